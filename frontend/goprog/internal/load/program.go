package load

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/internal/extent"
)

// A Program is loaded code. It is safe for concurrent use.
type Program struct {
	Fset     *token.FileSet // positions in analysed files are the same on every run
	SSA      *ssa.Program   // built, with ssa.InstantiateGenerics
	Packages []*Package     // the analysed code, sorted by path
	Known    []Known        // every package that has types, analysed or not, sorted by path

	ModuleRoots []string // directories of the modules that hold the named packages, or of the workspace's; sorted
	InputFiles  []string // every source file of the analysed packages, Go or not; sorted

	LeftOut []extent.Omission // with Config.KeepGoing; sorted by path

	// Unavailable says why a package of Config.Extra has no types. Its keys are
	// the imports' Dir, or else Path.
	Unavailable map[string]string

	analysed map[*ssa.Package]*Package
	standard map[*types.Package]bool
	files    map[*token.File]*ast.File
}

// A Package is a package of the analysed code.
type Package struct {
	Path, Dir  string
	SSA        *ssa.Package
	Syntax     []*ast.File // with comments
	Files      []string    // the user's file for each of Syntax, which cgo may have rewritten
	Named      bool        // matched by the patterns
	Importable bool        // by another module: not main, not under internal/, not a test
	Standard   bool

	// CalledElsewhere has the names of the functions and methods that may be
	// called by analysed code that is left out, or is in another share.
	CalledElsewhere map[string]bool
}

// A Known is a package whose types are loaded. Unless it is analysed or in
// Config.Extra, it has only the declarations to which exported ones lead (with
// Config.Mentions, those that are used or mentioned), and a package that only
// the others import is not loaded.
type Known struct {
	Types *types.Package
	Dir   string // empty if unknown
}

func newProgram(fset *token.FileSet) *Program {
	return &Program{
		Fset:        fset,
		SSA:         ssa.NewProgram(fset, ssa.InstantiateGenerics),
		Unavailable: map[string]string{},
		analysed:    map[*ssa.Package]*Package{},
		standard:    map[*types.Package]bool{},
		files:       map[*token.File]*ast.File{},
	}
}

func (p *Program) addAnalysed(pkg *Package) {
	p.Packages = append(p.Packages, pkg)
	p.analysed[pkg.SSA] = pkg
	for _, f := range pkg.Syntax {
		p.files[p.Fset.File(f.FileStart)] = f
	}
}

func (p *Program) sort() {
	slices.SortFunc(p.Packages, func(a, b *Package) int { return strings.Compare(a.Path, b.Path) })
	slices.SortFunc(p.Known, func(a, b Known) int { return strings.Compare(a.Types.Path(), b.Types.Path()) })
	slices.Sort(p.ModuleRoots)
	p.ModuleRoots = slices.Compact(p.ModuleRoots)
	slices.Sort(p.InputFiles)
	p.InputFiles = slices.Compact(p.InputFiles)
}

// Analysed reports whether fn has a body in analysed code, or is a synthetic
// wrapper with a body. Instances and closures follow their origin and parent.
func (p *Program) Analysed(fn *ssa.Function) bool {
	if fn == nil || len(fn.Blocks) == 0 {
		return false
	}
	// Only analysed packages are given bodies.
	return len(declared(fn).Blocks) > 0
}

// PackageOf returns the analysed package that declares fn, or the method that
// it wraps. It returns nil outside analysed code.
func (p *Program) PackageOf(fn *ssa.Function) *Package {
	if fn == nil {
		return nil
	}
	fn = declared(fn)
	if fn.Pkg != nil {
		return p.analysed[fn.Pkg]
	}
	if obj := fn.Object(); obj != nil {
		return p.analysed[p.SSA.Package(obj.Pkg())]
	}
	return nil
}

// declared returns the package-level function that fn is a part or an instance of.
func declared(fn *ssa.Function) *ssa.Function {
	for fn.Parent() != nil {
		fn = fn.Parent()
	}
	if origin := fn.Origin(); origin != nil {
		return origin
	}
	return fn
}

// Standard reports whether pkg is in the standard library. The Go
// distribution's commands are not.
func (p *Program) Standard(pkg *types.Package) bool { return p.standard[pkg] }

// File returns the analysed file that holds pos, or nil.
func (p *Program) File(pos token.Pos) *ast.File { return p.files[p.Fset.File(pos)] }

func importable(path, name string) bool {
	if name == "main" || strings.HasSuffix(name, "_test") {
		return false
	}
	elements := strings.Split(path, "/")
	return !slices.Contains(elements, "internal") && !slices.Contains(elements[:len(elements)-1], "vendor")
}
