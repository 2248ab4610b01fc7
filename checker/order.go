package checker

// "never cycle" is a question for each pair of locks: does some run take the
// second while it holds the first? Package order answers them all at once. Each
// answer that a cycle needs is then a run that is put to the clause's automaton,
// and replayed, like any other.

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/vracheck/vracheck/checker/internal/encode"
	"github.com/vracheck/vracheck/checker/internal/order"
	"github.com/vracheck/vracheck/internal/model"
)

const (
	// maxWitnesses is how many runs of one nesting are replayed before it is given up.
	maxWitnesses = 8

	// maxVainReplays bounds the runs that are not confirmed, which cost the most. Where most locks lie on some chain
	// of doubtful calls, as in nats-server, they are most of the time. The shortest cycles have their turn first.
	maxVainReplays = 300
)

// An orderSearch picks the cycles to report.
type orderSearch struct {
	*question
	graph  *order.Graph
	open   []*order.Nesting // on some cycle of classes, and not reported yet; the most unusual first
	judged map[witnessKey]*fault
	edges  map[[2]string]*Nesting
	cycles []foundCycle
	inVain int  // how many runs replay has not confirmed
	isCut  bool // some run was not replayed for lack of budget
}

// A foundCycle has a run for each of its edges but the first, which may have many.
type foundCycle struct {
	lead      *order.Nesting
	others    []edgeRun
	tolerated model.Judgement
}

func (q *question) decideOrder() error {
	if q.clause.Monitor == nil {
		return errors.New(q.clause.Limit)
	}
	graph, err := order.Find(q.ctx, q.model, q.clause.Actions, q.lenient)
	if err != nil {
		return err
	}
	q.model.Assumptions = append(q.model.Assumptions, graph.Assumptions...)
	s := &orderSearch{question: q, graph: graph, judged: map[witnessKey]*fault{}, edges: map[[2]string]*Nesting{}}
	s.listEdges()
	defer s.publishEdges()
	if s.open, err = graph.OnCycles(); err != nil {
		return err
	}
	s.sortByOddness()
	if err = cmp.Or(s.findCycles(), s.reportCycles()); err == nil && s.isCut {
		err = fmt.Errorf("gave up after %d runs that replay could not confirm", maxVainReplays)
	}
	return err
}

func (s *orderSearch) findCycles() error {
	// A doubtful cycle must not take an edge away from a sure one, nor a long cycle from a short one.
	for _, tolerated := range []model.Judgement{model.Confirmed, model.Unconfirmed, model.Refuted} {
		if tolerated == model.Refuted && s.lenient {
			break
		}
		for length := 2; length <= order.MaxLength; length++ {
			for _, lead := range slices.Clone(s.open) {
				if err := s.findCycle(lead, length, tolerated); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// findCycle notes lead, and takes it out of the order, if it is on a cycle whose runs all fare well enough in replay.
func (s *orderSearch) findCycle(lead *order.Nesting, length int, tolerated model.Judgement) error {
	for !s.isRuledOut(lead, tolerated) {
		others := slices.DeleteFunc(slices.Clone(s.open), func(n *order.Nesting) bool { return s.isRuledOut(n, tolerated) })
		slices.Reverse(others)
		cycle, err := s.graph.CycleThrough(lead, others, length)
		if cycle == nil {
			return cmp.Or(err, s.ctx.Err())
		}
		var runs []edgeRun
		for _, n := range cycle {
			found, err := s.runsOf(n, tolerated, 1)
			if err != nil {
				return err
			}
			if runs = append(runs, found...); len(found) == 0 {
				break
			}
		}
		if len(runs) == len(cycle) {
			s.cycles = append(s.cycles, foundCycle{lead, runs[1:], tolerated})
			s.open = slices.DeleteFunc(s.open, func(n *order.Nesting) bool { return n == lead })
			return nil
		}
	}
	return nil
}

// reportCycles adds a finding for each call that goes against the order.
func (s *orderSearch) reportCycles() (err error) {
	for _, c := range s.cycles {
		leads, stopped := s.runsOf(c.lead, c.tolerated, len(c.lead.Witnesses))
		for _, lead := range leads {
			s.found = append(s.found, s.cycleFault(lead, c.others))
		}
		if err = cmp.Or(err, stopped); c.tolerated == model.Confirmed || c.tolerated == model.Unconfirmed && !s.lenient {
			edge := s.edgeOf(c.lead)
			edge.InCycle, edge.Against = true, true
			for _, other := range c.others {
				s.edgeOf(other.Nesting).InCycle = true
			}
		}
	}
	return err
}

// An edgeRun is a run of one nesting, with what replay made of it.
type edgeRun struct {
	*order.Nesting
	witness *order.Witness
	fault   *fault
}

// runsOf replays a nesting until so many of its calls have a run that is tolerated.
func (s *orderSearch) runsOf(n *order.Nesting, tolerated model.Judgement, wanted int) (runs []edgeRun, err error) {
	for i, w := range n.Witnesses {
		if len(runs) == wanted || len(runs) == 0 && i == maxWitnesses {
			break
		}
		if slices.ContainsFunc(runs, func(r edgeRun) bool { return r.witness.Via() == w.Via() }) {
			continue
		}
		f := s.judged[s.keyOf(w)]
		if f == nil && !s.mayReplay() {
			continue
		}
		if f == nil {
			if f, err = s.judgeWitness(w); err != nil {
				return runs, err
			}
			if s.judged[s.keyOf(w)] = f; f.Confidence != Confirmed {
				s.inVain++
			}
		}
		if judgementOf(f) <= tolerated {
			runs = append(runs, edgeRun{n, w, f})
		}
	}
	return runs, nil
}

// mayReplay reports whether the budget allows one more run. The runs of a small model are cheap, and have none.
func (s *orderSearch) mayReplay() bool {
	s.isCut = s.isCut || s.isLarge() && s.inVain >= maxVainReplays
	return !s.isCut
}

func (s *orderSearch) isLarge() bool { return s.lenient && s.model.Functions > lenientFunctions }

// A witnessKey is equal for the witnesses that replay judges alike.
type witnessKey struct {
	heldAt, via, takenAt model.SiteID
	only                 *order.Witness
}

// keyOf leaves the callers out in a large model, where replay mostly does so too.
func (s *orderSearch) keyOf(w *order.Witness) witnessKey {
	if !s.isLarge() {
		return witnessKey{only: w}
	}
	_, taken := w.Events()
	return witnessKey{heldAt: w.HeldAt(), via: w.Via(), takenAt: taken.Site}
}

// isRuledOut reports whether all the runs of a nesting that will be replayed have been, in vain.
func (s *orderSearch) isRuledOut(n *order.Nesting, tolerated model.Judgement) bool {
	return !slices.ContainsFunc(n.Witnesses[:min(len(n.Witnesses), maxWitnesses)], func(w *order.Witness) bool {
		f := s.judged[s.keyOf(w)]
		return f == nil && !s.isCut || f != nil && judgementOf(f) <= tolerated
	})
}

func judgementOf(f *fault) model.Judgement {
	switch {
	case f.isRefuted():
		return model.Refuted
	case f.Confidence == Confirmed:
		return model.Confirmed
	}
	return model.Unconfirmed
}

// judgeWitness asks the clause of one run.
func (s *orderSearch) judgeWitness(w *order.Witness) (*fault, error) {
	run, err := encode.Encode(w.Run(), s.clause.Monitor.Alphabet)
	if err != nil {
		return nil, err
	}
	known := len(s.found)
	defer func() { s.found, s.contradicted = s.found[:known], model.Refinement{} }()
	if err := s.decide(run); err != nil {
		return nil, err
	}
	if len(s.found) == known {
		return nil, errors.New("internal error: a run that nests two locks does not break the clause")
	}
	return new(s.found[known]), nil
}
