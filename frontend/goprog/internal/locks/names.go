package locks

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Names implements model.Locks for one model.
type Names struct {
	survey  *survey.Survey
	binding *bind.Binding // with the object
	program *model.Program
	sites   *describe.Table

	steps     []step // by path
	paths     map[step]path
	values    map[ssa.Value]path
	keys      map[path]ssa.Value
	constants map[string]ssa.Value

	names    map[path]name
	numbers  map[any]int32 // of fields and variables
	returned map[crossing]path
	inlined  map[*types.TypeName]int // how many fields have each struct type
	links    map[*ssa.Function][]link
	compared map[*ssa.BasicBlock]bool
	makers   map[result]bool
	spawning *survey.FuncSet // the functions that can start a goroutine
	choices  map[model.SiteID]bool
}

// A name is the end of a path that says which lock it is, in any function.
type name struct {
	model.Lock
	owner path            // the value that the lock lies in, where the name begins
	of    *types.TypeName // its type
	open  bool            // that is a parameter, which different callers can make a part of different fields
}

// A crossing is a path on its way out of a call.
type crossing struct {
	path   path
	site   model.SiteID
	callee *ssa.Function
}

// New returns the names for a model that was extracted with b.AllObjects.
func New(s *survey.Survey, b *bind.Binding, p *model.Program, sites *describe.Table) *Names {
	n := &Names{
		survey: s, binding: b, program: p, sites: sites,
		steps: []step{{}}, paths: map[step]path{{}: model.NoLock}, values: map[ssa.Value]path{}, keys: map[path]ssa.Value{}, constants: map[string]ssa.Value{},
		names: map[path]name{}, numbers: map[any]int32{}, returned: map[crossing]path{}, inlined: map[*types.TypeName]int{},
		links: map[*ssa.Function][]link{}, compared: map[*ssa.BasicBlock]bool{}, makers: map[result]bool{}, choices: map[model.SiteID]bool{},
	}
	for k := range survey.Key(s.Keys()) {
		if f := s.Variable(k).Field; f != nil {
			if named, ok := types.Unalias(f.Type()).(*types.Named); ok {
				n.inlined[named.Obj()]++
			}
		}
	}
	return n
}

// At implements model.Locks.
func (n *Names) At(event *model.Edge) model.LockID {
	if object, _ := n.objectAt(event); object != nil {
		return n.pathOf(object)
	}
	return model.NoLock
}

// Expression implements model.Locks.
func (n *Names) Expression(event *model.Edge) string {
	step := n.sites.Step(event.Site)
	_, step.Object = n.objectAt(event)
	if site := describe.Site(n.survey.Program, step); !site.Unnamed {
		return site.Object
	}
	return ""
}

// objectAt returns the operand that an event happens to, or nil.
func (n *Names) objectAt(event *model.Edge) (ssa.Value, describe.Operand) {
	call, ok := n.sites.Step(event.Site).Instr.(ssa.CallInstruction)
	if !ok {
		return nil, describe.Operand{}
	}
	c := call.Common()
	receiver, args := survey.Operands(c)
	var callees []bind.Callee
	if c.IsInvoke() {
		callees = append(callees, survey.Abstract(c.Value.Type(), c.Method))
	}
	for _, t := range n.survey.Targets(c).List {
		callees = append(callees, survey.CalleeOf(t))
	}
	for _, callee := range callees {
		for _, rule := range n.binding.Events(callee) {
			switch i := objectAmong(rule.Args, len(args)); {
			case rule.Index != int32(event.Event):
			case rule.Receiver != bind.NoAnchor && receiver != nil:
				return receiver, describe.Operand{Role: describe.Receiver}
			case 0 <= i && i < len(args):
				return args[i], describe.Operand{Role: describe.Argument, Index: int8(i)}
			}
		}
	}
	return nil, describe.Operand{}
}

// objectAmong returns which of so many arguments a rule takes for the object, or a negative number.
func objectAmong(constraints []bind.Constraint, args int) int {
	i := slices.IndexFunc(constraints, func(c bind.Constraint) bool { return c.Kind == vocab.Itself })
	if slices.ContainsFunc(constraints[:max(i, 0)], func(c bind.Constraint) bool { return c.Kind == vocab.Rest }) {
		i += args - len(constraints)
	}
	return i
}

// calleeOf returns the function whose body a call runs, or nil for one of the extractor's own frames.
func (n *Names) calleeOf(call *model.Edge) *ssa.Function {
	proc := &n.program.Procs[call.Callee]
	if fn := n.sites.Step(proc.Site).Func; proc.Function != "" || fn != nil && survey.IsWrapper(fn) {
		return fn
	}
	return nil
}

// InCaller implements model.Locks.
func (n *Names) InCaller(l model.LockID, call *model.Edge) model.LockID {
	fn := n.calleeOf(call)
	instr, ok := n.sites.Step(call.Site).Instr.(ssa.CallInstruction)
	if fn == nil || !ok {
		return l
	}
	c := instr.Common()
	args := c.Args
	if c.IsInvoke() {
		args = append([]ssa.Value{c.Value}, args...)
	}
	if static := c.StaticCallee(); static != nil && static != fn || len(args) != len(fn.Params) {
		// A model makes the call, so the source does not show its arguments.
		if root := n.rootOf(l); root != nil && root.Parent() == fn {
			return n.withoutRoot(l)
		}
		return l
	}
	if l = n.rewrite(l, fn, args, nil); len(n.prefixes(l)) > maxSteps {
		return n.withoutRoot(l)
	}
	return l
}

// Returned implements model.Locks.
func (n *Names) Returned(l model.LockID, call *model.Edge) model.LockID {
	key := crossing{l, call.Site, n.calleeOf(call)}
	p, known := n.returned[key]
	if known {
		return p
	}
	root := n.rootOf(l)
	_, isParameter := root.(*ssa.Parameter)
	if root != nil && !isParameter && key.callee != nil && root.Parent() == key.callee {
		p = n.withoutRoot(l)
	} else {
		p = n.InCaller(l, call)
	}
	n.returned[key] = p
	return p
}

// withoutRoot returns the path that has the same name as p, and says no more.
func (n *Names) withoutRoot(p path) path {
	all, name := n.prefixes(p), n.nameOf(p)
	if name.owner == model.NoLock && name.Name != "" {
		return p // a variable is part of the name
	}
	bare := model.NoLock
	for _, prefix := range all[max(slices.Index(all, name.owner), 0)+1:] {
		s := n.steps[prefix]
		s.from = bare
		bare = n.extend(s)
	}
	return bare
}

// Describe implements model.Locks.
func (n *Names) Describe(l model.LockID) model.Lock { return n.nameOf(l).Lock }

func (n *Names) nameOf(p path) name {
	found, known := n.names[p]
	if !known {
		found = n.findName(p)
		n.names[p] = found
	}
	return found
}

// findName reads a path backwards, from the last field that is more than a way to the lock, as far as the next pointer.
func (n *Names) findName(p path) name {
	var words []string
	for s := n.steps[p]; s.kind != root && (s.kind != field || n.isPartOfLock(s)); s = n.steps[p] {
		if p = s.from; s.kind == element && words == nil {
			words = []string{"[]"}
		}
	}
	var found name
	var outermost step
	for ; n.steps[p].kind == field; p = outermost.from {
		outermost = n.steps[p]
		found.Within, words = append(found.Within, n.number(outermost.field)), append(words, "."+outermost.field.Name())
		if outermost.of != "" {
			found.Within = append(found.Within, n.number(outermost.of)) // a Queue[int] is no Queue[string]
		}
	}
	start := n.steps[p]
	switch variable := n.variableName(start); {
	case variable != "" && (outermost.owner == nil || start.value.Parent() == nil):
		words = append(words, variable)
	case outermost.owner != nil:
		words = append(words, outermost.owner.Pkg().Name()+"."+outermost.owner.Name())
	case outermost.field != nil:
		words = append(words, outermost.field.Pkg().Name()+".struct")
	default:
		return name{owner: p, open: isParameter(start)}
	}
	if n.variableName(start) != "" {
		found.Within = append(found.Within, n.number(start.value))
	} else {
		found.owner, found.of, found.open = p, outermost.owner, isParameter(start) && n.inlined[outermost.owner] > 1
	}
	slices.Reverse(words)
	found.Name = strings.Join(words, "")
	return found
}

func isParameter(s step) bool {
	_, ok := s.value.(*ssa.Parameter)
	return ok && s.kind == root
}

// variableName returns the name of the variable that a step is the address of, if it is one.
func (n *Names) variableName(s step) string {
	if s.kind != root {
		return ""
	}
	switch v := s.value.(type) {
	case *ssa.Global:
		return v.Pkg.Pkg.Name() + "." + v.Name()
	case *ssa.Alloc:
		return describe.FunctionName(v.Parent()) + "." + v.Comment
	}
	return ""
}

func (n *Names) number(of any) int32 {
	if n.numbers[of] == 0 {
		n.numbers[of] = int32(len(n.numbers) + 1)
	}
	return n.numbers[of]
}

// isPartOfLock reports whether a field's struct is itself a kind of lock, as a sync.Cond or a
// project's own Mutex is. What tells such locks apart is where the struct lies.
func (n *Names) isPartOfLock(s step) bool {
	if s.owner == nil {
		return false
	}
	if n.survey.Program.Standard(s.owner.Pkg()) {
		return true
	}
	named, ok := s.owner.Type().(*types.Named)
	if !ok || n.inlined[s.owner] < 2 {
		return false
	}
	for method := range named.Methods() {
		if survey.MethodNamed(types.NewPointer(forms.Pointed(s.field.Type())), method.Name()) != nil {
			return true
		}
	}
	return named.Underlying().(*types.Struct).NumFields() == 1
}

// IsMain implements model.Locks.
func (n *Names) IsMain(call *model.Edge) bool {
	fn := n.calleeOf(call)
	if fn == nil || fn.Pkg == nil {
		return false
	}
	return survey.IsInitializer(fn) || forms.IsMain(fn)
}

// CallsBack implements model.Locks.
func (n *Names) CallsBack(call *model.Edge) bool {
	instr, ok := n.sites.Step(call.Site).Instr.(ssa.CallInstruction)
	return ok && instr.Common().StaticCallee() == nil
}

// IsChoice implements model.Locks.
func (n *Names) IsChoice(call *model.Edge, wanted model.LockID) bool {
	if !n.hasChoice(call) {
		return false
	}
	owner := n.steps[n.nameOf(wanted).owner]
	if !isParameter(owner) || !n.sites.Step(call.Site).Instr.(ssa.CallInstruction).Common().IsInvoke() {
		return true
	}
	return owner.value != owner.value.Parent().Params[0]
}

func (n *Names) hasChoice(call *model.Edge) bool {
	is, known := n.choices[call.Site]
	if !known && n.CallsBack(call) {
		c := n.sites.Step(call.Site).Instr.(ssa.CallInstruction).Common()
		targets := map[token.Pos]bool{} // a method and its wrappers are one
		for _, t := range n.survey.Targets(c).List {
			if method, ok := t.Func.Object().(*types.Func); !ok || !forms.IsAbstract(method) { // which an embedded interface passes on
				targets[t.Func.Pos()] = true
			}
		}
		// A func in a field or a collection is a hook, which each value sets in its own way or not at all.
		from := n.steps[n.pathOf(c.Value)]
		isHook := !c.IsInvoke() && from.kind == load && n.steps[from.from].kind != root
		is = isHook || len(targets) > 1 && !isParameter(from)
		n.choices[call.Site] = is
	}
	return is
}

// AreOfTwoValues implements model.Locks.
func (n *Names) AreOfTwoValues(held, taken model.LockID) bool {
	a, b := n.nameOf(held), n.nameOf(taken)
	return a.of != nil && a.of == b.of && !a.MayBe(b.Lock) && (a.owner != b.owner || a.owner == model.NoLock)
}

// AreArguments implements model.Locks.
func (n *Names) AreArguments(held, taken model.LockID) bool {
	a, b := n.prefixes(held)[0], n.prefixes(taken)[0]
	return a != b && isParameter(n.steps[a]) && isParameter(n.steps[b])
}
