package load

import (
	"go/ast"
	"go/token"
	"slices"
	"strconv"
)

// dropUnreachable removes the declarations of an outlined package to which no
// wanted, exported one leads. Importers cannot tell, and the packages that only those
// declarations import need not be read. It goes by names, and so may keep more
// than it must.
func dropUnreachable(files []*ast.File, wanted func(name string) bool) {
	// A unit is kept or dropped whole. A method goes with its type, and
	// constants with their group, since iota counts them.
	units := map[string][]ast.Node{}
	for _, f := range files {
		for _, decl := range f.Decls {
			eachUnit(decl, func(name *ast.Ident, unit ast.Node) { units[name.Name] = append(units[name.Name], unit) })
		}
	}
	kept := map[ast.Node]bool{}
	var reach func(name string)
	var visit func(n ast.Node) bool
	visit = func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.Ident:
			reach(n.Name)
		case *ast.Field:
			ast.Inspect(n.Type, visit)
			return false
		case *ast.SelectorExpr:
			ast.Inspect(n.X, visit)
			return false
		}
		return true
	}
	reach = func(name string) {
		found := units[name]
		delete(units, name)
		for _, unit := range found {
			if !kept[unit] {
				kept[unit] = true
				ast.Inspect(unit, visit)
			}
		}
	}
	delete(units, "_")
	delete(units, "init")
	for name := range units {
		if token.IsExported(name) && wanted(name) {
			reach(name)
		}
	}
	for _, f := range files {
		f.Decls = slices.DeleteFunc(f.Decls, func(decl ast.Decl) bool {
			d, ok := decl.(*ast.GenDecl)
			if !ok || d.Tok == token.CONST {
				return !kept[decl]
			}
			if d.Tok != token.IMPORT {
				d.Specs = slices.DeleteFunc(d.Specs, func(s ast.Spec) bool { return !kept[s] })
			}
			return len(d.Specs) == 0
		})
	}
}

// eachUnit calls f for each name that makes a part of decl needed.
func eachUnit(decl ast.Decl, f func(name *ast.Ident, unit ast.Node)) {
	switch d := decl.(type) {
	case *ast.FuncDecl:
		if d.Recv == nil || len(d.Recv.List) == 0 {
			f(d.Name, d)
		} else if name := baseName(d.Recv.List[0].Type); name != nil {
			f(name, d)
		}
	case *ast.GenDecl:
		for _, spec := range d.Specs {
			switch s := spec.(type) {
			case *ast.TypeSpec:
				f(s.Name, s)
				// Methods may be declared through an alias.
				if target := baseName(s.Type); s.Assign.IsValid() && target != nil {
					f(target, s)
				}
			case *ast.ValueSpec:
				for _, name := range s.Names {
					if d.Tok == token.CONST {
						f(name, d)
					} else {
						f(name, s)
					}
				}
			}
		}
	}
}

// baseName returns T for a receiver type such as *T[K], and otherwise nil.
func baseName(t ast.Expr) *ast.Ident {
	switch t := ast.Unparen(t).(type) {
	case *ast.Ident:
		return t
	case *ast.StarExpr:
		return baseName(t.X)
	case *ast.IndexExpr:
		return baseName(t.X)
	case *ast.IndexListExpr:
		return baseName(t.X)
	}
	return nil
}

// dropUnusedImports removes the imports that f no longer needs, so that
// those packages need not be read at all.
func dropUnusedImports(f *ast.File, imports map[string]*node) {
	qualifiers := map[string]bool{".": true}
	ast.Inspect(f, func(n ast.Node) bool {
		if sel, ok := n.(*ast.SelectorExpr); ok {
			if x, ok := sel.X.(*ast.Ident); ok {
				qualifiers[x.Name] = true
			}
		}
		return true
	})
	unused := func(spec *ast.ImportSpec) bool {
		if spec.Name != nil {
			return !qualifiers[spec.Name.Name]
		}
		imported := imports[importPath(spec)]
		return imported != nil && !qualifiers[imported.meta.Name]
	}
	f.Imports = slices.DeleteFunc(f.Imports, unused)
	f.Decls = slices.DeleteFunc(f.Decls, func(decl ast.Decl) bool {
		d, ok := decl.(*ast.GenDecl)
		if !ok || d.Tok != token.IMPORT {
			return false
		}
		d.Specs = slices.DeleteFunc(d.Specs, func(s ast.Spec) bool { return unused(s.(*ast.ImportSpec)) })
		return len(d.Specs) == 0
	})
}

func importPath(spec *ast.ImportSpec) string {
	path, _ := strconv.Unquote(spec.Path.Value)
	return path
}
