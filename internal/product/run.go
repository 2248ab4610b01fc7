package product

import "slices"

// A Run is a path within one context, from its entry. Runs share the runs of
// their callees, so together they form a DAG, which can be exponentially
// smaller than the word it spells. They must not be changed.
type Run struct {
	Steps  []Step
	End    NodeID
	Length Length
}

// A Step is an edge and, if that is a call, the run of its callee.
type Step struct {
	Edge
	Inner *Run
}

// Shortest returns a shortest counterexample, or nil if there is none.
func (p *Product) Shortest() *Run {
	if p.Included() {
		return nil
	}
	return p.RunTo(p.accepting[0])
}

// RunTo returns a shortest run from its context's entry to n.
func (p *Product) RunTo(n NodeID) *Run {
	if p.runs == nil {
		p.runs = map[NodeID]*Run{}
	}
	var unfilled []*Run
	runTo := func(n NodeID) *Run {
		run, ok := p.runs[n]
		if !ok {
			run = &Run{End: n, Length: p.nodes[n].distance}
			p.runs[n] = run
			unfilled = append(unfilled, run)
		}
		return run
	}
	result := runTo(n)
	for len(unfilled) > 0 {
		run := unfilled[len(unfilled)-1]
		unfilled = unfilled[:len(unfilled)-1]
		run.Steps = p.stepsTo(run.End, runTo)
	}
	return result
}

// stepsTo lists the steps of a shortest run to n, given the runs of callees.
func (p *Product) stepsTo(n NodeID, runTo func(NodeID) *Run) []Step {
	var steps []Step
	for ; !p.IsEntry(n); n = p.nodes[n].previous {
		r := &p.nodes[n]
		step := Step{Edge: Edge{r.previous, n, r.transition, r.exit}}
		if step.IsCall() {
			step.Inner = runTo(r.exit)
		}
		steps = append(steps, step)
	}
	slices.Reverse(steps)
	return steps
}
