package checker

import (
	"context"
	"slices"

	"github.com/vracheck/vracheck/checker/internal/encode"
	"github.com/vracheck/vracheck/checker/internal/locate"
	"github.com/vracheck/vracheck/counterexample"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/witness"
)

// A faulty place of the model becomes a finding only once it has been replayed.
// If its shortest run is not confirmed, others are tried, so that a false run
// does not hide a true one.

const (
	// maxRuns is how many of the model's runs to one place are replayed. Replay itself tries
	// other branches of each; these differ in their callers, and a few of those are a fair sample.
	maxRuns = 4

	// flood is how many faults of a lenient property may be unconfirmed before only the first run to each
	// further place is replayed. So many come of a few causes, which the other runs share.
	flood = 32

	// maxDetours is how often a clause is asked again without the events with which such runs began.
	maxDetours = 2

	// maxClearings bounds how often a clause is asked again without the entry points that replay has cleared.
	maxClearings = 8
)

// judge replays a faulty place, and words the best run that was found to it.
func (q *question) judge(ctx context.Context, p *encode.Program, traces *counterexample.Builder, f *locate.Fault) (fault, error) {
	if q.model.Replayer == nil {
		found := q.wording.fault(q.result.Property, f, traces.Build(f.Shown()))
		found.Confidence = Confirmed // the model is all that there is of this program
		return found, nil
	}
	q.replayed++
	q.announce("replaying run %d", q.replayed)
	first := q.suspect(p, f)
	best, err := q.model.Replayer.Replay(ctx, first)
	shown, tried := f, 1
	if q.lenient && q.unconfirmed > flood {
		tried = maxRuns
	}
	for other := range f.Others() {
		if err != nil || best.Judgement == model.Confirmed || best.InAnyCaller || tried >= maxRuns {
			break
		}
		if tried++; best.Judgement == model.Unconfirmed {
			tried = maxRuns // a doubt mostly lies beneath the callers, so one more is enough
		}
		var next model.Replayed
		if next, err = q.model.Replayer.Replay(ctx, q.suspect(p, other)); next.Judgement < best.Judgement {
			best, shown = next, other
		} else {
			extend(&best.Contradicted, next.Contradicted)
		}
	}
	if err != nil {
		return fault{}, err
	}
	story := traces.Build(shown.Shown())
	if best.Instead != nil {
		if story, err = q.retell(ctx, best.Instead, p.Alphabet, f); err != nil {
			return fault{}, err
		}
		if story.Trace == nil {
			best.Judgement, best.Doubt = model.Refuted, "its run cannot happen"
			story = traces.Build(f.Shown())
		}
	}
	if best.Fuller != nil {
		if fuller, err := q.retell(ctx, best.Fuller, p.Alphabet, f); err == nil && fuller.Trace != nil {
			story = fuller
		}
	}
	if best.Judgement == model.Refuted {
		story = placeAlone(story)
	}
	found := q.wording.fault(q.result.Property, shown, story)
	found.Confidence, found.Doubt, found.avoid = Unconfirmed, best.Doubt, best.Avoid
	if best.Judgement != model.Confirmed {
		q.unconfirmed++
	}
	switch best.Judgement {
	case model.Confirmed:
		found.Confidence = Confirmed
	case model.Refuted:
		found.refuted = &first
		extend(&q.contradicted, best.Contradicted)
	}
	return found, nil
}

func (q *question) suspect(p *encode.Program, f *locate.Fault) model.Suspect {
	s := model.Suspect{Program: p.Program, Clause: q.clause, Entry: f.Whole().Entry, Culprit: model.NoSite}
	for in := s.Entry.Inside; in != nil && in.Lead != witness.NoLead; in = in.Steps[in.Lead].Inside {
		if site := in.Steps[in.Lead].Edge.Site; q.sites.Describe(site) == f.Culprit {
			s.Culprit = site
		}
	}
	return s
}

// retell returns the story of an execution that replay found in place of f's run. The
// clause is asked of it like any model, and the story is empty if it does not have f's fault.
func (q *question) retell(ctx context.Context, execution *model.Program, alphabet clause.Alphabet, f *locate.Fault) (story counterexample.Summary, err error) {
	p, err := encode.Encode(execution, alphabet)
	if err != nil {
		return story, err
	}
	traces := counterexample.NewBuilder(execution, q.sites, q.clause.Object, nil)
	err = locate.Faults(ctx, p, q.clause, q.sites, DefaultMaxStates, func(own *locate.Fault) {
		if placeOf(own.At) == placeOf(f.At) && (story.Trace == nil || placeOf(own.Culprit) == placeOf(f.Culprit)) {
			story = traces.Build(own.Shown())
		}
	})
	return story, err
}

// placeAlone returns what may be shown of a run that cannot happen: where it leads.
func placeAlone(story counterexample.Summary) counterexample.Summary {
	place := story.Place
	place.Depth, place.Breaks = 0, true
	return counterexample.Summary{Place: place, Trace: counterexample.Trace{place}}
}

// tryDetours looks for runs with another beginning to the places that are not confirmed, among the faults from the given one on.
func (q *question) tryDetours(p *encode.Program, from int) error {
	avoided := map[model.SiteID]bool{}
	latest := q.found[from:]
	for range maxDetours {
		open, before := map[[2]Place]int{}, len(avoided)
		for i := from; i < len(q.found); i++ {
			if f := q.found[i]; f.Confidence != Confirmed {
				open[[2]Place{f.At, f.Culprit}] = i
			}
		}
		for _, f := range latest {
			for _, site := range f.avoid {
				avoided[site] = true
			}
		}
		if len(avoided) == before {
			break
		}
		rest, err := encode.Encode(without(p.Program, avoided), p.Alphabet)
		if err != nil {
			return err
		}
		known := len(q.found)
		err = q.report(q.ctx, rest, q.opts.maxStates(), func(f *locate.Fault) bool {
			_, isOpen := open[[2]Place{placeOf(f.At), placeOf(f.Culprit)}]
			return isOpen
		})
		latest, q.found = slices.Clone(q.found[known:]), q.found[:known]
		for _, f := range latest {
			if old := &q.found[open[[2]Place{f.At, f.Culprit}]]; f.Confidence == Confirmed || old.isRefuted() && !f.isRefuted() {
				*old = f
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// without returns a model that lacks the events at some sites, and the runs through them.
func without(m *model.Program, sites map[model.SiteID]bool) *model.Program {
	rest := *m
	rest.Procs = slices.Clone(m.Procs)
	isAvoided := func(e model.Edge) bool { return e.Kind == model.Event && sites[e.Site] }
	for i, proc := range rest.Procs {
		if slices.ContainsFunc(proc.Edges, isAvoided) {
			rest.Procs[i].Edges = slices.DeleteFunc(slices.Clone(proc.Edges), isAvoided)
		}
	}
	return &rest
}

// dropClearedRuns is the last word in refinement: an entry point whose every
// execution replay has seen needs no model. The places that were refuted, among
// the faults from the given one on, are looked for again without such runs.
func (q *question) dropClearedRuns(p *encode.Program, from int) error {
	if q.lenient || q.clause.Kind == clause.Recursion || q.clause.IsOrder() {
		return nil
	}
	for range maxClearings {
		var suspects []model.Suspect
		open, settled := map[Place]bool{}, map[faultKey]bool{}
		for _, f := range q.found[from:] {
			if settled[f.key()] = !f.isRefuted(); f.isRefuted() {
				suspects, open[f.At] = append(suspects, *f.refuted), true
			}
		}
		runs, err := q.unclearedRuns(p, suspects)
		if err != nil || len(runs) == len(p.Runs) {
			return err
		}
		rest := *p.Program
		rest.Runs = runs
		if p, err = encode.Encode(&rest, p.Alphabet); err != nil {
			return err
		}
		q.found = q.found[:from+len(slices.DeleteFunc(q.found[from:], fault.isRefuted))]
		if err := q.report(q.ctx, p, q.opts.maxStates(), func(f *locate.Fault) bool {
			return open[placeOf(f.At)] && !settled[faultKey{clause: q.clause.Text, at: placeOf(f.At), culprit: placeOf(f.Culprit)}]
		}); err != nil {
			return err
		}
	}
	return nil
}

func (q *question) unclearedRuns(p *encode.Program, suspects []model.Suspect) ([]model.ProcID, error) {
	cleared := map[model.ProcID]bool{}
	for _, s := range suspects {
		if _, asked := cleared[s.Entry.Inside.Proc]; !asked {
			clears, err := q.model.Replayer.Clears(q.ctx, s, suspects)
			if err != nil {
				return nil, err
			}
			cleared[s.Entry.Inside.Proc] = clears
		}
	}
	return slices.DeleteFunc(slices.Clone(p.Runs), func(run model.ProcID) bool { return cleared[run] }), nil
}
