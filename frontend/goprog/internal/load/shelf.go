package load

import (
	"bytes"
	"cmp"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// A shelf is one package of a Library: its text, an index of its declarations,
// and those of them that have been type-checked so far.
type shelf struct {
	*node
	known    *types.Package // what the program has of it; may be nil
	declared *types.Package // every object that was asked for; importers see this

	files []*shelved
	words map[string]bool // nil until needed

	units     map[string][]unit // by the name that makes them needed; nil until indexed
	functions map[Name]unit
}

// A shelved is a file of a shelf.
type shelved struct {
	source
	outline *ast.File
	lines   []int // the offset at which each line begins; nil until needed
}

// A unit is a declaration, without any body, that is checked as a whole.
type unit struct {
	file *shelved
	decl ast.Decl
}

// shelf returns nil for a package that is not listed.
func (l *Library) shelf(path string) *shelf {
	s, n := l.shelves[path], l.graph.nodes[path]
	if s != nil || n == nil {
		return s
	}
	s = &shelf{node: n, declared: types.NewPackage(path, n.meta.Name)}
	s.declared.MarkComplete()
	known := l.program.Known
	if i, ok := slices.BinarySearchFunc(known, path, func(k Known, path string) int { return strings.Compare(k.Types.Path(), path) }); ok {
		s.known = known[i].Types
	}
	l.shelves[path] = s
	return s
}

// read gives s its text. A package that cannot be read has no files, and so no bodies.
func (s *shelf) read() {
	if s.files != nil {
		return
	}
	s.files = []*shelved{}
	sources, _ := read(slices.DeleteFunc(slices.Clone(s.node.files), isTestFile))
	for _, src := range sources {
		s.files = append(s.files, &shelved{source: src})
	}
}

func (l *Library) index(s *shelf) {
	if s.units != nil {
		return
	}
	s.read()
	s.units, s.functions = map[string][]unit{}, map[Name]unit{}
	for _, f := range s.files {
		var err error
		if f.outline, err = parser.ParseFile(l.fset, f.name, outline(bytes.Clone(f.text), true), parser.SkipObjectResolution); err != nil {
			continue
		}
		for _, decl := range f.outline.Decls {
			wrapped := map[ast.Node]ast.Decl{decl: decl}
			eachUnit(decl, func(name *ast.Ident, part ast.Node) {
				if wrapped[part] == nil {
					wrapped[part] = alone(decl.(*ast.GenDecl).Tok, part.(ast.Spec))
				}
				s.units[name.Name] = append(s.units[name.Name], unit{f, wrapped[part]})
				if fn, ok := part.(*ast.FuncDecl); ok {
					s.functions[s.nameOf(fn)] = unit{f, fn}
				}
			})
		}
	}
	delete(s.units, "_")
	delete(s.units, "init")
}

// alone returns a declaration of just one type or variable.
func alone(keyword token.Token, spec ast.Spec) ast.Decl {
	// In "type A B", the checker takes B to be declared in the same layer, unless it is in parentheses.
	if t, ok := spec.(*ast.TypeSpec); ok {
		if name, ok := t.Type.(*ast.Ident); ok {
			bracketed := *t
			bracketed.Type = &ast.ParenExpr{Lparen: name.Pos(), X: name, Rparen: name.End() - 1}
			spec = &bracketed
		}
	}
	return &ast.GenDecl{TokPos: spec.Pos(), Tok: keyword, Specs: []ast.Spec{spec}}
}

func (s *shelf) nameOf(fn *ast.FuncDecl) Name {
	name := Name{Package: s.path, Member: fn.Name.Name}
	if fn.Recv != nil && len(fn.Recv.List) > 0 {
		if base := baseName(fn.Recv.List[0].Type); base != nil {
			name.Type = base.Name
		}
	}
	return name
}

// lookup returns the object of that name if it has been checked, here or in the program.
func (s *shelf) lookup(name string) types.Object {
	obj := s.declared.Scope().Lookup(name)
	if obj == nil && s.known != nil {
		if obj = s.known.Scope().Lookup(name); obj != nil {
			s.declared.Scope().Insert(obj)
		}
	}
	return obj
}

// text returns the lines of the source that a unit stands on. Its outline has kept their numbers.
func (l *Library) text(u unit) []byte {
	f := u.file
	if f.lines == nil {
		offset := 0
		for line := range bytes.Lines(f.text) {
			f.lines, offset = append(f.lines, offset), offset+len(line)
		}
		f.lines = append(f.lines, offset)
	}
	line := func(pos token.Pos) int { return min(l.fset.Position(pos).Line, len(f.lines)-1) }
	return f.text[f.lines[line(u.decl.Pos())-1]:f.lines[line(u.decl.End())]]
}

// Mentioning returns, in order, the functions and variables of the package at
// path in whose text a word stands. It checks no types.
func (l *Library) Mentioning(path, word string) (functions, variables []Name) {
	s := l.shelf(path)
	if s == nil || !s.hasWord(word) {
		return nil, nil
	}
	l.index(s)
	for name, u := range s.functions {
		if containsWord(l.text(u), word) {
			functions = append(functions, name)
		}
	}
	for name, units := range s.units {
		if d, ok := units[0].decl.(*ast.GenDecl); ok && d.Tok == token.VAR && containsWord(l.text(units[0]), word) {
			variables = append(variables, Name{Package: path, Member: name})
		}
	}
	slices.SortFunc(functions, Name.Compare)
	slices.SortFunc(variables, Name.Compare)
	return functions, variables
}

func (s *shelf) hasWord(word string) bool {
	if s.words == nil {
		s.read()
		s.words = map[string]bool{}
		for _, f := range s.files {
			s.addWords(f.text)
		}
	}
	return s.words[word]
}

// addWords adds the identifiers of src.
func (s *shelf) addWords(src []byte) {
	for i := 0; i < len(src); {
		c, end := src[i], i+1
		switch {
		case wordByte[c]:
			for end < len(src) && wordByte[src[end]] {
				end++
			}
			if !s.words[string(src[i:end])] {
				s.words[string(src[i:end])] = true
			}
		case c == '/' && end < len(src) && (src[end] == '/' || src[end] == '*'):
			end = skipComment(src, i)
		case c == '"' || c == '\'' || c == '`':
			end = skipQuoted(src, i)
		}
		i = end
	}
}

func containsWord(text []byte, word string) bool {
	for from := 0; ; {
		i := bytes.Index(text[from:], []byte(word))
		if i < 0 {
			return false
		}
		start, end := from+i, from+i+len(word)
		if (start == 0 || !wordByte[text[start-1]]) && (end == len(text) || !wordByte[text[end]]) {
			return true
		}
		from = end
	}
}

// Implementations returns the methods that an interface's method can be, among
// the types of the package that declares it.
func (l *Library) Implementations(method *types.Func) []*types.Func {
	iface, _ := method.Signature().Recv().Type().Underlying().(*types.Interface)
	s := l.shelf(NameOf(method).Package)
	if s == nil || iface == nil {
		return nil
	}
	l.index(s)
	var owners []string
	for name := range s.functions {
		if name.Member == method.Name() && name.Type != "" {
			owners = append(owners, name.Type)
		}
	}
	slices.Sort(owners)
	l.declare(s, owners)
	var found []*types.Func
	for _, owner := range owners {
		if obj := s.lookup(owner); obj != nil && HasMethodsOf(obj.Type(), iface) {
			if fn, ok := l.Object(Name{s.path, owner, method.Name()}).(*types.Func); ok {
				found = append(found, fn)
			}
		}
	}
	return found
}

// HasMethodsOf reports whether t, or a pointer to it, implements iface. Where either is generic it goes by names.
func HasMethodsOf(t types.Type, iface *types.Interface) bool {
	if _, isPointer := t.(*types.Pointer); !isPointer && !types.IsInterface(t) {
		if named, ok := t.(*types.Named); ok && named.TypeParams().Len() > 0 {
			for m := range iface.Methods() {
				if found, _, _ := types.LookupFieldOrMethod(t, true, m.Pkg(), m.Name()); found == nil {
					return false
				}
			}
			return true
		}
		t = types.NewPointer(t)
	}
	return types.Implements(t, iface)
}

// Interfaces returns the interfaces of the package at path that spell out a method of that name, in order.
func (l *Library) Interfaces(path, method string) []types.Type {
	s := l.shelf(path)
	if s == nil || !s.hasWord(method) {
		return nil
	}
	l.index(s)
	spellsOut := func(field *ast.Field) bool { return len(field.Names) > 0 && field.Names[0].Name == method }
	var names []string
	for name, units := range s.units {
		for _, u := range units {
			if d, ok := u.decl.(*ast.GenDecl); ok && d.Tok == token.TYPE {
				if iface, ok := d.Specs[0].(*ast.TypeSpec).Type.(*ast.InterfaceType); ok && slices.ContainsFunc(iface.Methods.List, spellsOut) {
					names = append(names, name)
				}
			}
		}
	}
	slices.Sort(names)
	l.declare(s, names)
	var found []types.Type
	for _, name := range names {
		if obj := s.lookup(name); obj != nil {
			found = append(found, obj.Type())
		}
	}
	return found
}

// Loaded returns the named function or method if the program has its type, and otherwise nil.
func (l *Library) Loaded(name Name) *types.Func {
	s := l.shelf(name.Package)
	if s == nil || s.known == nil || s.known.Scope().Lookup(cmp.Or(name.Type, name.Member)) == nil {
		return nil
	}
	fn, _ := l.Object(name).(*types.Func)
	return fn
}

// Object returns what a name stands for, or nil.
func (l *Library) Object(name Name) types.Object {
	s := l.shelf(name.Package)
	if s == nil {
		return nil
	}
	if name.Type == "" {
		l.declare(s, []string{name.Member})
		return s.lookup(name.Member)
	}
	owner := l.Object(Name{Package: name.Package, Member: name.Type})
	if owner == nil {
		return nil
	}
	member, _, _ := types.LookupFieldOrMethod(owner.Type(), true, owner.Pkg(), name.Member)
	return member
}
