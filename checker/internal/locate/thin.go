package locate

import (
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/witness"
)

// So many edges of a long path are kept, at its start and at its end. That is
// more than a trace shows, and spares each of a function's many findings from
// spelling out all that lies before the others.
const firstEdges, lastEdges = 100, 200

// appendThinned is appendSteps, but leaves out the middle of a long path, other
// than its last steps that change the clause's state and that begin a history.
func (p *paths) appendThinned(steps []witness.Step, path []edge) []witness.Step {
	end := len(path) - lastEdges
	if end <= firstEdges {
		return p.appendSteps(steps, path)
	}
	kept := []int{end}
	for i := len(path) - 1; i >= firstEdges; i-- {
		step := p.Edge(path[i])
		if p.Node(step.From).Set == p.Node(step.To).Set {
			continue
		}
		begins := isNeutral(p.at(step.From))
		if i < end && (begins || len(kept) == 1) {
			kept = append(kept, i)
		}
		if begins {
			break
		}
	}
	steps = p.appendSteps(steps, path[:firstEdges])
	for from := firstEdges; len(kept) > 0; kept = kept[:len(kept)-1] {
		to := kept[len(kept)-1]
		var omitted witness.Step
		for _, e := range path[from:to] {
			if m := p.origin(e).Edge; m != nil && m.Kind != model.Silent {
				omitted.Omitted++
			} else if m != nil && m.Site != model.NoSite {
				omitted.OmittedSilent++
			}
		}
		steps, from = p.appendSteps(append(steps, omitted), path[to:to+1]), to+1
	}
	return p.appendSteps(steps, path[end+1:])
}
