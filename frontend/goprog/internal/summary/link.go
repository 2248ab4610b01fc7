package summary

import (
	"cmp"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
)

// A Unit is one package as a driver gives it. Nothing in it is changed.
type Unit struct {
	Fset  *token.FileSet
	Files []*ast.File
	Types *types.Package
	Info  *types.Info
	Sizes types.Sizes

	// Wanted picks the declarations of a foreign package that must be known
	// even if the code does not use them.
	Wanted func(*types.Package) []types.Object
}

// Linked is a unit, type-checked anew together with the summaries of its imports.
type Linked struct {
	Fset    *token.FileSet
	Own     load.Checked
	Beneath []load.Checked // each after those that it imports

	unit      Unit
	imports   []Import // of the unit
	summaries map[string]Package
	universe  universe
	checked   map[string]*types.Package
}

// errEntangled says that a foreign declaration mentions a type that has a
// summary, as it can when two modules import each other.
var errEntangled = errors.New("a package without a summary needs one that has one")

// Link joins a unit with the summaries of its direct imports.
func Link(unit Unit, imported []*Summary) (*Linked, error) {
	l, err := link(unit, imported)
	if errors.Is(err, errEntangled) {
		return link(unit, nil)
	}
	return l, err
}

func link(unit Unit, imported []*Summary) (*Linked, error) {
	l := &Linked{
		Fset: token.NewFileSet(), unit: unit, imports: importsOf(unit),
		summaries: map[string]Package{}, universe: universe{}, checked: map[string]*types.Package{},
	}
	for _, f := range unit.Files {
		l.Fset.AddExistingFiles(unit.Fset.File(f.FileStart))
	}
	var foreign []Foreign
	for _, s := range imported {
		foreign = append(foreign, s.Foreign)
		for _, pkg := range s.Packages {
			l.summaries[pkg.Path] = pkg
		}
	}
	needed := need{}
	l.addUses(needed, unit.Files, unit.Info, nil)
	l.addWanted(needed, reachableFrom(unit.Types))
	own, err := needed.export("unit:" + unit.Types.Path())
	if err != nil {
		return nil, err
	}
	for _, f := range append(foreign, own) {
		if err := l.universe.merge(l.Fset, f); err != nil {
			return nil, err
		}
	}
	for path, pkg := range l.universe {
		if !l.isForeign(pkg) {
			return nil, fmt.Errorf("%s: %w", path, errEntangled)
		}
	}
	l.Own, err = l.check(Package{Path: unit.Types.Path(), GoVersion: unit.Types.GoVersion(), Imports: l.imports}, unit.Files)
	return l, err
}

// Foreign returns the packages that have types and no bodies, sorted by path.
func (l *Linked) Foreign() []*types.Package {
	all := []*types.Package{types.Unsafe}
	for path, pkg := range l.universe {
		if !strings.HasPrefix(path, madeUp) {
			all = append(all, pkg)
		}
	}
	slices.SortFunc(all, func(a, b *types.Package) int { return cmp.Compare(a.Path(), b.Path()) })
	return slices.Compact(all)
}

func (l *Linked) isForeign(pkg *types.Package) bool {
	_, summarised := l.summaries[pkg.Path()]
	return !summarised && pkg.Path() != l.unit.Types.Path()
}

func importsOf(unit Unit) []Import {
	var imports []Import
	for _, f := range unit.Files {
		for _, spec := range f.Imports {
			written, _ := strconv.Unquote(spec.Path.Value)
			if name := unit.Info.PkgNameOf(spec); name != nil {
				imports = append(imports, Import{written, name.Imported().Path(), name.Imported().Name()})
			}
		}
	}
	slices.SortFunc(imports, func(a, b Import) int { return cmp.Compare(a.Written, b.Written) })
	return slices.Compact(imports)
}

func reachableFrom(pkg *types.Package) []*types.Package {
	all, seen := []*types.Package{pkg}, map[*types.Package]bool{pkg: true}
	for i := 0; i < len(all); i++ {
		for _, imported := range all[i].Imports() {
			if !seen[imported] {
				seen[imported], all = true, append(all, imported)
			}
		}
	}
	return all
}

// addUses adds the foreign objects that files name outside the dropped nodes.
func (l *Linked) addUses(n need, files []*ast.File, info *types.Info, dropped map[ast.Node]bool) {
	var visit func(ast.Node) bool
	visit = func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.Ident:
			if obj := info.Uses[node]; obj != nil && obj.Pkg() != nil && l.isForeign(obj.Pkg()) {
				n.add(obj)
			}
		case *ast.CompositeLit:
			if dropped[node] {
				ast.Inspect(node.Type, visit)
			}
		}
		return !dropped[node]
	}
	for _, f := range files {
		ast.Inspect(f, visit)
	}
}

func (l *Linked) addWanted(n need, packages []*types.Package) {
	for _, pkg := range packages {
		if l.isForeign(pkg) {
			for _, obj := range l.unit.Wanted(pkg) {
				n.add(obj)
			}
		}
	}
}

// resolve returns an imported package, checking its summary first if it has one.
func (l *Linked) resolve(imp Import) (*types.Package, error) {
	source, summarised := l.summaries[imp.Path]
	switch {
	case imp.Path == "unsafe":
		return types.Unsafe, nil
	case !summarised:
		pkg := l.universe.packageAt(imp.Path, imp.Name)
		pkg.MarkComplete()
		return pkg, nil
	case l.checked[imp.Path] != nil:
		return l.checked[imp.Path], nil
	}
	var files []*ast.File
	for _, f := range source.Files {
		syntax, err := parser.ParseFile(l.Fset, f.Name, f.Text, parser.SkipObjectResolution|parser.ParseComments)
		if err != nil {
			return nil, err
		}
		files = append(files, syntax)
	}
	c, err := l.check(source, files)
	l.checked[imp.Path], l.Beneath = c.Types, append(l.Beneath, c)
	return c.Types, err
}

type importer map[string]*types.Package

func (i importer) Import(path string) (*types.Package, error) {
	if pkg := i[path]; pkg != nil {
		return pkg, nil
	}
	return nil, errors.New("the driver did not give it")
}

func (l *Linked) check(pkg Package, files []*ast.File) (load.Checked, error) {
	imports := importer{}
	for _, imp := range pkg.Imports {
		var err error
		if imports[imp.Written], err = l.resolve(imp); err != nil {
			return load.Checked{}, err
		}
	}
	var first error
	config := types.Config{Importer: imports, Sizes: l.unit.Sizes, GoVersion: pkg.GoVersion, Error: func(err error) {
		// A dropped body can leave an import unused.
		if !err.(types.Error).Soft && first == nil {
			first = fmt.Errorf("internal error in type-checking %s against the summaries of its imports: %w", pkg.Path, err)
		}
	}}
	c := load.Checked{Files: files, Info: load.NewInfo(files)}
	c.Types, _ = config.Check(pkg.Path, l.Fset, files, c.Info)
	return c, first
}
