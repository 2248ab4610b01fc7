package extract

import (
	"go/ast"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"sort"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

// A site is a step in SSA's terms. It is put into the user's only if a trace shows it.
type site struct {
	kind     model.SiteKind
	fn       *ssa.Function   // for a declaration
	instr    ssa.Instruction // nil for a step that no source makes
	origin   ssa.Instruction // where a panic beneath instr begins
	variant  int8            // the successor of a branch; 1 for a Goexit
	deferred bool
	unpaid   bool
	object   place
}

// A place says which operand of a call is the object.
type place struct {
	role  operandRole
	index int8
}

type operandRole uint8

const (
	noOperand operandRole = iota
	receiverOperand
	argumentOperand
	resultOperand
	modelledOperand // an argument on which a model makes the call
)

func objectPlace(c *call, offset int) place {
	switch {
	case c.callback > 0:
		return place{modelledOperand, c.subject}
	case offset >= len(c.values):
		return place{resultOperand, int8(offset - len(c.values))}
	case offset == c.receiver():
		return place{role: receiverOperand}
	}
	return place{argumentOperand, int8(slices.Index(c.arguments(0), offset))}
}

type siteTable struct {
	program *load.Program
	ids     map[site]model.SiteID
	list    []site
}

func (t *siteTable) id(s site) model.SiteID {
	if s.instr == nil && s.fn == nil {
		return model.NoSite
	}
	id, ok := t.ids[s]
	if !ok {
		id = model.SiteID(len(t.list))
		t.ids[s] = id
		t.list = append(t.list, s)
	}
	return id
}

// describer returns the model's Describe, which keeps nothing else of the extractor alive.
func (t *siteTable) describer() func(model.SiteID) model.Site {
	program, list := t.program, t.list
	return func(id model.SiteID) model.Site {
		if id == model.NoSite {
			return model.Site{}
		}
		return describe(program, list[id])
	}
}

// functionName returns a name such as store.DB.Put or store.Open.func1.
func functionName(fn *ssa.Function) string {
	if fn == nil {
		return ""
	}
	if parent := fn.Parent(); parent != nil {
		return functionName(parent) + ".func" + fn.Name()[strings.LastIndexByte(fn.Name(), '$')+1:]
	}
	object, ok := fn.Object().(*types.Func)
	if !ok || object.Pkg() == nil {
		if fn.Pkg == nil {
			return fn.Name()
		}
		return fn.Pkg.Pkg.Name() + "." + fn.Name()
	}
	if recv := object.Signature().Recv(); recv != nil {
		if named, ok := types.Unalias(survey.Pointed(recv.Type())).(*types.Named); ok {
			return object.Pkg().Name() + "." + named.Obj().Name() + "." + object.Name()
		}
	}
	return object.Pkg().Name() + "." + object.Name()
}

func describe(p *load.Program, s site) model.Site {
	fn := s.fn
	if fn == nil {
		fn = s.instr.Parent()
	}
	out := model.Site{Kind: s.kind, Function: functionName(fn), Deferred: s.deferred, Unpaid: s.unpaid}
	if survey.IsWrapper(fn) {
		out.Text = out.Function
		return out
	}
	var pos token.Pos
	switch instr := s.instr.(type) {
	case nil:
		pos, out.Text = declarationPos(p, fn), out.Function
	case *ssa.If:
		pos, out.Text = describeBranch(p, instr, s.variant == 0)
	case *ssa.Return:
		pos, out.Text = describeReturn(p, instr)
	case ssa.CallInstruction:
		pos, out.Text, out.Object = describeCall(p, instr, s)
		out.Made = isMade(instr.Common(), s.object)
	default:
		if pos = instr.Pos(); pos.IsValid() {
			pos, out.Text = describeNode(p, pos)
		}
	}
	if s.kind == model.PanicSite {
		out.Text = describePanic(p, s, out.Text)
	}
	if pos.IsValid() {
		position := p.Fset.Position(pos)
		out.File, out.Line, out.Column = position.Filename, position.Line, position.Column
	}
	return out
}

// declarationPos returns where fn is declared. A package's initialiser stands
// at the package clause of the first file that declares something.
func declarationPos(p *load.Program, fn *ssa.Function) token.Pos {
	if !survey.IsInitializer(fn) {
		return fn.Pos()
	}
	first, name := token.NoPos, ""
	for _, member := range fn.Pkg.Members {
		if file := p.File(member.Pos()); file != nil && !isCgoName(member.Name()) {
			if at := p.Fset.Position(file.Package).Filename; strings.HasSuffix(at, ".go") && (name == "" || at < name) {
				first, name = file.Package, at
			}
		}
	}
	return first
}

func describePanic(p *load.Program, s site, text string) string {
	what := " panics"
	if s.variant == 1 {
		what = " ends the goroutine"
	}
	if s.origin != nil {
		return text + what + " in " + functionName(s.origin.Parent())
	}
	if _, written := s.instr.(*ssa.Panic); written {
		return text
	}
	return text + what
}

// enclosing returns the syntax around pos, innermost first.
func enclosing(p *load.Program, pos token.Pos) []ast.Node {
	file := p.File(pos)
	if file == nil {
		return nil
	}
	var path []ast.Node
	for n := ast.Node(file); n != nil; {
		path = append(path, n)
		parent := n
		n = nil
		switch parent := parent.(type) {
		case *ast.File:
			n = search(parent.Decls, pos)
		case *ast.BlockStmt:
			n = search(parent.List, pos)
		default:
			ast.Inspect(parent, func(child ast.Node) bool {
				if child != nil && child != parent && spans(child, pos) {
					n = child
				}
				return child == parent
			})
		}
	}
	slices.Reverse(path)
	return path
}

func spans(n ast.Node, pos token.Pos) bool { return n.Pos() <= pos && pos < n.End() }

// search finds the node of a list that holds pos. A scan would make the sites of a long function quadratic.
func search[N ast.Node](list []N, pos token.Pos) ast.Node {
	if i := sort.Search(len(list), func(i int) bool { return list[i].End() > pos }); i < len(list) && list[i].Pos() <= pos {
		return list[i]
	}
	return nil
}

// maxText bounds the text of a step.
const maxText = 100

var (
	// go/types prints a closure as "(func(i int) bool literal)".
	funcLiteral = regexp.MustCompile(`\((func\(.*?) literal\)`)

	// cgo rewrites C.f as (_Cfunc_f), and likewise its types, variables and constants.
	cgoName = regexp.MustCompile(`\(\*?_C2?(?:func|type|var|[ifs]const|macro)_(\w+)\)|\b_C2?(?:func|type|var|[ifs]const|macro)_(\w+)`)
)

func isCgoName(name string) bool {
	return strings.HasPrefix(name, "_C") || strings.HasPrefix(name, "_cgo")
}

func text(e ast.Expr) string {
	s := strings.Join(strings.Fields(types.ExprString(e)), " ")
	if strings.Contains(s, " literal)") {
		s = funcLiteral.ReplaceAllString(s, "$1 {…}")
	}
	if strings.Contains(s, "_C") {
		s = cgoName.ReplaceAllString(s, "C.$1$2")
	}
	if runes := []rune(s); len(runes) > maxText {
		return string(runes[:maxText-1]) + "…"
	}
	return s
}

func describeCall(p *load.Program, instr ssa.CallInstruction, s site) (pos token.Pos, call, object string) {
	pos = instr.Common().Pos()
	path := enclosing(p, pos)
	i := slices.IndexFunc(path, func(n ast.Node) bool {
		c, ok := n.(*ast.CallExpr)
		return ok && c.Lparen == pos
	})
	if i < 0 {
		return describeImplicitCall(p, instr)
	}
	c := path[i].(*ast.CallExpr)
	pos, call = c.Pos(), text(c)
	selector, _ := ast.Unparen(c.Fun).(*ast.SelectorExpr)
	if selector != nil && p.Fset.Position(selector.Sel.Pos()).Line != p.Fset.Position(pos).Line {
		pos = selector.Sel.Pos()
	}
	if _, ordinary := instr.(*ssa.Call); !ordinary {
		pos = instr.Pos()
	}
	switch index := int(s.object.index); s.object.role {
	case receiverOperand:
		if object = text(c.Fun); selector != nil && (instr.Common().IsInvoke() || instr.Common().Signature().Recv() != nil) {
			object = text(selector.X)
		}
	case argumentOperand, modelledOperand:
		if index >= 0 && index < len(c.Args) {
			object = text(c.Args[index])
		}
	case resultOperand:
		object = assignedName(path[i+1:], c, index)
	}
	return pos, call, object
}

// isMade reports whether the object of a call plainly began in the calling
// function: it is a literal, or the result of a function that was given no
// reference from which to fetch it.
func isMade(c *ssa.CallCommon, object place) bool {
	args, receiver := c.Args, c.Value
	if !c.IsInvoke() && c.Signature().Recv() != nil && len(args) > 0 {
		args, receiver = args[1:], args[0]
	}
	v := receiver
	if i := int(object.index); object.role == argumentOperand && 0 <= i && i < len(args) {
		v = args[i]
	} else if object.role != receiverOperand {
		return false
	}
	for {
		switch inner := v.(type) {
		case *ssa.MakeInterface:
			v = inner.X
		case *ssa.Extract:
			v = inner.Tuple
		case *ssa.Alloc:
			return true
		case *ssa.Call:
			return inner.Call.Signature().Recv() == nil && !slices.ContainsFunc(inner.Call.Args, func(arg ssa.Value) bool {
				_, pointer := arg.Type().Underlying().(*types.Pointer)
				return pointer
			})
		default:
			return false
		}
	}
}

// describeImplicitCall describes the call of an iterator that a range statement makes.
func describeImplicitCall(p *load.Program, instr ssa.CallInstruction) (pos token.Pos, call, object string) {
	for _, arg := range instr.Common().Args {
		if body := survey.LoopBodyOf(arg); body != nil {
			if loop, ok := body.Syntax().(*ast.RangeStmt); ok {
				return loop.Pos(), "range " + text(loop.X), ""
			}
		}
	}
	if callee := instr.Common().StaticCallee(); callee != nil && p.File(callee.Pos()) != nil {
		name, _, _ := strings.Cut(callee.Name(), "#") // SSA numbers the init functions
		return callee.Pos(), name + "()", ""
	}
	return instr.Pos(), "", ""
}

// assignedName returns what the statement around a call calls one of its results.
func assignedName(around []ast.Node, c *ast.CallExpr, index int) string {
	var names, values []ast.Expr
	switch statement := around[0].(type) {
	case *ast.AssignStmt:
		names, values = statement.Lhs, statement.Rhs
	case *ast.ValueSpec:
		values = statement.Values
		for _, name := range statement.Names {
			names = append(names, name)
		}
	}
	if index += slices.Index(values, ast.Expr(c)); index >= 0 && index < len(names) && text(names[index]) != "_" {
		return text(names[index])
	}
	return "the result of " + text(c.Fun)
}

func describeReturn(p *load.Program, instr *ssa.Return) (token.Pos, string) {
	for _, n := range enclosing(p, instr.Pos()) {
		if statement, ok := n.(*ast.ReturnStmt); ok {
			var results []string
			for _, r := range statement.Results {
				results = append(results, text(r))
			}
			return statement.Pos(), strings.TrimSpace("return " + strings.Join(results, ", "))
		}
	}
	if syntax := instr.Parent().Syntax(); syntax != nil {
		return syntax.End() - 1, "return"
	}
	return token.NoPos, "return"
}

func describeNode(p *load.Program, pos token.Pos) (token.Pos, string) {
	for _, n := range enclosing(p, pos) {
		switch n := n.(type) {
		case *ast.SelectStmt:
			return n.Pos(), "select"
		case *ast.RangeStmt:
			return n.Pos(), "range " + text(n.X)
		case *ast.SendStmt:
			return n.Pos(), text(n.Chan) + " <- " + text(n.Value)
		case *ast.Ident:
		case ast.Expr:
			return n.Pos(), text(n)
		}
	}
	return pos, ""
}

// isInLiteral reports whether a store sets a field of a composite literal.
func isInLiteral(p *load.Program, store ssa.Instruction) bool {
	for _, n := range enclosing(p, store.Pos()) {
		switch n.(type) {
		case *ast.CompositeLit:
			return true
		case ast.Stmt:
			return false
		}
	}
	return true
}
