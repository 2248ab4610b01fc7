package oracle

import (
	"fmt"
	"go/ast"
	"go/token"
	"slices"
	"strings"
)

// watchedField is the name of the fields whose reads and writes are recorded.
// They may be used only in simple statements that make no other step.
const watchedField = "count"

// failingLiteral names the calls of a function literal that returns an error. No pattern matches it, but it can fail.
const failingLiteral = "literal"

// An instrumenter makes a program report its steps to package probe. The model
// is always taken from the program as it was written.
type instrumenter struct {
	source
	edits   []edit
	globals []string
	reset   []string // statements that initialise the package again
	inits   []string
	entries []string // each a probe.Entry
	flags   []string // the boolean package variables
}

func (in *instrumenter) insert(pos token.Pos, format string, args ...any) {
	in.edits = append(in.edits, in.replace(pos, pos, fmt.Sprintf(format, args...)))
}

// instrument returns src with probes, and every line where it was. If it is
// package p, the result has a variable Probed that describes the program.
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
	if !in.isAnalysed() {
		return out + "\nvar _ = probe.Tick\n", nil
	}
	var save, restore string
	for _, name := range in.globals {
		save += fmt.Sprintf("%[1]s_ := %[1]s; ", name)
		restore += fmt.Sprintf("%[1]s = %[1]s_; ", name)
	}
	return out + fmt.Sprintf("\nvar Probed = probe.Program{Setup: func() { %s }, Entries: []probe.Entry{%s}, Save: func() func() { %sreturn func() { %s} }}\n",
		strings.Join(slices.Concat(in.reset, in.inits), "; "), strings.Join(in.entries, ", "), save, restore), nil
}

func (in *instrumenter) isAnalysed() bool { return in.Name.Name == "p" }

func (in *instrumenter) variables(d *ast.GenDecl) {
	for _, spec := range d.Specs {
		spec := spec.(*ast.ValueSpec)
		for i, name := range spec.Names {
			in.globals = append(in.globals, name.Name)
			if i < len(spec.Values) {
				in.reset = append(in.reset, name.Name+" = "+in.text(spec.Values[i]))
			} else {
				in.reset = append(in.reset, name.Name+" = *new("+in.text(spec.Type)+")")
				if in.text(spec.Type) == "bool" {
					in.flags = append(in.flags, name.Name)
				}
			}
		}
	}
}

func (in *instrumenter) function(d *ast.FuncDecl) {
	name, receiver := d.Name.Name, "nil"
	switch {
	case d.Recv != nil:
		name = in.receiverType(d) + "." + name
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
	var results []string
	for _, param := range d.Type.Params.List {
		for _, name := range param.Names {
			args = append(args, name.Name)
		}
	}
	if call, ok := in.callFromOutside(d); ok {
		if name != "Main" { // which sets them itself
			for _, flag := range in.flags {
				call = flag + " = probe.Bool(); " + call
			}
		}
		in.entries = append(in.entries, fmt.Sprintf("{Name: %q, Call: func() { %s }}", "p."+name, call))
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

func (s source) receiverType(d *ast.FuncDecl) string {
	return identifier.FindString(s.text(d.Recv.List[0].Type))
}

// callFromOutside returns statements that call d as another package could. It
// reports false if there is nothing to see, or the arguments cannot be enumerated.
func (s source) callFromOutside(d *ast.FuncDecl) (string, bool) {
	if !d.Name.IsExported() || d.Type.TypeParams != nil || len(d.Body.List) == 0 && d.Name.Name != "Main" {
		return "", false
	}
	callee := d.Name.Name
	if d.Recv != nil {
		typ := s.receiverType(d)
		if !token.IsExported(typ) || !strings.Contains(s.src, "type "+typ+" struct") {
			return "", false
		}
		callee = "receiver_." + callee
	}
	text := ""
	// A value is built by its type's constructor, if there is one.
	build := func(name, typ string) {
		if strings.Contains(s.src, "func New"+typ+"()") {
			text += name + " := New" + typ + "(); "
		} else {
			text += name + " := new(" + typ + "); "
		}
	}
	if d.Recv != nil {
		build("receiver_", s.receiverType(d))
	}
	var args []string
	for _, param := range d.Type.Params.List {
		for range param.Names {
			name := fmt.Sprintf("argument%d_", len(args))
			args = append(args, name)
			if typ, ok := param.Type.(*ast.StarExpr); ok {
				build(name, s.text(typ.X))
			} else if s.text(param.Type) == "bool" {
				text += name + " := probe.Bool(); "
			} else {
				return "", false
			}
		}
	}
	return text + "probe.Begin(); " + callee + "(" + strings.Join(args, ", ") + ")", true
}

func (in *instrumenter) visit(n ast.Node) bool {
	switch n := n.(type) {
	case *ast.BlockStmt:
		in.statements(n.List)
		if len(n.List) > 0 && strings.HasPrefix(in.text(n.List[0]), soleName+" := ") {
			in.insert(n.Rbrace, "probe.Drop(%s)", soleName)
		}
	case *ast.CaseClause:
		in.statements(n.Body)
	case *ast.CommClause:
		in.statements(n.Body)
	case *ast.ForStmt:
		in.insert(n.Body.Lbrace+1, "probe.Tick();")
	case *ast.FuncLit:
		if results := n.Type.Results; results == nil || in.text(results) != "error" || !in.isAnalysed() {
			in.insert(n.Body.Lbrace+1, "probe.Tick();")
			break
		}
		in.edits = append(in.edits, in.replace(n.Type.Results.Pos(), n.Type.Results.End(), "(result_ error)"))
		in.insert(n.Body.Lbrace+1, "probe.Enter(%q, nil); defer probe.Leave(&result_);", failingLiteral)
	case *ast.CallExpr:
		switch fun := in.text(n.Fun); fun {
		case "panic":
			in.insert(n.Lparen, "(probe.Panicking")
			in.insert(n.Rparen, ", %d)", in.line(n.Pos()))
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
		if a, ok := indirectAccesses[in.text(stmt)]; ok {
			in.insert(stmt.Pos(), "probe.Do(%q, 0, %#v...); ", a.operation, a.fields)
			continue
		}
		do := func(op string, fields ...string) {
			in.insert(stmt.Pos(), "probe.Do(%q, %d, %#v...); ", op, in.line(stmt.Pos()), fields)
		}
		watched := func(e ast.Expr) bool { return strings.HasSuffix(in.text(e), "."+watchedField) }
		switch s := stmt.(type) {
		case *ast.GoStmt:
			name := ""
			if id, ok := s.Call.Fun.(*ast.Ident); ok {
				name = in.Name.Name + "." + id.Name
			}
			start := fmt.Sprintf("probe.Go(%q, %d, func() { ", name, in.line(s.Pos()))
			if !in.isAnalysed() {
				start = "probe.Later(func() { "
			}
			in.edits = append(in.edits, in.replace(s.Pos(), s.Call.Pos(), start))
			in.insert(s.End(), " })")
		case *ast.DeferStmt:
			if _, literal := s.Call.Fun.(*ast.FuncLit); !literal && in.isAnalysed() {
				in.insert(s.End(), "; defer probe.Deferred(%d)", in.line(s.Pos()))
			}
		case *ast.BranchStmt:
			if s.Tok == token.GOTO {
				in.insert(s.Pos(), "probe.Tick(); ")
			}
		case *ast.SendStmt:
			do("send")
			if value, ok := s.Value.(*ast.Ident); ok {
				in.insert(s.End(), "; probe.Store(%s)", value.Name)
			}
		case *ast.ExprStmt:
			if u, ok := s.X.(*ast.UnaryExpr); ok && u.Op == token.ARROW {
				do("recv")
				in.insert(s.Pos(), "select { case ")
				in.insert(s.End(), ": default: probe.Exit() }") // it would wait for ever
			}
		case *ast.SelectStmt:
			if !slices.ContainsFunc(s.Body.List, func(c ast.Stmt) bool { return c.(*ast.CommClause).Comm == nil }) {
				do("select")
				in.insert(s.Body.Rbrace, "default: probe.Exit()")
			}
		case *ast.IncDecStmt:
			if watched(s.X) {
				do("read", watchedField)
				do("write", watchedField)
			}
		case *ast.AssignStmt:
			if u, ok := s.Rhs[0].(*ast.UnaryExpr); ok && u.Op == token.ARROW {
				do("recv")
			}
			if watched(s.Rhs[0]) {
				do("read", watchedField)
			}
			if watched(s.Lhs[0]) {
				do("write", watchedField)
			}
			if name := in.text(s.Lhs[0]); slices.Contains(in.globals, name) {
				in.insert(s.End(), "; probe.Store(%s)", name)
			}
		}
	}
}
