package checker

// A finding stands at the event that breaks the rule, which is often deep in a
// helper that is fine. This file finds the line to edit, from the finding's trace.

import (
	"fmt"
	"slices"

	"github.com/vracheck/vracheck/counterexample"
	"github.com/vracheck/vracheck/internal/cause"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
)

// A story is a run through one faulty place.
type story struct {
	counterexample.Summary
	at, culprit *model.Site
}

// A blame says where to edit.
type blame struct {
	lead *model.Site
	edit string // equal for the faults of one property that the same edit fixes
}

func (s story) blame(c *clause.Clause) blame {
	switch {
	case s.Escape != nil:
		return s.blameDebt()
	case c.Kind == clause.Recursion:
		return blameLine(s.at)
	}
	lead, handed := s.choosingCall()
	b := blameLine(lead)
	switch {
	case c.Kind == clause.Before:
		// One check at the top of the function guards all that it does to an object.
		b.edit = fmt.Sprint(lead.File, " ", lead.Function, " ", s.at.Object, " ", c.Text)
	case s.followsEvent() && s.Origin.Acquires && s.originMayLeak():
		b.edit = "after " + blameLine(s.Sites[s.index(s.Origin)]).edit
	case c.Kind == clause.Never && s.followsEvent() && !handed:
		// Ending the history sooner fixes every fault that comes of it.
		b.edit = "after " + blameLine(s.historyCall()).edit
	}
	return b
}

func blameLine(at *model.Site) blame {
	return blame{at, fmt.Sprintf("%s:%d:%d", at.File, at.Line, at.Column)}
}

// blameDebt blames the function that drops the object, unless that one made a
// call which should have paid. Then all who rely on that callee share a cause.
func (s story) blameDebt() blame {
	if i := slices.IndexFunc(s.Trace, func(step counterexample.Step) bool { return step.Unpaid }); i >= 0 {
		if unpaid := s.Sites[i]; !unpaid.IsInClosureOf(s.culprit.Function) {
			return blame{unpaid, unpaid.File + " " + unpaid.Function}
		}
	}
	if isElsewhere(s.culprit, s.at) {
		return blameLine(s.culprit)
	}
	return blameLine(s.at)
}

// choosingCall returns the step at which someone chose to go towards the place.
// That is the culprit, or a step of a closure that is written in the culprit's
// function. But whoever calls a function that it was handed has not chosen it.
func (s story) choosingCall() (lead *model.Site, handed bool) {
	stack := s.stack(s.placeIndex())
	start := slices.IndexFunc(stack, func(site *model.Site) bool { return samePlace(site, s.culprit) })
	if start < 0 {
		return s.culprit, false
	}
	lead = stack[start]
	// A caller that only opens a scope has not chosen what the scope's own closures do.
	opensScope := s.index(s.Origin) >= 0 && !s.followsEvent() && cause.PositionOf(*s.Origin) == placeOf(lead).position()
	for _, site := range stack[start+1:] {
		isOwnClosure := site.IsInClosureOf(lead.Function) || opensScope && site.IsInClosureOf(stack[start+1].Function)
		passesOn := lead.Call != nil && (lead.Call.Handed || lead.Call.Implicit)
		if passesOn || isOwnClosure {
			lead, handed = site, handed || passesOn
		}
	}
	return lead, handed
}

// historyCall returns the step that began the history, in the innermost
// function that is still running at the place.
func (s story) historyCall() *model.Site {
	origin, place := cause.Stack(s.Trace, s.index(s.Origin)), cause.Stack(s.Trace, s.placeIndex())
	i := slices.IndexFunc(origin, func(step int) bool { return !slices.Contains(place, step) })
	return s.Sites[origin[max(i, 0)]]
}

// originMayLeak reports whether the function that began the history chose a
// path on which it returns without ending it. All the faults that come of that
// are then one, whoever runs into them. A plain wrapper of Lock has no choice.
func (s story) originMayLeak() bool {
	stack := cause.Stack(s.Trace, s.index(s.Origin))
	if len(stack) < 2 {
		return false
	}
	call, branches := stack[len(stack)-2], false
	for _, step := range s.Trace[call+1:] {
		if step.Depth < s.Origin.Depth {
			return branches
		}
		branches = branches || step.Depth == s.Origin.Depth && step.Kind == counterexample.Branch
	}
	return false
}

// lacksSomething reports whether the fault is that an earlier event, or an enclosing scope, is missing.
func (s story) lacksSomething(c *clause.Clause) bool {
	seesScope := slices.Contains(c.Monitor.Hidden[:c.Monitor.Alphabet.Fork()], false)
	return s.Escape == nil && s.Origin == nil && (!c.IsBan() || seesScope)
}

// followsEvent reports whether an earlier event is what makes the place a fault.
func (s story) followsEvent() bool {
	return s.index(s.Origin) >= 0 && s.Origin.Kind == counterexample.Event
}

// placeIndex finds the place in the trace of a fault that is no debt.
func (s story) placeIndex() int {
	return slices.IndexFunc(s.Trace, func(step counterexample.Step) bool { return step.Breaks })
}

// index finds a step of the summary in its trace, or gives -1.
func (s story) index(step *counterexample.Step) int {
	for i := range s.Trace {
		if &s.Trace[i] == step {
			return i
		}
	}
	return -1
}

// stack gives the sites of the calls that are open at a step, and then its own.
func (s story) stack(step int) []*model.Site {
	var sites []*model.Site
	if step >= 0 && s.Sites != nil {
		for _, i := range cause.Stack(s.Trace, step) {
			sites = append(sites, s.Sites[i])
		}
	}
	return sites
}

func samePlace(a, b *model.Site) bool { return placeOf(a) == placeOf(b) }

// isElsewhere reports whether the culprit is out of sight from the place. A call
// that is given the closure which holds the place is not, nor is that of an init function.
func isElsewhere(culprit, at *model.Site) bool {
	if call := culprit.Call; call != nil && (call.Implicit || call.HasLiteral && at.IsInClosureOf(culprit.Function)) {
		return false
	}
	return !samePlace(culprit, at)
}
