package replay

// For a clause about the order of locks, the subject is the lock that is held.
// The faulty place takes another lock, and that counts as an event of the subject.

import (
	"cmp"
	"context"
	"go/types"
	"slices"

	"github.com/vracheck/vracheck/internal/model"
)

// replayNesting is Replay for a large program, which can have hundreds of nestings on cycles. The script has
// so few marks that a second search adds little. The callers are replayed only if they may settle a doubt.
func (r *Replayer) replayNesting(ctx context.Context, suspect model.Suspect, whole, inner *script) model.Replayed {
	explore := func(script *script) *exploration {
		s := r.newSearch(ctx, suspect, script)
		s.faithful = true
		return s.deepen()
	}
	first := cmp.Or(inner, whole)
	switch e := explore(first); {
	case e.sure != nil:
	case e.doubtful != nil:
		if inner == nil || e.doubtful.doubt.kind != guessedTarget || explore(whole).sure == nil {
			return r.doubted(e.doubtful)
		}
	case e.refuted && !e.overlong:
		return r.refutation(first, e.furthest)
	default:
		return model.Replayed{Judgement: model.Unconfirmed, Doubt: tooLong}
	}
	return model.Replayed{Judgement: model.Confirmed}
}

// takesSecondLock reports whether the event at hand is that place.
func (x *execution) takesSecondLock(isMarked bool) bool {
	return x.clause.IsOrder() && isMarked && x.top.cursor.expects(fires).leads
}

// holderOf returns the subject, unless no other goroutine can be waiting for it while it holds the second lock.
func (x *execution) holderOf(second *term) *history {
	h := x.subject
	if h == nil || h.object == nil {
		return h
	}
	first := identity(h.object)
	if first == second || rootOf(first).variable().isPrivate() || rootOf(second).variable().isPrivate() {
		return nil
	}
	x.doubtIfUnshared(rootOf(first))
	x.doubtIfUnshared(rootOf(second))
	if areOfTwoAlike(first, second) {
		x.suspect(&suspicion{kind: sameVariable, at: x.top.cursor.at}, x.top.control)
	}
	return h
}

// doubtIfUnshared notes a value that the run has made, and has shared only if a call that was passed over did so.
func (x *execution) doubtIfUnshared(made *term) {
	if x.eager || !made.variable().made {
		return
	}
	var unseen *cause
	for _, v := range x.kept {
		if !x.leadsTo(&history{object: made}, v) {
			continue
		}
		if !v.why.hasSkipped() {
			return
		}
		unseen = join(unseen, v.why)
	}
	if unseen != nil {
		x.suspect(&suspicion{kind: keptElsewhere}, unseen)
	}
}

// areOfTwoAlike reports whether two locks are different fields of two values of one type, such as src.a and
// dst.b. The order of a and b within one value does not bind them, though it has the same names.
func areOfTwoAlike(first, second *term) bool {
	a, b := first.variable(), second.variable()
	if a.field == nil || b.field == nil || a.field == b.field || !areDistinct(a.owner, b.owner) {
		return false
	}
	scope := a.field.Pkg().Scope()
	return slices.ContainsFunc(scope.Names(), func(name string) bool {
		st, ok := scope.Lookup(name).Type().Underlying().(*types.Struct)
		return ok && slices.Contains(slices.Collect(st.Fields()), a.field) && slices.Contains(slices.Collect(st.Fields()), b.field)
	})
}
