package load

// The type checker and the SSA builder work on whole packages. To give them
// less, a package is checked in layers. Each layer is a types.Package of its
// own, with the same path, so that it may use unexported names. It holds a few
// declarations or one body, and its scope is seeded with what they mention of
// earlier layers. The first layer is the outline that the program was loaded with.

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A layer is the declarations of a shelf that are checked together.
type layer struct {
	*Library
	shelf *shelf
	pkg   *types.Package
	files []*ast.File
	parts map[*shelved]*ast.File
	added map[ast.Decl]bool
	usesC bool

	// A layer with a body declares nothing else. It notes what it lacks instead.
	hasBody bool
	lacks   []string

	imported []*shelf
	selected map[*shelf][]string
}

func (l *Library) newLayer(s *shelf) *layer {
	return &layer{
		Library: l, shelf: s, pkg: types.NewPackage(s.path, s.meta.Name),
		parts: map[*shelved]*ast.File{}, added: map[ast.Decl]bool{}, selected: map[*shelf][]string{},
	}
}

// declare checks the named declarations of s, and those that they lead to.
func (l *Library) declare(s *shelf, names []string) {
	if s.path == "unsafe" || !slices.ContainsFunc(names, func(name string) bool { return s.lookup(name) == nil }) {
		return
	}
	l.index(s)
	y := l.newLayer(s)
	for _, name := range names {
		y.need(name)
	}
	if len(y.files) == 0 {
		return
	}
	// If the checker fails, the names stay undeclared, and bodies that use them are not built.
	defer func() { _ = recover() }()
	y.check(nil)
	for _, name := range y.pkg.Scope().Names() {
		s.declared.Scope().Insert(y.pkg.Scope().Lookup(name))
	}
}

// need makes a name of the package visible in the layer. It may be a local's, which does no harm.
func (y *layer) need(name string) {
	switch obj, units := y.shelf.lookup(name), y.shelf.units[name]; {
	case obj != nil:
		y.pkg.Scope().Insert(obj)
	case y.hasBody && len(units) > 0:
		y.lacks = append(y.lacks, name)
	default:
		for _, u := range units {
			y.add(u)
		}
	}
}

func (y *layer) add(u unit) {
	if y.added[u.decl] {
		return
	}
	y.added[u.decl] = true
	whole, part := u.file.outline, y.parts[u.file]
	if part == nil {
		part = &ast.File{Package: whole.Package, Name: whole.Name, FileStart: whole.FileStart, FileEnd: whole.FileEnd}
		part.Decls = []ast.Decl{&ast.GenDecl{TokPos: whole.Package, Tok: token.IMPORT}}
		y.parts[u.file], y.files = part, append(y.files, part)
	}
	part.Decls = append(part.Decls, u.decl)
	var visit func(ast.Node) bool
	visit = func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.Ident:
			y.need(n.Name)
			y.needImported(u.file, ".", n.Name)
		case *ast.Field:
			ast.Inspect(n.Type, visit)
			return false
		case *ast.SelectorExpr:
			if x, ok := n.X.(*ast.Ident); ok {
				y.needImported(u.file, x.Name, n.Sel.Name)
			}
			ast.Inspect(n.X, visit)
			return false
		case *ast.FuncDecl:
			// A method's name is not one of the package's.
			if n.Recv != nil {
				ast.Inspect(n.Recv, visit)
			}
			ast.Inspect(n.Type, visit)
			if n.Body != nil {
				ast.Inspect(n.Body, visit)
			}
			return false
		}
		return true
	}
	ast.Inspect(u.decl, visit)
}

// needImported notes that the layer selects a name from what f imports as qualifier, if anything.
func (y *layer) needImported(f *shelved, qualifier, name string) {
	y.usesC = y.usesC || qualifier == "C" && slices.ContainsFunc(f.outline.Imports, isC)
	if !token.IsExported(name) {
		return
	}
	for _, spec := range f.outline.Imports {
		if spec.Name != nil && spec.Name.Name != qualifier || spec.Name == nil && qualifier == "." {
			continue
		}
		m := y.shelf.imports[importPath(spec)]
		if m == nil || spec.Name == nil && m.meta.Name != qualifier {
			continue
		}
		s := y.Library.shelf(m.path)
		if y.selected[s] == nil {
			y.imported = append(y.imported, s)
		}
		y.selected[s] = append(y.selected[s], name)
		if part := y.parts[f]; !slices.Contains(part.Imports, spec) {
			imports := part.Decls[0].(*ast.GenDecl)
			part.Imports, imports.Specs = append(part.Imports, spec), append(imports.Specs, spec)
		}
	}
}

// check type-checks the layer, and its body if there is an info to fill. The
// source is known to compile, so errors are of the layering's own making, as
// when a method's type is in another layer, and the checker carries on past them.
func (y *layer) check(info *types.Info) {
	for _, s := range y.imported {
		y.declare(s, y.selected[s])
	}
	config := &types.Config{
		IgnoreFuncBodies: info == nil,
		Sizes:            types.SizesFor("gc", y.graph.tool.vars.GOARCH),
		Error:            func(error) {},
		Importer: importerFunc(func(path string) (*types.Package, error) {
			if path == "unsafe" {
				return types.Unsafe, nil
			}
			if m := y.shelf.imports[path]; m != nil {
				return y.Library.shelf(m.path).declared, nil
			}
			return nil, errors.New("the go command did not list it")
		}),
	}
	_ = types.NewChecker(config, y.fset, y.pkg, info).Files(y.files)
}

// Body returns the named function in SSA form, or nil if it has no body in Go
// or that cannot be built. The functions that it refers to have none; ask for
// them by the names of their objects. A generic function is not instantiated.
func (l *Library) Body(name Name) *ssa.Function {
	fn, ok := l.bodies[name]
	if !ok {
		fn = l.build(name, l.parseFunction)
		l.bodies[name] = fn
	}
	return fn
}

// Initialiser returns a function that assigns the named variable its first value, or nil.
func (l *Library) Initialiser(name Name) *ssa.Function { return l.build(name, l.parseInitialiser) }

func (l *Library) build(name Name, parse func(*shelf, Name) (*shelved, *ast.FuncDecl)) (fn *ssa.Function) {
	s := l.shelf(name.Package)
	if s == nil {
		return nil
	}
	l.index(s)
	file, decl := parse(s, name)
	if decl == nil || decl.Body == nil {
		return nil
	}
	// The builder panics on an expression that has no type.
	defer func() {
		if recover() != nil {
			fn = nil
		}
	}()
	decl.Name.Name = "_"
	y := l.newLayer(s)
	y.hasBody = true
	if y.add(unit{file, decl}); y.usesC {
		return nil
	}
	l.declare(s, y.lacks)
	for _, lacked := range y.lacks {
		y.need(lacked)
	}
	info := NewInfo(y.files)
	y.check(info)
	for _, used := range info.Uses {
		l.createPackageOf(used)
	}
	l.ssa.CreatePackage(y.pkg, y.files, info, false).Build()
	return l.ssa.FuncValue(info.Defs[decl.Name].(*types.Func))
}

// createPackageOf lets the builder find a function or variable of another layer.
func (l *Library) createPackageOf(obj types.Object) {
	switch obj.(type) {
	case *types.Func, *types.Var:
		if pkg := obj.Pkg(); pkg != nil && obj.Parent() == pkg.Scope() && l.ssa.Package(pkg) == nil {
			l.ssa.CreatePackage(pkg, nil, nil, false)
		}
	}
}

func (l *Library) parseDecls(f *shelved, text []byte) []ast.Decl {
	parsed, err := parser.ParseFile(l.fset, f.name, slices.Concat([]byte("package p;"), text), parser.SkipObjectResolution)
	if err != nil {
		return nil
	}
	return parsed.Decls
}

func (l *Library) parseFunction(s *shelf, name Name) (*shelved, *ast.FuncDecl) {
	u, ok := s.functions[name]
	if !ok {
		return nil, nil
	}
	for _, decl := range l.parseDecls(u.file, l.text(u)) {
		if fn, ok := decl.(*ast.FuncDecl); ok && s.nameOf(fn) == name {
			return u.file, fn
		}
	}
	return nil, nil
}

func (l *Library) parseInitialiser(s *shelf, name Name) (*shelved, *ast.FuncDecl) {
	units := s.units[name.Member]
	if len(units) == 0 {
		return nil, nil
	}
	u := units[0]
	// A variable of a group has no keyword on its lines.
	for _, keyword := range []string{"", "var "} {
		for _, decl := range l.parseDecls(u.file, slices.Concat([]byte(keyword), l.text(u))) {
			d, ok := decl.(*ast.GenDecl)
			if !ok || d.Tok != token.VAR || len(d.Specs) == 0 {
				continue
			}
			spec := d.Specs[0].(*ast.ValueSpec)
			if len(spec.Values) == 0 {
				return nil, nil
			}
			assign := &ast.AssignStmt{TokPos: spec.Pos(), Tok: token.ASSIGN, Rhs: spec.Values}
			for _, target := range spec.Names {
				assign.Lhs = append(assign.Lhs, target)
			}
			return u.file, &ast.FuncDecl{
				Name: &ast.Ident{NamePos: spec.Pos()},
				Type: &ast.FuncType{Func: spec.Pos(), Params: &ast.FieldList{}},
				Body: &ast.BlockStmt{Lbrace: spec.Pos(), List: []ast.Stmt{assign}, Rbrace: spec.End()},
			}
		}
	}
	return nil, nil
}
