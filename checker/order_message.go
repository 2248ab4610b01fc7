package checker

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/counterexample"
	"github.com/vracheck/vracheck/internal/model"
)

// cycleFault words a cycle. It stands at the run of its first edge, and is no surer than its least sure run.
func (s *orderSearch) cycleFault(lead edgeRun, others []edgeRun) fault {
	f := *lead.fault
	f.Trace = s.traceOf(lead)
	for _, other := range others {
		f.Others = append(f.Others, Run{s.nestingWords(other, nil), s.traceOf(other)})
		if judgementOf(other.fault) > judgementOf(&f) {
			f.Confidence, f.Doubt, f.refuted = other.fault.Confidence, other.fault.Doubt, other.fault.refuted
		}
	}
	message := func(from Place) string {
		reader := &model.Site{File: from.File}
		var rest []string
		for _, other := range others {
			rest = append(rest, s.nestingWords(other, reader))
		}
		opposite := cmp.Or(strings.Join(rest, ", and "), "another goroutine can do the same with the two the other way round")
		return sentence(f.rule, true, s.nestingWords(lead, reader)+", but "+opposite)
	}
	// The line to edit is in the function that holds the first lock: all that it does under that lock is one cause.
	f.Message, f.Lead = message(f.At), Lead{f.Culprit, message(f.Culprit)}
	f.Cause = f.Property + " " + blameLine(s.sites.Describe(lead.witness.HeldAt())).edit
	return f
}

// nestingWords says what a run shows, to a reader who is looking at from, which may be nil.
func (s *orderSearch) nestingWords(r edgeRun, from *model.Site) string {
	held, taken := lockName(r.Held.Name), lockName(r.Taken.Name)
	if r.IsOfOneClass() {
		first, second := r.witness.Events()
		held, taken = cmp.Or(s.model.Locks.Expression(first), held), cmp.Or(s.model.Locks.Expression(second), taken)
		if held == taken {
			taken = "another " + lockName(r.Taken.Name)
		}
	}
	at := r.fault.Culprit
	words := fmt.Sprintf("%s takes %s while it holds %s", function(at.Function), taken, held)
	if from == nil {
		return words
	}
	return fmt.Sprintf("%s (%s)", words, position(at.File, at.Line, from))
}

// traceOf fits a trace to a cycle. To take a second lock is no fault by itself, so nothing is expected. And
// since other callers may hold a further lock that makes it safe, the trace says which one this run has.
func (s *orderSearch) traceOf(r edgeRun) counterexample.Trace {
	trace := slices.Clone(r.fault.Trace)
	for i := range trace {
		trace[i].Expects = ""
	}
	for _, call := range slices.Backward(r.witness.Callers()) {
		if site := s.sites.Describe(call.Site); site.File != "" && site.Kind == model.CallSite && len(trace) > 0 {
			trace[0].Note = cmp.Or(trace[0].Note, reachedFrom(site, &model.Site{File: trace[0].File}))
			break
		}
	}
	return trace
}

// lockName leaves out the package.
func lockName(name string) string { return name[strings.IndexByte(name, '.')+1:] }
