package replay

import (
	"cmp"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// A call that is passed over may write variables, and so may other goroutines
// wherever this one synchronises. Such moments are only listed. A variable is
// held against the list when it is next read, so one that is not costs nothing.

// A disturbance is a moment at which variables that others can reach may have changed.
type disturbance struct {
	writers []calls.FuncID // the targets of a call that was passed over
	why     *cause         // names them
	syncs   bool
}

func (x *execution) synchronise() {
	x.disturbances = append(x.disturbances, disturbance{syncs: true})
}

// publish records that code which is not being followed has got hold of some values.
func (x *execution) publish(values ...value) {
	x.walk(values, func(t *term) bool {
		if t.memory == nil || t.kind == record || t.memory.root() != t.memory && rootOf(t).kind == record {
			return true
		}
		root := t.memory.root()
		if root.isPrivate() {
			root.since = len(x.disturbances)
			return true
		}
		return root.since == len(x.disturbances) && root.made // it is being published now
	})
}

// keep records that a value outlives the run.
func (x *execution) keep(v value) {
	if n := len(x.kept); n > 0 && x.kept[n-1].term == v.term {
		x.kept[n-1].why = join(x.kept[n-1].why, v.why)
	} else if !v.isNumber() && !v.isConstant() {
		x.kept = append(x.kept, v)
	}
}

// since returns the disturbances that a variable has not been held against.
func (x *execution) since(v *variable) []disturbance {
	return x.disturbances[min(max(v.stamp, v.root().since), len(x.disturbances)):]
}

func (x *execution) isDisturbed(v *variable) bool { return len(x.since(v)) > 0 }

// refresh forgets the content of a variable of type t if it may have changed.
func (x *execution) refresh(at *term, t types.Type) {
	v := at.memory
	pending, class := x.since(v), x.Variable(v.key)
	v.stamp = len(x.disturbances)
	written, synced := (*cause)(nil), v.atomic && !v.root().isPrivate()
	for _, d := range slices.Backward(pending) {
		synced = synced || d.syncs && class.Shared
		if slices.ContainsFunc(d.writers, func(f calls.FuncID) bool { return x.mayWrite(f, v) }) {
			written = d.why
			break
		}
	}
	if written == nil && !synced {
		return
	}
	if v.unseenWriter = cmp.Or(written, v.unseenWriter); v.content.term == nil && v.zeroed {
		v.content = x.zero(t)
	}
	switch old := v.content; {
	case old.term == nil:
		v.content = x.unset(at, t).because(written)
	case written != nil && !isReference(old):
		now := x.unset(at, t)
		v.content = now.because(&cause{left: written, suspicion: &suspicion{kind: overwritten, at: x.top.cursor.at, unless: equal(old, now)}})
	case written != nil:
		// The way to the object is not given up for a write that may be to another struct.
		changed, why := x.either(false)
		if v.content = old.because(join(why, written)); changed {
			v.content = x.unset(at, t).because(join(why, written))
			x.suspect(&suspicion{kind: overwritten, at: x.top.cursor.at}, v.content.why)
		}
	case isReference(old):
		x.partial = true
	default:
		changed, why := x.either(false)
		if v.content = old.because(why); changed {
			v.content, v.volatile = x.unset(at, t).because(why), true
		}
	}
}

// A setting is a store to a field of a struct that the run did not make.
type setting struct {
	at *term
	to value
}

// considerAlias lets the search suppose that a flag which the run has met is the one that it has since set by another name.
func (x *execution) considerAlias(at *term) {
	v := at.memory
	last := x.lastSet[v.key]
	if last == nil || last.at == at || last == v.rival || v.field == nil {
		return
	}
	if v.rival = last; v.content.term == nil || isReference(v.content) || rootOf(at).kind != symbol {
		return
	}
	same, why := x.either(false)
	if v.content = v.content.because(why); same {
		v.content = last.to.because(why)
		x.suspect(&suspicion{kind: sameVariable, at: x.top.cursor.at}, why)
	}
}

// isReference reports whether v is known to point to something, or to be a function.
func isReference(v value) bool {
	switch t := v.final(); t.kind {
	case address, closure, box:
		return true
	case symbol:
		return t.memory != nil
	}
	return false
}

// mayWrite reports whether a call of f can write a variable that others can reach.
func (x *execution) mayWrite(f calls.FuncID, v *variable) bool {
	if v.key <= survey.Element {
		return v.key == survey.Element && v.content.term == nil && v.zeroed
	}
	class := x.Variable(v.key)
	return x.Writes(f, v.key) || class.Exposed && (class.Local || x.Uses(f, v.key))
}

// passOver lists what a call of analysed code may have done, and returns the cause of its results.
func (x *execution) passOver(targets []*ssa.Function, operands []value) *cause {
	x.partial = true
	d := disturbance{why: &cause{skipped: targets}}
	for _, fn := range targets {
		if id, ok := x.Graph.ID(fn); ok {
			d.writers, d.syncs = append(d.writers, id), d.syncs || x.Summary(id).Waits
		}
	}
	x.publish(operands...)
	x.disturbances = append(x.disturbances, d)
	for _, v := range operands {
		// A write through a plain pointer has no class to be known by.
		at := identity(v.term)
		if at.memory == nil || at.kind == record || at.memory.content.term != nil && isReference(at.memory.content) {
			continue
		}
		if t := x.Variable(at.memory.key).Type; t != nil && !forms.IsAggregate(t) {
			at.memory.content, at.memory.stamp = x.unset(at, t).because(d.why), len(x.disturbances)
		} else if at.memory.key <= survey.Element {
			at.memory.content = value{}
		}
	}
	return d.why
}

// scribble lets code without a body write through its operands, as a decoder does.
func (x *execution) scribble(operands []value) {
	x.publish(operands...)
	seen := map[*term]bool{}
	for _, v := range operands {
		x.forgetExported(identity(v.term), seen)
	}
}

// forgetAll makes a variable unknown, since unsafe code may write any of it. References stay as they are.
func (x *execution) forgetAll(at *term) {
	if v := at.memory; v != nil {
		x.partial, v.zeroed, v.zeroedWithin, v.template = true, false, false, nil
		if v.content.term != nil && !isReference(v.content) {
			v.content = value{}
		}
		for _, part := range v.fields {
			x.forgetAll(part)
		}
	}
}

// forgetExported makes unknown what another package can set, starting from a variable. References stay as they are.
func (x *execution) forgetExported(at *term, seen map[*term]bool) {
	v := at.memory
	if v == nil || seen[at] {
		return
	}
	x.steps++
	seen[at] = true
	if v.content.term != nil && (isReference(v.content) || v.content.final().kind == slice) {
		x.forgetExported(identity(v.content.term), seen)
	} else if rootOf(at).kind != record {
		v.content = value{}
	}
	if rootOf(at).kind != record {
		v.zeroed, v.zeroedWithin, v.template = false, v.zeroed || v.zeroedWithin, nil
	}
	for _, part := range v.fields {
		if part.memory.field.Exported() || part.memory.field.Embedded() {
			x.forgetExported(part, seen)
		}
	}
	for _, e := range v.entries {
		x.forgetExported(e.at, seen)
	}
}
