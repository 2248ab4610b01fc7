package load

// A program's dependencies are loaded as outlines. What one of their functions
// does is asked of only a few hundred among tens of thousands, so a Library
// goes back to the source for one body at a time.

import (
	"go/token"
	"go/types"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/internal/digest"
)

// A Library reads the listed packages on demand. It is not safe for concurrent use.
type Library struct {
	Store Store // may be nil

	graph   *graph
	program *Program
	fset    *token.FileSet
	ssa     *ssa.Program
	shelves map[string]*shelf // by path
	bodies  map[Name]*ssa.Function
	keys    map[*node]string
	above   map[*node][]*node // who imports each package; nil until needed
}

// A Name identifies a function, variable, method or field in any run.
type Name struct {
	Package string // its path
	Type    string // empty at package level
	Member  string
}

func (n Name) String() string {
	if n.Type == "" {
		return n.Package + "." + n.Member
	}
	return n.Package + "." + n.Type + "." + n.Member
}

// Compare orders names.
func (n Name) Compare(other Name) int { return strings.Compare(n.String(), other.String()) }

// NameOf names a function or a method. A method of an unnamed interface has the zero Name.
func NameOf(fn *types.Func) Name {
	recv := fn.Signature().Recv()
	if recv != nil {
		return MemberName(recv.Type(), fn.Name())
	}
	if fn.Pkg() == nil {
		return Name{}
	}
	return Name{Package: fn.Pkg().Path(), Member: fn.Name()}
}

// MemberName names a method or field of owner, or of what it points to. It is zero if that type has no name.
func MemberName(owner types.Type, member string) Name {
	if pointer, ok := owner.Underlying().(*types.Pointer); ok {
		owner = pointer.Elem()
	}
	named, ok := types.Unalias(owner).(*types.Named)
	if !ok || named.Obj().Pkg() == nil {
		return Name{}
	}
	return Name{named.Obj().Pkg().Path(), named.Obj().Name(), member}
}

// Library returns a reader of the listed packages, which p was loaded from. Where
// p has a declaration, the bodies that it builds refer to that very one.
func (l *Listing) Library(p *Program) *Library {
	fset := token.NewFileSet()
	return &Library{
		Store: l.cfg.Store, graph: l.graph, program: p, fset: fset, ssa: ssa.NewProgram(fset, ssa.BareInits),
		shelves: map[string]*shelf{}, bodies: map[Name]*ssa.Function{}, keys: map[*node]string{},
	}
}

// Analysed reports whether the package at path is part of the analysed code.
func (l *Library) Analysed(path string) bool {
	n := l.graph.nodes[path]
	return n != nil && n.analysed
}

// Standard reports whether the package at path is in the standard library.
func (l *Library) Standard(path string) bool {
	n := l.graph.nodes[path]
	return n != nil && n.standard
}

// Module identifies the version of the module that holds the package at path, on this platform.
func (l *Library) Module(path string) string {
	vars := l.graph.tool.vars
	version := []string{vars.GOVERSION, vars.GOOS, vars.GOARCH}
	if n := l.graph.nodes[path]; n != nil && n.meta.Module != nil {
		version = append(version, n.meta.Module.Path, n.meta.Module.Version)
	}
	return strings.Join(version, " ")
}

// Key identifies the source of the package at path, and of all that it imports.
// It is the same in every program with those versions, and empty if the source is not known.
func (l *Library) Key(path string) string {
	if n := l.graph.nodes[path]; n != nil {
		return l.key(n)
	}
	return ""
}

func (l *Library) key(n *node) string {
	if key, ok := l.keys[n]; ok {
		return key
	}
	l.keys[n] = ""
	h := digest.New()
	switch {
	case !n.analysed && l.graph.tool.installed(n.meta.Dir):
		// The directory has the module's version in its name.
		h.Add(l.graph.tool.vars.GOVERSION, n.meta.Dir)
		for _, file := range n.files {
			h.Add(filepath.Base(file))
		}
	case n.key == "":
		return ""
	default:
		h.Add(n.key)
	}
	for _, written := range slices.Sorted(maps.Keys(n.imports)) {
		imported := l.key(n.imports[written])
		if imported == "" {
			return ""
		}
		h.Add(imported)
	}
	l.keys[n] = h.Sum()
	return l.keys[n]
}

// Dependencies returns the paths of the packages that are not analysed, in order.
func (l *Library) Dependencies() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(l.graph.nodes)), l.Analysed)
}

// Importers returns the dependencies that import the package at path, in order.
func (l *Library) Importers(path string) []string {
	if l.above == nil {
		l.above = map[*node][]*node{}
		for _, importer := range l.Dependencies() {
			n := l.graph.nodes[importer]
			for _, m := range n.imports {
				l.above[m] = append(l.above[m], n)
			}
		}
	}
	var paths []string
	for _, n := range l.above[l.graph.nodes[path]] {
		paths = append(paths, n.path)
	}
	return paths
}
