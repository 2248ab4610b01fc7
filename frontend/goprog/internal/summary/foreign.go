package summary

import (
	"bytes"
	"cmp"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strconv"

	"golang.org/x/tools/go/gcexportdata"
)

// Foreign holds chosen declarations of packages that have no summary. An
// importer's own view of those packages will not do: it lacks what only the
// bodies of its imports use.
//
// Export data describes one whole package. So a package is made up, with a
// stand-in of the same type for each declaration.
type Foreign struct {
	Path         string // of the made-up package
	Declarations []Declaration
	ExportData   []byte
}

// A Declaration is what the stand-in with the same index stands for.
type Declaration struct {
	Path, Package, Name string
	IsType              bool // its stand-in is a variable
}

// madeUp begins the path of every made-up package.
const madeUp = "vracheck:"

func standInName(i int) string { return "X" + strconv.Itoa(i) }

// A need is a set of package-level objects.
type need map[types.Object]bool

func (n need) add(obj types.Object) {
	if pkg := obj.Pkg(); pkg != nil && pkg != types.Unsafe && pkg.Scope().Lookup(obj.Name()) == obj {
		n[obj] = true
	}
}

// export needs a name that no other use shares: parameters that were read from
// a made-up package go on mentioning it.
func (n need) export(name string) (Foreign, error) {
	objects := slices.SortedFunc(maps.Keys(n), func(a, b types.Object) int {
		return cmp.Or(cmp.Compare(a.Pkg().Path(), b.Pkg().Path()), cmp.Compare(a.Name(), b.Name()))
	})
	f := Foreign{Path: madeUp + name}
	standIns := types.NewPackage(f.Path, "standins")
	for i, obj := range objects {
		_, isType := obj.(*types.TypeName)
		f.Declarations = append(f.Declarations, Declaration{obj.Pkg().Path(), obj.Pkg().Name(), obj.Name(), isType})
		standIns.Scope().Insert(redeclare(obj, standIns, standInName(i)))
	}
	var data bytes.Buffer
	err := gcexportdata.Write(&data, nil, standIns)
	f.ExportData = data.Bytes()
	return f, err
}

// redeclare copies a function or a constant, and makes a variable of anything else.
func redeclare(obj types.Object, pkg *types.Package, name string) types.Object {
	switch obj := obj.(type) {
	case *types.Func:
		return types.NewFunc(token.NoPos, pkg, name, obj.Signature())
	case *types.Const:
		return types.NewConst(token.NoPos, pkg, name, obj.Type(), obj.Val())
	}
	return types.NewVar(token.NoPos, pkg, name, obj.Type())
}

// A universe is a set of packages by path. It belongs to one linking, since a
// driver may share its own packages between passes.
type universe map[string]*types.Package

func (u universe) packageAt(path, name string) *types.Package {
	if u[path] == nil {
		u[path] = types.NewPackage(path, name)
	}
	return u[path]
}

// merge adds the declarations that u lacks.
func (u universe) merge(fset *token.FileSet, f Foreign) error {
	standIns, err := gcexportdata.Read(bytes.NewReader(f.ExportData), fset, u, f.Path)
	if err != nil {
		return err
	}
	for i, d := range f.Declarations {
		pkg, standIn := u.packageAt(d.Path, d.Package), standIns.Scope().Lookup(standInName(i))
		switch {
		case pkg.Scope().Lookup(d.Name) != nil:
		case d.IsType:
			pkg.Scope().Insert(types.NewTypeName(token.NoPos, pkg, d.Name, standIn.Type()))
		default:
			pkg.Scope().Insert(redeclare(standIn, pkg, d.Name))
		}
	}
	return nil
}
