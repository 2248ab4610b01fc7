package lsp

import (
	"context"
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"

	"go.lsp.dev/protocol"

	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/source"
	"github.com/vracheck/vracheck/internal/editing"
	"github.com/vracheck/vracheck/internal/vocab"
)

// maxDefinitions bounds the files that are parsed for a glob or a tree. Nobody picks from a longer list.
const maxDefinitions = 200

func (s *server) Definition(ctx context.Context, params *protocol.DefinitionParams) (protocol.DefinitionResult, error) {
	found := protocol.LocationSlice{}
	c := s.ask(ctx, params.TextDocumentPositionParams)
	if c == nil {
		return found, nil
	}
	if l, ok := c.local(); ok && c.within.Text == "" {
		return append(found, protocol.Location{URI: c.doc.uri, Range: c.doc.span(l.Start, l.End)}), nil
	}
	imp, onImport := c.importAt()
	if !onImport && (len(c.path) < 2 || c.within.Text != "") {
		return found, nil
	}
	code := s.promptCode(ctx, c.doc)
	if code == nil {
		return found, nil
	}
	var declared []declaration
	files := sources{}
	if onImport {
		packages := code.Packages(imp)
		for _, pkg := range packages[:min(len(packages), maxDefinitions)] {
			declared = append(declared, files.packageClause(pkg))
		}
	} else {
		objects := c.declarations(code)
		for _, obj := range objects[:min(len(objects), maxDefinitions)] {
			declared = append(declared, files.find(code, obj))
		}
	}
	l := newLocator(c.doc.module)
	for _, d := range declared {
		if d.at.File != "" {
			found = append(found, l.locate(d.at, d.name))
		}
	}
	return found, nil
}

// importAt gives the import whose path or name is at the cursor.
func (c *cursor) importAt() (vocab.Import, bool) {
	for _, imp := range c.doc.imports() {
		if c.inImportPath() && c.doc.offsetOf(imp.Pos) == c.within.Start {
			return imp, true
		}
	}
	qualifies := c.end < len(c.doc.text) && c.doc.text[c.end] == '.'
	if _, isLocal := c.local(); isLocal || c.within.Text != "" || len(c.path) > 1 || !qualifies && !c.in("import") {
		return vocab.Import{}, false
	}
	return c.doc.imported(c.path[0])
}

// A declaration is a name in a Go file. It has no file if it was not found.
type declaration struct {
	name string
	at   report.Position
	doc  string
}

// sources finds declarations in the saved Go files, by name: the loader keeps
// neither the lines nor the comments of a dependency, and a file may have
// changed since it was loaded.
type sources map[string]parsed

type parsed struct {
	*ast.File
	positions *token.FileSet
}

func (s sources) parse(file string) parsed {
	if _, known := s[file]; !known {
		// A file with errors still has most of its declarations.
		positions := token.NewFileSet()
		f, _ := parser.ParseFile(positions, file, string(source.Read(file)), parser.ParseComments|parser.SkipObjectResolution)
		s[file] = parsed{f, positions}
	}
	return s[file]
}

func (p parsed) declaration(name *ast.Ident, docs ...*ast.CommentGroup) declaration {
	at := p.positions.PositionFor(name.Pos(), false)
	d := declaration{name: name.Name, at: report.Position{File: at.Filename, Line: at.Line, Column: at.Column}}
	if i := slices.IndexFunc(docs, func(g *ast.CommentGroup) bool { return g != nil }); i >= 0 {
		d.doc = docs[i].Text()
	}
	return d
}

// packageClause finds the clause that has the package's comment, or else the first.
func (s sources) packageClause(pkg editing.Package) (found declaration) {
	listed, _ := build.ImportDir(pkg.Dir, 0) // with faults, it still lists files
	for _, name := range slices.Concat(listed.GoFiles, listed.CgoFiles) {
		f := s.parse(filepath.Join(pkg.Dir, name))
		if f.Doc != nil {
			return f.declaration(f.Name, f.Doc)
		} else if found.at.File == "" {
			found = f.declaration(f.Name)
		}
	}
	return found
}

func (s sources) find(code editing.Code, obj types.Object) declaration {
	at := code.Position(obj)
	if at.Filename == "" {
		return declaration{}
	}
	f := s.parse(at.Filename)
	owner, isMember := ownerOf(obj)
	for _, decl := range f.Decls {
		switch decl := decl.(type) {
		case *ast.FuncDecl:
			if decl.Name.Name == obj.Name() && (decl.Recv != nil) == isMember && (!isMember || receiverName(decl) == owner) {
				return f.declaration(decl.Name, decl.Doc)
			}
		case *ast.GenDecl:
			for _, spec := range decl.Specs {
				if d, ok := f.findInSpec(spec, decl.Doc, obj); ok {
					return d
				}
			}
		}
	}
	return declaration{at: report.Position{File: at.Filename}}
}

func (p parsed) findInSpec(spec ast.Spec, groupDoc *ast.CommentGroup, obj types.Object) (found declaration, ok bool) {
	owner, isMember := ownerOf(obj)
	try := func(names []*ast.Ident, docs ...*ast.CommentGroup) {
		if i := slices.IndexFunc(names, func(n *ast.Ident) bool { return n != nil && n.Name == obj.Name() }); i >= 0 && !ok {
			found, ok = p.declaration(names[i], docs...), true
		}
	}
	switch spec := spec.(type) {
	case *ast.ValueSpec:
		if !isMember {
			try(spec.Names, spec.Doc, spec.Comment, groupDoc)
		}
	case *ast.TypeSpec:
		if !isMember {
			try([]*ast.Ident{spec.Name}, spec.Doc, groupDoc)
		} else if owner == "" || owner == spec.Name.Name {
			ast.Inspect(spec.Type, func(n ast.Node) bool {
				field, isField := n.(*ast.Field)
				if isField && len(field.Names) == 0 {
					try([]*ast.Ident{typeName(field.Type)}, field.Doc, field.Comment)
				} else if isField {
					try(field.Names, field.Doc, field.Comment)
				}
				_, isSignature := n.(*ast.FuncType)
				return !isSignature && (!isField || owner == "")
			})
		}
	}
	return found, ok
}

// ownerOf gives the name of the type that declares a field or a method. It is empty if that type has none.
func ownerOf(obj types.Object) (owner string, isMember bool) {
	switch obj := obj.(type) {
	case *types.Func:
		recv := obj.Signature().Recv()
		if recv == nil {
			return "", false
		}
		t := types.Unalias(recv.Type())
		if pointer, ok := t.(*types.Pointer); ok {
			t = types.Unalias(pointer.Elem())
		}
		if named, ok := t.(*types.Named); ok {
			owner = named.Obj().Name()
		}
		return owner, true
	case *types.Var:
		// With "type B A", both have the field. It is written in the last that begins before it.
		var declared token.Pos
		for _, name := range obj.Pkg().Scope().Names() {
			t, _ := obj.Pkg().Scope().Lookup(name).(*types.TypeName)
			if t == nil || t.Pos() > obj.Pos() || t.Pos() < declared {
				continue
			}
			if s, ok := t.Type().Underlying().(*types.Struct); ok && slices.Contains(slices.Collect(s.Fields()), obj.Origin()) {
				owner, declared = name, t.Pos()
			}
		}
		return owner, obj.IsField()
	}
	return "", false
}

func receiverName(decl *ast.FuncDecl) string {
	if len(decl.Recv.List) == 0 {
		return ""
	}
	return orZero(typeName(decl.Recv.List[0].Type)).Name
}

// typeName gives T for a type such as *pkg.T[K], and otherwise nil.
func typeName(t ast.Expr) (name *ast.Ident) {
	ast.Inspect(t, func(n ast.Node) bool {
		if selector, ok := n.(*ast.SelectorExpr); ok && name == nil {
			name = selector.Sel
		} else if ident, ok := n.(*ast.Ident); ok && name == nil {
			name = ident
		}
		return name == nil
	})
	return name
}
