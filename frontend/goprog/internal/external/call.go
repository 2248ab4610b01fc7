package external

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

// An action is a call of a watched node, or of a method of it.
type action struct {
	subject *node
	method  string
	args    []set // over all the places that make it
}

// An invocation is one step of what a call instruction does. A plain call has
// one, and a call of a function with a declared model has one for each callback.
type invocation struct {
	times   vocab.EffectKind // one of the first five verbs
	direct  bool             // its results are those of the instruction
	bodies  []*ssa.Function
	actions []*action
	other   bool // it may also be of something that does not matter
}

// A calling is a call instruction while its invocations are worked out.
type calling struct {
	*flow
	instr       ssa.CallInstruction
	invocations []*invocation
	depth       int // of declared models within one another's callbacks
}

// maxModelDepth stops a declared model whose callback leads back to itself.
const maxModelDepth = 3

// maxImplementations is how many of an interface's own package may stand for
// it. With more, as with io.Reader, it is one that anybody implements.
const maxImplementations = 4

func (f *flow) call(instr ssa.CallInstruction) {
	common := instr.Common()
	args := make([]set, len(common.Args))
	for i, arg := range common.Args {
		args[i] = f.value(arg)
	}
	if builtin, ok := common.Value.(*ssa.Builtin); ok {
		f.builtin(instr, builtin.Name(), args)
		return
	}
	c := &calling{flow: f, instr: instr}
	inv := c.begin(vocab.Calls)
	inv.direct = true
	if _, spawns := instr.(*ssa.Go); spawns {
		if inv.times = vocab.Spawns; !f.goes {
			f.add(&f.kept, slices.Concat(append(args, f.value(common.Value))...)...)
			return
		}
	}
	if common.IsInvoke() {
		c.callMethod(inv, f.value(common.Value), common.Method, args)
	} else {
		c.callValue(inv, f.value(common.Value), args)
	}
	if v := instr.Value(); v != nil && (inv.other || len(inv.actions) > 0) {
		f.unknownResults(v)
	}
	f.sites[instr] = f.sites[instr][:0]
	for _, inv := range c.invocations {
		f.sites[instr] = append(f.sites[instr], *inv)
	}
}

func (c *calling) begin(times vocab.EffectKind) *invocation {
	if _, spawns := c.instr.(*ssa.Go); spawns {
		times = vocab.Spawns
	}
	inv := &invocation{times: times}
	c.invocations = append(c.invocations, inv)
	return inv
}

func (f *flow) builtin(instr ssa.CallInstruction, name string, args []set) {
	v := instr.Value()
	switch name {
	case "append", "copy":
		slice, ok := instr.Common().Args[0].Type().Underlying().(*types.Slice)
		element := types.Type(types.Typ[types.UnsafePointer]) // for a type parameter: anything that is no struct
		if ok {
			element = slice.Elem()
		}
		to, from := args[0], args[1]
		if name == "append" && v != nil {
			to, from = set{f.make(v, 0, local)}, slices.Concat(args...)
			f.assign(v, 0, to)
		}
		if !isPlain(element) {
			f.write(f.elements(to), f.read(f.elements(from), element), element)
		}
	case "ssa:wrapnilchk":
		f.assign(v, 0, args[0])
	default:
		if v != nil {
			f.unknownResults(v)
		}
	}
}

func (c *calling) callValue(inv *invocation, callees set, args []set) {
	for _, n := range unboxed(callees) {
		switch {
		case n.interest == watched:
			c.act(inv, n, "", args)
		case n.fn != nil:
			c.callFunction(inv, n.fn, n.contents, args)
		default:
			c.callUnknown(inv, args)
		}
	}
}

func (c *calling) callMethod(inv *invocation, receivers set, method *types.Func, args []set) {
	for _, n := range receivers {
		with := func(receiver set) []set { return append([]set{receiver}, args...) }
		switch {
		case n.interest == watched:
			c.act(inv, n, method.Name(), args)
		case !c.carries(n) && !c.carries(slices.Concat(args...)...):
			inv.other = true
		case n.boxed != nil:
			found, path, _ := types.LookupFieldOrMethod(n.boxed, false, method.Pkg(), method.Name())
			if fn, ok := found.(*types.Func); ok {
				c.callPromoted(inv, n.contents, n.boxed, path[:len(path)-1], fn, args)
			}
		default:
			c.callAbstract(inv, method, with(set{n}))
		}
	}
}

// callPromoted calls a method of the field that a path of embedded ones leads to.
func (c *calling) callPromoted(inv *invocation, receivers set, t types.Type, path []int, method *types.Func, args []set) {
	for _, i := range path {
		field := forms.Pointed(t).Underlying().(*types.Struct).Field(i)
		receivers, t = c.read(c.field(receivers, t, i), field.Type()), field.Type()
	}
	if !types.IsInterface(t) {
		c.callDeclared(inv, method, append([]set{receivers}, args...))
	} else if c.depth < maxModelDepth { // wrappers may lead to one another for ever
		c.depth++
		c.callMethod(inv, receivers, method, args)
		c.depth--
	}
}

// callAbstract calls a method of an interface value that came from elsewhere.
// It is taken to behave as the implementations in the interface's package do.
func (c *calling) callAbstract(inv *invocation, method *types.Func, args []set) {
	if m := c.declared(method); m != nil {
		c.apply(inv, m, method.Signature(), args)
		return
	}
	implementations := c.implementations(method)
	if len(implementations) == 0 {
		c.callUnknown(inv, args)
	}
	for _, fn := range implementations {
		c.callDeclared(inv, fn, args)
	}
}

func (d *Deriver) implementations(method *types.Func) []*types.Func {
	name := load.NameOf(method)
	found, ok := d.implementing[name]
	if !ok && name.Package != "" && !d.library.Standard(name.Package) {
		if found = d.library.Implementations(method); len(found) > maxImplementations {
			found = nil
		}
		d.implementing[name] = found
	}
	return found
}

func (c *calling) callFunction(inv *invocation, fn *ssa.Function, captured set, args []set) {
	declared, _ := fn.Object().(*types.Func)
	switch {
	case !c.carries(captured...) && !c.carries(slices.Concat(args...)...):
		c.passOver(inv, args)
	case len(fn.Blocks) > 0: // a closure, or a wrapper that the compiler made
		c.callBody(inv, fn, args)
	case declared != nil:
		c.callDeclared(inv, declared, args)
	default:
		c.callUnknown(inv, args)
	}
}

// callDeclared calls a function or a concrete method, whose receiver is the first of args.
func (c *calling) callDeclared(inv *invocation, fn *types.Func, args []set) {
	if recv := fn.Signature().Recv(); recv != nil && len(args) > 0 && token.IsExported(fn.Name()) && !forms.IsFunc(recv.Type()) {
		var others set
		for _, n := range args[0] {
			if n.interest == watched {
				c.act(inv, n, fn.Name(), args[1:])
			} else {
				others = append(others, n)
			}
		}
		if len(others) == 0 && len(args[0]) > 0 {
			return
		}
		args = append([]set{others}, args[1:]...)
	}
	if !c.carries(slices.Concat(args...)...) {
		c.passOver(inv, args)
	} else if reflects(fn) && onlyInspects(c.instr.Value()) {
		inv.other = true
	} else if reflects(fn) {
		c.callUnknown(inv, args)
	} else if m := c.declared(fn); m != nil {
		c.apply(inv, m, fn.Signature(), args)
	} else if body := c.library.Body(load.NameOf(fn)); body != nil {
		c.callBody(inv, body, args)
	} else {
		c.callUnknown(inv, args)
	}
}

// reflects reports whether fn makes a value that reflection can call or look into.
func reflects(fn *types.Func) bool {
	return fn.Name() == "ValueOf" && (fn.Pkg().Path() == "reflect" || fn.Pkg().Path() == "internal/reflectlite")
}

// onlyInspects reports whether a reflect.Value is only asked what it is, as to log the name of a handler.
func onlyInspects(value *ssa.Call) bool {
	return value != nil && !slices.ContainsFunc(*value.Referrers(), func(use ssa.Instruction) bool {
		call, ok := use.(*ssa.Call)
		if !ok || call.Call.StaticCallee() == nil || call.Call.Signature().Recv() == nil {
			return true
		}
		return !slices.Contains([]string{"IsNil", "Kind", "Pointer", "Type"}, call.Call.StaticCallee().Name())
	})
}

func (c *calling) callBody(inv *invocation, body *ssa.Function, args []set) {
	if c.entered[body] == nil && len(c.functions) >= c.limit {
		c.exhausted = true
		c.callUnknown(inv, args)
		return
	}
	entered := c.enter(body)
	if !slices.Contains(inv.bodies, body) {
		inv.bodies = append(inv.bodies, body)
	}
	for i, p := range body.Params {
		if i < len(args) {
			c.assign(p, 0, args[i])
		} else {
			c.assign(p, 0, set{c.make(p, 0, opaque)})
		}
	}
	if v := c.instr.Value(); v != nil && inv.direct {
		for i, result := range entered.results {
			c.assign(v, i, result)
		}
	}
}

// passOver notes a call that is given nothing of interest.
func (c *calling) passOver(inv *invocation, args []set) {
	inv.other = true
	for _, n := range unboxed(slices.Concat(args...)) {
		if n.root.origin == local && !n.root.exposed {
			n.root.exposed = true
			c.version++
		}
	}
}

func (c *calling) callUnknown(inv *invocation, args []set) {
	c.passOver(inv, args)
	for _, n := range slices.Concat(args...) {
		if c.carries(n) {
			c.add(&c.doubted, n)
		}
	}
}

func (c *calling) act(inv *invocation, subject *node, method string, args []set) {
	i := slices.IndexFunc(c.actions, func(a *action) bool { return a.subject == subject && a.method == method })
	if i < 0 {
		i, c.actions = len(c.actions), append(c.actions, &action{subject: subject, method: method})
	}
	a := c.actions[i]
	if !slices.Contains(inv.actions, a) {
		inv.actions = append(inv.actions, a)
	}
	other := inv.other
	c.passOver(inv, args)
	inv.other = other
	for i, arg := range args {
		if i == len(a.args) {
			a.args = append(a.args, nil)
		}
		if len(arg) == 0 {
			arg = set{c.make(nil, 0, opaque)} // nil, or a plain value
		}
		a.args[i] = a.args[i].with(unboxed(arg)...)
	}
}
