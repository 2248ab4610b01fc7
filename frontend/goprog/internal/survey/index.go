package survey

import (
	"go/types"
	"math/big"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A callIndex says who calls what. Its nodes are the functions, followed by
// the lists of targets that dynamic calls share, which keeps it linear.
type callIndex struct {
	functions  int
	callers    [][]caller // by node
	wide       map[node]bool
	lists      map[*calls.Target]node
	callees    []indexedCallee
	calleeAt   map[calleeKey]int
	recovering []calls.FuncID
}

// FewTargets is how many a call may have for each to be a fair guess at what it reaches.
const FewTargets = 6

type node int32

type caller struct {
	node    node
	guarded bool // a recover is sure to be pending
	spawns  bool
	wide    bool // one of more than FewTargets
}

type calleeKey struct {
	fn   *types.Func
	recv types.Type
}

type indexedCallee struct {
	bind.Callee
	callers []node
}

func newCallIndex(functions int) callIndex {
	return callIndex{functions: functions, callers: make([][]caller, functions), wide: map[node]bool{}, lists: map[*calls.Target]node{}, calleeAt: map[calleeKey]int{}}
}

func (x *callIndex) name(from node, c bind.Callee) {
	if c.Func == nil {
		return
	}
	key := calleeKey{c.Func, c.Recv}
	i, ok := x.calleeAt[key]
	if !ok {
		i = len(x.callees)
		x.calleeAt[key] = i
		x.callees = append(x.callees, indexedCallee{Callee: c})
	}
	if known := x.callees[i].callers; len(known) == 0 || known[len(known)-1] != from {
		x.callees[i].callers = append(known, from)
	}
}

func (x *callIndex) link(from caller, to node) {
	if known := x.callers[to]; len(known) == 0 || known[len(known)-1] != from {
		x.callers[to] = append(known, from)
	}
}

func (s *Survey) indexTargets(from caller, targets []calls.Target) {
	x := &s.index
	if len(targets) > 1 {
		list, known := x.lists[&targets[0]]
		if !known {
			list = node(len(x.callers))
			x.lists[&targets[0]] = list
			x.callers = append(x.callers, nil)
			x.wide[list] = len(targets) > FewTargets
		}
		x.link(from, list)
		if known {
			return
		}
		from = caller{node: list, wide: len(targets) > FewTargets}
	}
	for _, t := range targets {
		x.name(from.node, CalleeOf(t))
		if id, ok := s.Graph.ID(t.Func); ok {
			x.link(from, node(id))
		}
	}
}

// spread gives each summary without a value in some field that of a nearest callee with one.
func spread[T comparable](s *Survey, field func(*Summary) *T, follows func(caller) bool) {
	x := &s.index
	values := make([]T, len(x.callers))
	for f := range s.summaries {
		values[f] = *field(&s.summaries[f])
	}
	var none T
	var queue []node
	for n, v := range values {
		if v != none {
			queue = append(queue, node(n))
		}
	}
	for i := 0; i < len(queue); i++ {
		for _, c := range x.callers[queue[i]] {
			if values[c.node] == none && !c.spawns && follows(c) {
				values[c.node] = values[queue[i]]
				queue = append(queue, c.node)
			}
		}
	}
	for f := range s.summaries {
		*field(&s.summaries[f]) = values[f]
	}
}

// A FuncSet is a set of functions.
type FuncSet struct{ bits big.Int }

// Has reports whether f is in the set.
func (s *FuncSet) Has(f calls.FuncID) bool { return s.bits.Bit(int(f)) != 0 }

// PlainCallers returns the functions that call or start f other than by a call
// with more than FewTargets targets, and those that make a closure of it.
func (s *Survey) PlainCallers(f calls.FuncID) []calls.FuncID {
	var found []calls.FuncID
	for _, c := range s.index.callers[f] {
		if !c.wide {
			found = s.index.appendFunctions(found, c.node)
		}
	}
	return append(found, s.Makers(f)...)
}

// Makers returns the functions that make a closure of f.
func (s *Survey) Makers(f calls.FuncID) []calls.FuncID {
	var found []calls.FuncID
	fn := s.Graph.Funcs[f]
	if parent, ok := s.Graph.ID(fn.Parent()); ok {
		return append(found, parent)
	}
	for _, closure := range s.Closures[fn] {
		maker, _ := s.Graph.ID(closure.Parent())
		found = append(found, maker)
	}
	return found
}

// appendFunctions appends the function that n is, or those that call the list that it is.
func (x *callIndex) appendFunctions(found []calls.FuncID, n node) []calls.FuncID {
	if int(n) < x.functions {
		return append(found, calls.FuncID(n))
	}
	for _, user := range x.callers[n] {
		found = append(found, calls.FuncID(user.node))
	}
	return found
}

// Calling returns, in order, the functions with a call that can reach a callee
// that match accepts. If plainly, that call has at most FewTargets targets.
func (s *Survey) Calling(match func(bind.Callee) bool, plainly bool) []calls.FuncID {
	var found []calls.FuncID
	for _, c := range s.index.callees {
		if !match(c.Callee) {
			continue
		}
		for _, n := range c.callers {
			if !plainly || !s.index.wide[n] {
				found = s.index.appendFunctions(found, n)
			}
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// Targets returns what a call can reach, in any context.
func (s *Survey) Targets(c *ssa.CallCommon) calls.Targets {
	if c.IsInvoke() {
		return s.Graph.Methods(c.Value, c.Method.Name())
	}
	if fn := c.StaticCallee(); fn != nil {
		return calls.Targets{List: []calls.Target{{Func: fn}}}
	}
	if BuiltinName(c) != "" {
		return calls.Targets{}
	}
	return s.Graph.Values(c.Value)
}

// MethodNamed returns the method in the method set of t, or nil.
func MethodNamed(t types.Type, name string) *types.Func {
	var pkg *types.Package
	if named, ok := types.Unalias(forms.Pointed(t)).(*types.Named); ok {
		pkg = named.Obj().Pkg()
	}
	found, _, _ := types.LookupFieldOrMethod(t, false, pkg, name)
	method, _ := found.(*types.Func)
	return method
}

// Operands returns the receiver of a call, or nil, and its arguments.
func Operands(c *ssa.CallCommon) (ssa.Value, []ssa.Value) {
	if c.IsInvoke() {
		return c.Value, c.Args
	}
	if fn, ok := c.Value.(*ssa.Function); ok && fn.Signature.Recv() != nil {
		return c.Args[0], c.Args[1:]
	}
	return nil, c.Args
}

// Variadic returns the arguments that a call packs into its last one. It
// reports false if the call is not variadic, or spreads a slice.
func Variadic(c *ssa.CallCommon) ([]ssa.Value, bool) {
	if !c.Signature().Variadic() || len(c.Args) == 0 {
		return nil, false
	}
	switch last := c.Args[len(c.Args)-1].(type) {
	case *ssa.Const:
		return nil, last.IsNil()
	case *ssa.Slice:
		array, ok := last.X.(*ssa.Alloc)
		if !ok || array.Comment != "varargs" {
			return nil, false
		}
		var packed []ssa.Value
		for _, use := range *array.Referrers() {
			if element, ok := use.(*ssa.IndexAddr); ok {
				packed = append(packed, (*element.Referrers())[0].(*ssa.Store).Val)
			}
		}
		return packed, true
	}
	return nil, false
}

// Subjects returns the values that a parameter of a model stands for in a call.
func Subjects(c *ssa.CallCommon, p vocab.Param) []ssa.Value {
	receiver, args := Operands(c)
	switch {
	case p.Index == vocab.Receiver && receiver != nil:
		return []ssa.Value{receiver}
	case p.Index < 0 || p.Index >= len(args):
		return nil
	case !p.Rest:
		return args[p.Index : p.Index+1]
	}
	if packed, ok := Variadic(c); ok {
		return slices.Concat(args[p.Index:len(args)-1], packed)
	}
	return args[p.Index:]
}
