package counterexample

import (
	"fmt"
	"math"
	"strings"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/witness"
)

const (
	// smallCall is the most events that a finished call may hold and still be
	// shown whole. A larger one is folded, unless it changes what the clause expects.
	smallCall = 20

	// maxUnfolded is how many steps finished calls may add before the rest are folded.
	maxUnfolded = 1000

	// Of a frame's events and eventful calls before the place, and of those
	// after it, so many are shown at the start and at the end.
	firstEvents, lastEvents = 6, 14

	// Likewise, of a straight run of branches.
	firstBranches, lastBranches = 2, 4
)

// A Builder makes the traces of one program. It remembers what it has learnt
// of the calls that runs share, and is not safe for concurrent use.
type Builder struct {
	program  *model.Program
	sites    *witness.Sites
	object   string
	omitted  map[model.ProcID]int64
	weights  map[*witness.Frame]int64
	unpaidIn map[*witness.Frame]bool
}

// NewBuilder returns a builder for the runs of p. Object is the name for the
// object where no site gives one. Omitted says, for a Proc whose call stands
// for a longer chain of calls, how many of them p leaves out.
func NewBuilder(p *model.Program, sites *witness.Sites, object string, omitted map[model.ProcID]int64) *Builder {
	return &Builder{p, sites, object, omitted, map[*witness.Frame]int64{}, map[*witness.Frame]bool{}}
}

// A Summary is a trace with the steps that tell its story. Origin and Escape point into Trace.
type Summary struct {
	Trace Trace
	Sites []*model.Site // of each step

	Place  Step  // the event or call at which the finding stands
	Origin *Step // where the history that the fault needs began, if before Place
	Escape *Step // for a debt, the return or panic through which it escapes
}

// Build returns the trace of a run.
func (b *Builder) Build(run witness.Run) Summary {
	w := writer{Builder: b, place: none, escape: none, origin: none, unpaid: none}
	w.call(run.Entry, setting{parent: none}, leading)
	if w.place == none {
		return Summary{}
	}
	breaks := w.place
	if w.escape != none {
		breaks = w.escape
	}
	w.items[breaks].Breaks, w.items[breaks].Expects = true, run.Expected
	w.nameObject()
	s := Summary{Place: w.items[w.place].Step}
	shown := w.shorten()
	s.Trace = make(Trace, len(shown))
	for at, i := range shown {
		s.Trace[at], s.Sites = w.items[i].Step, append(s.Sites, w.items[i].site)
		if i == w.origin && i != w.place {
			s.Origin = &s.Trace[at]
		}
		if i == w.escape {
			s.Escape = &s.Trace[at]
		}
	}
	return s
}

// nameObject words what is expected with the expression that the object last had.
func (w *writer) nameObject() {
	name := w.object
	for i := range w.items {
		it := &w.items[i]
		if it.Kind == Event && it.site.Object != "" && !it.site.Unnamed {
			name = it.site.Object
		}
		it.Expects = strings.ReplaceAll(it.Expects, clause.ObjectMark, name)
	}
}

// weight counts the events, scopes and other notable steps in a step, up to the largest int64.
func (b *Builder) weight(s witness.Step) int64 {
	if s.Edge == nil {
		return 0
	}
	var own int64
	if s.Name != "" || s.Inside != nil && b.program.Procs[s.Inside.Proc].IsLink {
		own = 1
	} else if s.Edge.Kind == model.Silent {
		if isNotable(b.sites.Describe(s.Edge.Site)) {
			own = 1
		}
	}
	if s.Inside == nil {
		return own
	}
	inside, ok := b.weights[s.Inside]
	if !ok {
		for _, inner := range s.Inside.Steps {
			inside = saturatingSum(inside, b.weight(inner))
		}
		b.weights[s.Inside] = inside
	}
	return saturatingSum(own, inside)
}

func saturatingSum(a, b int64) int64 { return min(a, math.MaxInt64-b) + b }

// count words a number of things.
func count(n int64, one, many string) string {
	switch {
	case n == 1:
		return "1 " + one
	case n > 1e9:
		return "over a billion " + many
	}
	return fmt.Sprintf("%d %s", n, many)
}
