// Package locks names the locks of a model in which every lock has events.
//
// A lock is named by its access path, the way from a variable to it, such as
// s.clients[id].mu. A path that begins at a parameter is rewritten at each call,
// as in Infer's analysis of deadlocks (Brotherston et al. 2021). The last field
// of a path is the lock's class, for which one order is inferred.
package locks

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

// A path stands for a value. The zero one, model.NoLock, is any value at all.
type path = model.LockID

type stepKind uint8

const (
	root    stepKind = iota // value itself
	field                   // the address of a field
	element                 // the address of the element that value is the key of
	load                    // what an address holds
)

// A step ends a path.
type step struct {
	kind  stepKind
	from  path
	value ssa.Value
	field *types.Var
	owner *types.TypeName // of the field; nil if its struct has no name
	of    string          // the type arguments of that struct, if they are known
}

// maxSteps keeps the paths through recursive types finite. It allows for four pointers, at two steps each.
const maxSteps = 10

func (n *Names) extend(s step) path {
	p, ok := n.paths[s]
	if !ok {
		p = path(len(n.steps))
		n.paths[s], n.steps = p, append(n.steps, s)
	}
	return p
}

func (n *Names) rootAt(v ssa.Value) path { return n.extend(step{kind: root, value: v}) }
func (n *Names) loaded(p path) path      { return n.extend(step{kind: load, from: p}) }

// prefixes returns the beginnings of a path, from its root to the whole.
func (n *Names) prefixes(p path) []path {
	all := []path{p}
	for ; n.steps[p].kind != root; p = n.steps[p].from {
		all = append(all, n.steps[p].from)
	}
	slices.Reverse(all)
	return all
}

// rootOf returns the value that a path begins at, or nil.
func (n *Names) rootOf(p path) ssa.Value {
	for n.steps[p].kind != root {
		p = n.steps[p].from
	}
	return n.steps[p].value
}

// pathOf returns the path of a value.
func (n *Names) pathOf(v ssa.Value) path {
	p, known := n.values[v]
	if !known {
		n.values[v] = n.rootAt(v) // for a value that depends on itself
		p = n.trace(v)
		n.values[v] = p
	}
	return p
}

func (n *Names) trace(v ssa.Value) path {
	switch v := v.(type) {
	case *ssa.FieldAddr:
		return n.fieldOf(n.pathOf(v.X), v.X.Type(), v.Field)
	case *ssa.Field:
		return n.loaded(n.fieldOf(n.addressOf(v.X), v.X.Type(), v.Field))
	case *ssa.IndexAddr:
		return n.elementOf(v.X, v.Index)
	case *ssa.Lookup:
		return n.loaded(n.elementOf(v.X, v.Index))
	case *ssa.UnOp:
		if v.Op == token.MUL {
			return n.contentOf(v.X)
		}
	case *ssa.Extract:
		return n.partOf(v)
	case *ssa.Call:
		return n.resultOf(v, v, 0)
	case *ssa.Phi:
		if p, ok := n.common(v.Edges); ok {
			return p
		}
	case *ssa.FreeVar:
		if made := n.survey.Closures[v.Parent()]; len(made) == 1 {
			return n.pathOf(made[0].Bindings[slices.Index(v.Parent().FreeVars, v)])
		}
	case *ssa.MakeInterface, *ssa.ChangeInterface, *ssa.ChangeType, *ssa.TypeAssert, *ssa.Slice:
		return n.pathOf(*v.(ssa.Instruction).Operands(nil)[0])
	}
	return n.rootAt(v)
}

func (n *Names) fieldOf(p path, of types.Type, index int) path {
	s := step{kind: field, from: p, field: survey.FieldAt(of, index)}
	if s.field == nil {
		return model.NoLock
	}
	if named, ok := types.Unalias(forms.Pointed(of)).(*types.Named); ok {
		s.owner, s.of = named.Obj(), typeArguments(named)
	}
	return n.extend(s)
}

// typeArguments spells those of a type. It is empty for one that has none, or whose own are still open.
func typeArguments(t *types.Named) (text string) {
	for arg := range t.TypeArgs().Types() {
		if forms.IsTypeParam(forms.Pointed(arg)) {
			return ""
		}
		text += types.TypeString(arg, nil) + ","
	}
	return text
}

func (n *Names) elementOf(collection, key ssa.Value) path {
	return n.extend(step{kind: element, from: n.pathOf(collection), value: n.keyOf(key)})
}

// keyOf returns one value for all that are plainly the same key.
func (n *Names) keyOf(key ssa.Value) ssa.Value {
	if c, ok := key.(*ssa.Const); ok {
		if n.constants[c.String()] == nil {
			n.constants[c.String()] = c
		}
		return n.constants[c.String()]
	}
	p := n.pathOf(key)
	if n.steps[p].kind == root {
		return n.steps[p].value
	}
	if n.keys[p] == nil {
		n.keys[p] = key
	}
	return n.keys[p]
}

// addressOf returns the variable that a struct was copied from.
func (n *Names) addressOf(v ssa.Value) path {
	p := n.pathOf(v)
	if n.steps[p].kind == load {
		return n.steps[p].from
	}
	return p
}

// contentOf sees through a local variable that is set once, as a parameter is that a closure captures.
func (n *Names) contentOf(address ssa.Value) path {
	p := n.pathOf(address)
	variable, ok := n.steps[p].value.(*ssa.Alloc)
	if !ok || n.steps[p].kind != root || n.survey.Variable(n.survey.KeyOf(variable)).IsWritten() {
		return n.loaded(p)
	}
	var stored []ssa.Value
	for _, use := range *variable.Referrers() {
		if survey.IsStoreTo(use, variable) {
			stored = append(stored, use.(*ssa.Store).Val)
		}
	}
	if only, ok := n.common(stored); ok {
		return only
	}
	return n.loaded(p)
}

// common returns the path that all the values other than nil have, if there is one.
func (n *Names) common(values []ssa.Value) (p path, ok bool) {
	for _, v := range values {
		if c, isConstant := v.(*ssa.Const); isConstant && c.IsNil() {
			continue
		}
		if ok && n.pathOf(v) != p {
			return p, false
		}
		p, ok = n.pathOf(v), true
	}
	return p, ok
}

func (n *Names) partOf(part *ssa.Extract) path {
	switch whole := part.Tuple.(type) {
	case *ssa.Call:
		return n.resultOf(part, whole, part.Index)
	case *ssa.Lookup, *ssa.TypeAssert:
		if part.Index == 0 {
			return n.pathOf(whole)
		}
	case *ssa.Next:
		if over, ok := whole.Iter.(*ssa.Range); ok && part.Index > 0 {
			return n.loaded(n.elementOf(over.X, whole))
		}
	}
	return n.rootAt(part)
}

// resultOf sees through a getter: a function that always returns the same path from a parameter or a global.
func (n *Names) resultOf(result ssa.Value, call *ssa.Call, index int) path {
	fn := call.Call.StaticCallee()
	if _, analysed := n.survey.Graph.ID(fn); !analysed {
		return n.rootAt(result)
	}
	var returned []ssa.Value
	for _, b := range fn.Blocks {
		if end, ok := b.Instrs[len(b.Instrs)-1].(*ssa.Return); ok && index < len(end.Results) {
			returned = append(returned, end.Results[index])
		}
	}
	if p, ok := n.common(returned); ok && len(n.prefixes(p)) <= maxSteps {
		switch n.rootOf(p).(type) {
		case *ssa.Parameter, *ssa.Global:
			return n.rewrite(p, fn, call.Call.Args, call)
		}
	}
	return n.rootAt(result)
}

// rewrite puts arguments for the parameters of fn in a path. Unless call is nil, it stands for the keys that fn works out.
func (n *Names) rewrite(p path, fn *ssa.Function, args []ssa.Value, call ssa.Value) path {
	s := n.steps[p]
	var argument ssa.Value
	if param, ok := s.value.(*ssa.Parameter); ok && param.Parent() == fn && len(args) == len(fn.Params) {
		argument = args[slices.Index(fn.Params, param)]
	}
	switch {
	case s.kind == root && argument != nil:
		return n.pathOf(argument)
	case s.kind == root:
		return p
	case argument != nil:
		s.value = n.keyOf(argument)
	case s.kind == element && call != nil && s.value.Parent() == fn:
		s.value = call
	}
	s.from = n.rewrite(s.from, fn, args, call)
	return n.extend(s)
}
