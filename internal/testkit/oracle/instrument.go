package oracle

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"slices"
	"strings"
)

// watchedField is the name of the fields whose reads and writes are recorded.
// They may be used only in simple statements that make no other step.
const watchedField = "count"

// An edit replaces the source between two offsets.
type edit struct {
	from, to int
	text     string
}

// applyEdits skips an edit that starts inside an earlier one.
func applyEdits(src string, edits []edit) string {
	edits = slices.Clone(edits)
	slices.SortStableFunc(edits, func(a, b edit) int { return cmp.Compare(a.from, b.from) })
	var out strings.Builder
	done := 0
	for _, e := range edits {
		if e.from >= done {
			out.WriteString(src[done:e.from])
			out.WriteString(e.text)
			done = e.to
		}
	}
	return out.String() + src[done:]
}

// A source is a parsed Go file.
type source struct {
	*ast.File
	fset *token.FileSet
	src  string
}

func parseSource(src string) (source, error) {
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "p.go", src, parser.SkipObjectResolution)
	return source{file, fset, src}, err
}

func (s source) offset(pos token.Pos) int { return int(pos - s.FileStart) }
func (s source) text(n ast.Node) string   { return s.src[s.offset(n.Pos()):s.offset(n.End())] }

func (s source) replace(from, to token.Pos, text string) edit {
	return edit{s.offset(from), s.offset(to), text}
}

// An instrumenter makes a program report its steps to package probe. The model
// is always taken from the program as it was written.
type instrumenter struct {
	source
	edits   []edit
	globals []string
	reset   []string // statements that initialise the package again
	inits   []string
	main    string
}

func (in *instrumenter) insert(pos token.Pos, format string, args ...any) {
	in.edits = append(in.edits, in.replace(pos, pos, fmt.Sprintf(format, args...)))
}

// instrument returns src with probes. If it has a Main, the result has a
// variable Probed that describes the program.
func instrument(src string) (string, error) {
	s, err := parseSource(src)
	if err != nil {
		return "", err
	}
	in := &instrumenter{source: s}
	if !strings.Contains(src, libPath+"/probe") {
		in.insert(s.Name.End(), "; import %q", libPath+"/probe")
	}
	for _, decl := range s.Decls {
		if d, ok := decl.(*ast.GenDecl); ok && d.Tok == token.VAR {
			in.variables(d)
		}
	}
	for _, decl := range s.Decls {
		if d, ok := decl.(*ast.FuncDecl); ok {
			in.function(d)
			ast.Inspect(d.Body, in.visit)
		}
	}
	out := applyEdits(src, in.edits)
	if in.main == "" {
		return out, nil
	}
	var save, restore string
	for _, name := range in.globals {
		save += fmt.Sprintf("%[1]s_ := %[1]s; ", name)
		restore += fmt.Sprintf("%[1]s = %[1]s_; ", name)
	}
	return out + fmt.Sprintf("\nvar Probed = probe.Program{Setup: func() { %s }, Entry: func() { %s }, Save: func() func() { %sreturn func() { %s} }}\n",
		strings.Join(slices.Concat(in.reset, in.inits), "; "), in.main, save, restore), nil
}

func (in *instrumenter) variables(d *ast.GenDecl) {
	for _, spec := range d.Specs {
		spec := spec.(*ast.ValueSpec)
		for i, name := range spec.Names {
			in.globals = append(in.globals, name.Name)
			if i < len(spec.Values) {
				in.reset = append(in.reset, name.Name+" = "+in.text(spec.Values[i]))
			} else {
				in.reset = append(in.reset, name.Name+" = *new("+in.text(spec.Type)+")")
			}
		}
	}
}

func (in *instrumenter) function(d *ast.FuncDecl) {
	name, receiver := d.Name.Name, "nil"
	switch {
	case d.Recv != nil:
		typ, _, _ := strings.Cut(strings.TrimPrefix(in.text(d.Recv.List[0].Type), "*"), "[")
		name = typ + "." + name
		if names := d.Recv.List[0].Names; len(names) > 0 {
			receiver = names[0].Name
		}
	case name == "init":
		in.insert(d.Name.End(), "%d_", len(in.inits))
		in.inits = append(in.inits, fmt.Sprintf("init%d_()", len(in.inits)))
		return
	case name == "Input":
		return
	}
	args := []string{receiver}
	var inputs, results []string
	for _, param := range d.Type.Params.List {
		for _, name := range param.Names {
			args = append(args, name.Name)
			if typ, ok := param.Type.(*ast.StarExpr); ok {
				inputs = append(inputs, "new("+in.text(typ.X)+")")
			} else {
				inputs = append(inputs, "probe.Bool()")
			}
		}
	}
	if name == "Main" {
		in.main = "Main(" + strings.Join(inputs, ", ") + ")"
	}
	if list := d.Type.Results; list != nil {
		var declared []string
		for i, result := range list.List {
			names := result.Names
			if names == nil {
				names = []*ast.Ident{{Name: fmt.Sprintf("result%d_", i)}}
			}
			for _, name := range names {
				declared = append(declared, name.Name+" "+in.text(result.Type))
				results = append(results, "&"+name.Name)
			}
		}
		in.edits = append(in.edits, in.replace(list.Pos(), list.End(), "("+strings.Join(declared, ", ")+")"))
	}
	in.insert(d.Body.Lbrace+1, "probe.Enter(%q, %s); defer probe.Leave(%s);",
		in.Name.Name+"."+name, strings.Join(args, ", "), strings.Join(results, ", "))
}

func (in *instrumenter) visit(n ast.Node) bool {
	switch n := n.(type) {
	case *ast.BlockStmt:
		in.statements(n.List)
	case *ast.CaseClause:
		in.statements(n.Body)
	case *ast.CommClause:
		in.statements(n.Body)
	case *ast.ForStmt:
		in.insert(n.Body.Lbrace+1, "probe.Tick();")
	case *ast.FuncLit:
		in.insert(n.Body.Lbrace+1, "probe.Tick();")
	case *ast.CallExpr:
		switch fun := in.text(n.Fun); fun {
		case "panic":
			in.insert(n.Lparen, "(probe.Panicking")
			in.insert(n.Rparen, ")")
		case "recover":
			in.edits = append(in.edits, in.replace(n.Pos(), n.End(), "probe.Recovered(recover())"))
		case "os.Exit", "log.Fatal":
			// The original stays as an argument, so that its import is used.
			in.edits = append(in.edits, in.replace(n.Pos(), n.Lparen+1, "probe.Exit("+fun+", "))
		}
	}
	return true
}

func (in *instrumenter) statements(list []ast.Stmt) {
	for _, stmt := range list {
		if labeled, ok := stmt.(*ast.LabeledStmt); ok {
			stmt = labeled.Stmt
		}
		do := func(op string) { in.insert(stmt.Pos(), "probe.Do(%q); ", op) }
		watched := func(e ast.Expr) bool { return strings.HasSuffix(in.text(e), "."+watchedField) }
		switch s := stmt.(type) {
		case *ast.GoStmt:
			name := ""
			if id, ok := s.Call.Fun.(*ast.Ident); ok {
				name = in.Name.Name + "." + id.Name
			}
			in.edits = append(in.edits, in.replace(s.Pos(), s.Call.Pos(), fmt.Sprintf("probe.Go(%q, func() { ", name)))
			in.insert(s.End(), " })")
		case *ast.BranchStmt:
			if s.Tok == token.GOTO {
				in.insert(s.Pos(), "probe.Tick(); ")
			}
		case *ast.SendStmt:
			do("send")
		case *ast.ExprStmt:
			if u, ok := s.X.(*ast.UnaryExpr); ok && u.Op == token.ARROW {
				do("recv")
				in.insert(s.Pos(), "select { case ")
				in.insert(s.End(), ": default: probe.Exit() }") // it would wait for ever
			}
		case *ast.SelectStmt:
			if !slices.ContainsFunc(s.Body.List, func(c ast.Stmt) bool { return c.(*ast.CommClause).Comm == nil }) {
				do("select")
				in.insert(s.Body.Rbrace, "default: probe.Exit()\n")
			}
		case *ast.IncDecStmt:
			if watched(s.X) {
				do("read " + watchedField)
				do("write " + watchedField)
			}
		case *ast.AssignStmt:
			if watched(s.Rhs[0]) {
				do("read " + watchedField)
			}
			if watched(s.Lhs[0]) {
				do("write " + watchedField)
			}
			if name := in.text(s.Lhs[0]); slices.Contains(in.globals, name) {
				in.insert(s.End(), "; probe.Store(%s)", name)
			}
		}
	}
}
