package oracle

import (
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/testkit/oracle/probe"
)

// This file says when what is owed on an object falls due. An execution does
// not show all that refers to an object, so some answers are "perhaps".

// weighDebts sets the terms that depend on what became of the object.
func (o *observer) weighDebts(seen *observation, e probe.Execution, index int, r *reading) {
	if o.object == "" {
		return
	}
	run, object := e.Runs[index], r.followed
	stores := func(run probe.Run) bool {
		return slices.ContainsFunc(run.Steps, func(s probe.Step) bool { return s.Op == probe.Stored && s.Values[0] == object })
	}
	if len(e.Runs) > probe.MainRun+1 || slices.ContainsFunc(e.Runs, stores) {
		seen.debts = perhaps
	}
	if index == probe.MainRun && seen.finished && !slices.Contains(run.Steps[0].Values, object) {
		// It may have been made in the run, and then returning it cancels its debts.
		if gives := o.gives(run, object); gives == yes && r.born {
			seen.debts = no
		} else if gives != no {
			seen.debts = perhaps
		}
	}
	// A lost object's debt can still be paid by an event that does not name it.
	paidOnlyOnIt := o.scopes == nil && !o.hasEvent(func(p pattern) bool { return !o.namesObject(p) })
	if seen.finished || seen.truncated || !o.settings.allows(losses) {
		return
	}
	seen.lost = perhaps
	if paidOnlyOnIt && !o.has("inherit-history") && o.loses(run, object, r.born) {
		seen.lost = yes
	}
}

// gives says whether the results of a run's entry point hold an object.
func (o *observer) gives(run probe.Run, object string) certainty {
	end := returned(run)
	switch {
	case end == nil:
		return no
	case slices.Contains(end.Values, object):
		return yes
	case slices.ContainsFunc(o.signatures[run.Steps[0].Name].results, canHold):
		return perhaps
	}
	return no
}

// canHold reports whether a value of a type can lead to an object other than itself.
func canHold(typ string) bool {
	return !slices.Contains([]kind{boolKind, intKind, errorKind, objectKind}, kind(typ))
}

// loses reports whether a run surely loses an object that it made: its only
// variable goes out of scope, or a call that has no way to pass it out returns.
// What lib returns is known to be new only if a pattern names it as a result.
func (o *observer) loses(run probe.Run, object string, born bool) bool {
	var open []string // the functions of the open calls
	madeIn := -1      // how many of those were open when it was made, and still are
	for _, step := range run.Steps {
		mentioned := step.Receiver == object || slices.Contains(step.Values, object)
		if step.Op == probe.Called {
			open = append(open, step.Name)
		}
		function := ""
		if step.Op == probe.Returned || step.Op == probe.Unwound {
			function, open = open[len(open)-1], open[:len(open)-1]
		}
		switch {
		case madeIn < 0 && mentioned:
			if function != "p.New" && function != "p.Open" && !born {
				return false
			}
			if !strings.HasSuffix(function, ".New") && !strings.HasSuffix(function, ".Open") {
				return false
			}
			madeIn = len(open)
		case step.Op == probe.Dropped && mentioned:
			return true
		case len(open) < madeIn:
			madeIn = len(open)
			s, declared := o.signatures[function]
			if declared && step.Op == probe.Returned && !mentioned && !slices.ContainsFunc(slices.Concat(s.params, s.results), canHold) {
				return true
			}
		}
	}
	return false
}

// An entryReturn is an execution, with what was seen of its entry point's run if that finished.
type entryReturn struct {
	probe.Execution
	observed map[string]*observation // by object
}

// failed reports whether the last result of an entry point tells of failure.
func (o *observer) failed(entry string, end *probe.Step) bool {
	results := o.signatures[entry].results
	if len(results) == 0 {
		return false
	}
	last := end.Values[len(results)-1]
	if results[len(results)-1] == "error" {
		return last != "nil"
	}
	return last == "false" || last == "nil"
}

// allowHandoffs excuses the debts that handoff lets an entry point return with.
// Executions are compared only by parameters, which are the same in all.
func (o *observer) allowHandoffs(returns []entryReturn, partial map[string]bool) {
	type parameter struct{ entry, object string }
	var (
		paid      = map[parameter]bool{} // some success took on a debt and paid it
		notOwing  = map[parameter]bool{} // some success owes nothing
		successes []entryReturn
	)
	for _, ret := range returns {
		run := ret.Runs[probe.MainRun]
		end := returned(run)
		for _, seen := range ret.observed {
			// An object whose first event is a payment belongs to the caller.
			if end == nil || o.isPayment(seen.word[0]) {
				seen.debts = min(seen.debts, perhaps)
			}
		}
		if end == nil || o.failed(ret.Entry, end) {
			continue
		}
		successes = append(successes, ret)
		for _, object := range run.Steps[0].Values {
			if seen := ret.observed[object]; seen == nil || !o.owes(seen.word) {
				at := parameter{ret.Entry, object}
				notOwing[at] = true
				paid[at] = paid[at] || seen != nil && seen.debts == yes && o.owes(seen.word[:1])
			}
		}
	}
	for _, ret := range successes {
		run := ret.Runs[probe.MainRun]
		for object, seen := range ret.observed {
			allowed, at := o.gives(run, object), parameter{ret.Entry, object}
			if o.anyNames(o.handoff, ret.Entry) {
				allowed = yes
			}
			isParameter := slices.Contains(run.Steps[0].Values, object)
			switch {
			case allowed == no || paid[at]:
			case allowed == yes && isParameter && !notOwing[at] && !partial[ret.Entry]:
				seen.debts = no
			default:
				seen.debts = min(seen.debts, perhaps)
			}
		}
	}
}

func (p *property) isPayment(s symbol) bool {
	return slices.ContainsFunc(p.clauses, func(d demand) bool { return d.verb == "after" && slices.Contains(d.later, s.name) })
}

func (p *property) owes(w word) bool {
	return slices.ContainsFunc(p.clauses, func(d demand) bool { return d.verb == "after" && !p.satisfies(w, d) })
}

// A judgement is a word to hold against one clause.
type judgement struct {
	word               word
	finished, optional bool
}

// judgedBy returns the parts of o that say something about d.
func (o *observation) judgedBy(d demand) []judgement {
	whole := judgement{o.word, o.finished, o.optional}
	if d.verb != "match" && d.verb != "after" { // nothing is ever owed to these
		return []judgement{whole}
	}
	whole.finished = whole.finished && o.debts != no
	whole.optional = whole.optional || o.debts != yes
	// Nothing falls due in a scope that a fatal panic ends, so what follows is not binding.
	if i := slices.IndexFunc(o.word, func(s symbol) bool { return s.fatal }); i >= 0 {
		before := judgement{o.word[:i], whole.finished, whole.optional}
		if d.verb == "after" {
			return []judgement{before}
		}
		whole.optional = true
		return []judgement{before, whole}
	}
	if o.lost != no && !slices.ContainsFunc(o.word, func(s symbol) bool { return s.kind != event }) {
		return []judgement{whole, {o.word, true, whole.optional || o.lost != yes}}
	}
	return []judgement{whole}
}
