package locks

// Two locks of one class deadlock only if the same two can be taken the other
// way round. Their paths show how they are related: one is reached from the
// other, they are two parts of one thing, or they are two arguments.

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

// either is the role of both locks of a pair that can come in either order.
const either = "either"

// Roles implements model.Locks.
func (n *Names) Roles(held, taken model.LockID) (ofHeld, ofTaken string, ok bool) {
	first, second := n.rootOf(held), n.rootOf(taken)
	if first == nil || second == nil {
		return "", "", false
	}
	if first != second {
		return n.rolesOfStrangers(held, taken)
	}
	a, b := n.prefixes(held), n.prefixes(taken)
	switch heldOwner, takenOwner := n.nameOf(held).owner, n.nameOf(taken).owner; {
	case heldOwner == takenOwner:
	case slices.Contains(b, heldOwner):
		ofHeld, ofTaken = n.rolesAlong(n.fieldsBetween(heldOwner, takenOwner))
		return ofHeld, ofTaken, true
	case slices.Contains(a, takenOwner):
		ofTaken, ofHeld = n.rolesAlong(n.fieldsBetween(takenOwner, heldOwner))
		return ofHeld, ofTaken, true
	}
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	if ofHeld, ofTaken = n.spell(a), n.spell(b); ofHeld != ofTaken {
		return ofHeld, ofTaken, true
	}
	return either, either, len(a) > 0 && isFreeChoice(n.steps[a[0]].value, n.steps[b[0]].value)
}

// rolesOfStrangers is Roles for paths that begin at different values.
func (n *Names) rolesOfStrangers(held, taken path) (ofHeld, ofTaken string, ok bool) {
	a, b := n.prefixes(held), n.prefixes(taken)
	if !isParameter(n.steps[a[0]]) || !isParameter(n.steps[b[0]]) || n.spell(a[1:]) != n.spell(b[1:]) {
		return fmt.Sprint(held), fmt.Sprint(taken), true
	}
	// A function that makes one of its arguments a part of the other, as AddChild does, says which is which.
	for _, l := range n.linksIn(n.rootOf(held).Parent()) {
		switch from, to := n.rolesAlong([]*types.Var{l.field}); {
		case l.from == a[0] && l.to == b[0]:
			return from, to, true
		case l.from == b[0] && l.to == a[0]:
			return to, from, true
		}
	}
	return either, either, true
}

// isFreeChoice reports whether two keys of one collection can come in either order. Those of
// a loop, or i and i+1, have an order of their own, unless they wrap around.
func isFreeChoice(a, b ssa.Value) bool {
	wraps := func(key ssa.Value) bool {
		op, ok := key.(*ssa.BinOp)
		return ok && op.Op == token.REM
	}
	counts := func(key ssa.Value) bool {
		switch key.(type) {
		case nil, *ssa.BinOp, *ssa.Phi, *ssa.Next:
			return true
		}
		return false
	}
	return wraps(a) || wraps(b) || !counts(a) && !counts(b)
}

// spell writes the fields and constant keys that some paths end with.
func (n *Names) spell(paths []path) string {
	var text strings.Builder
	for _, p := range paths {
		if s := n.steps[p]; s.kind == field {
			fmt.Fprint(&text, ".", n.number(s.field))
		} else if key, ok := s.value.(*ssa.Const); ok {
			fmt.Fprint(&text, "[", key, "]")
		}
	}
	return text.String()
}

func (n *Names) fieldsBetween(from, to path) (fields []*types.Var) {
	for ; to != from && n.steps[to].kind != root; to = n.steps[to].from {
		if n.steps[to].kind == field {
			fields = append(fields, n.steps[to].field)
		}
	}
	return slices.Compact(fields) // a child's child is below its grandparent too
}

// rolesAlong returns the roles of a value, and of the one that some fields lead to from it.
// A field that leads back, as parent does for children, has the same roles the other way round.
func (n *Names) rolesAlong(fields []*types.Var) (from, to string) {
	label := func(fields ...*types.Var) (text string) {
		for _, f := range fields {
			text += fmt.Sprint(".", n.number(f))
		}
		return text
	}
	if len(fields) == 1 {
		switch back := n.inverseOf(fields[0]); {
		case back == fields[0]:
			return either, either
		case back != nil && isBackPointer(back, fields[0]):
			// Left and right can share one parent, so the roles are named after that.
			return "at" + label(back), "with" + label(back)
		}
	}
	return "with" + label(fields...), "at" + label(fields...)
}

// isBackPointer picks one of two fields that undo each other: a plain pointer before a collection, and then the first declared.
func isBackPointer(f, other *types.Var) bool {
	_, single := f.Type().Underlying().(*types.Pointer)
	_, otherSingle := other.Type().Underlying().(*types.Pointer)
	if single != otherSingle {
		return single
	}
	return f.Pos() < other.Pos()
}

// A link is a store that makes a field of one value lead to another.
type link struct {
	from, to path
	field    *types.Var
}

// inverseOf returns a field that some function sets to lead back wherever it sets f, or nil.
func (n *Names) inverseOf(f *types.Var) *types.Var {
	k, _ := n.survey.FieldKey(f)
	for _, id := range n.survey.Variable(k).Users {
		links := n.linksIn(n.survey.Graph.Funcs[id])
		for _, there := range links {
			for _, back := range links {
				if there.field == f && back.from == there.to && back.to == there.from {
					return back.field
				}
			}
		}
	}
	return nil
}

func (n *Names) linksIn(fn *ssa.Function) []link {
	links, known := n.links[fn]
	if known {
		return links
	}
	add := func(at path, values []ssa.Value) {
		for n.steps[at].kind == load || n.steps[at].kind == element {
			at = n.steps[at].from
		}
		for _, v := range values {
			if s := n.steps[at]; s.kind == field && s.from != n.pathOf(v) {
				links = append(links, link{s.from, n.pathOf(v), s.field})
			}
		}
	}
	for _, b := range fn.Blocks {
		for _, instr := range b.Instrs {
			switch instr := instr.(type) {
			case *ssa.Store:
				add(n.pathOf(instr.Addr), storedBy(instr))
			case *ssa.MapUpdate:
				add(n.pathOf(instr.Map), []ssa.Value{instr.Key, instr.Value})
			}
		}
	}
	n.links[fn] = links
	return links
}

// storedBy returns the value of a store, or what that has just had appended.
func storedBy(store *ssa.Store) []ssa.Value {
	if call, ok := store.Val.(*ssa.Call); ok && survey.BuiltinName(&call.Call) == "append" {
		added, _ := survey.Variadic(&call.Call)
		return added
	}
	return []ssa.Value{store.Val}
}

// DependsOnCaller implements model.Locks.
func (n *Names) DependsOnCaller(held, taken model.LockID) bool {
	a, b := n.nameOf(held), n.nameOf(taken)
	if a.open || b.open || !a.MayBe(b.Lock) {
		return a.open || b.open
	}
	return slices.ContainsFunc(slices.Concat(n.prefixes(held), n.prefixes(taken)), func(p path) bool {
		_, ok := n.steps[p].value.(*ssa.Parameter)
		return ok && (n.steps[p].kind == element || n.rootOf(held) != n.rootOf(taken))
	})
}
