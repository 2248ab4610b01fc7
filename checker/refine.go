package checker

import (
	"errors"
	"fmt"
	"slices"

	"github.com/vracheck/vracheck/checker/internal/encode"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/witness"
	"github.com/vracheck/vracheck/spec"
)

// A variant is checked in rounds. Each builds a model and replays its
// counterexamples; the facts that the refuted ones contradict are kept by the
// next round's model. This is counterexample-guided refinement (Clarke et al.
// 2000), which spends precision only where a false run asks for it.

const (
	// maxRefinements bounds the rounds after the first. Each costs as much as the
	// first or more, and a run that three cannot exclude needs facts that no model keeps.
	maxRefinements = 3

	// lenientFunctions is how many functions the further rounds of a lenient variant may
	// explore in all. Its refuted runs are hidden anyway, so a large model is not worth building again.
	lenientFunctions = 300

	// A refined model may have refinedGrowth times the states of the first, and always leastRefinedStates. One that
	// grows past that mostly goes on until the time is up, and the verdict of the last round stands anyway.
	refinedGrowth, leastRefinedStates = 8, 400_000

	// enoughConfirmed is how many confirmed faults end refinement. The verdict cannot
	// change, and what they hide is looked for again once they are mended.
	enoughConfirmed = 20
)

// A round is one model of a variant, and what was found in it.
type round struct {
	*propertyCheck
	model   *model.Program
	sites   *witness.Sites
	lenient bool

	found                 []fault
	contradicted          model.Refinement
	replayed, unconfirmed int
}

func (c *propertyCheck) checkVariant(p *spec.Property, v *spec.Variant) error {
	c.demands = c.demands || v.Compiled().Demands()
	c.announce("building the model")
	limits := len(c.result.Limits)
	last, err := c.examine(p, v, c.opts.request())
	if err != nil {
		return err
	}
	// What a limit has cut short would be cut shorter still with more facts to keep.
	if len(c.result.Limits) == limits {
		last = c.refine(p, v, last)
	}
	last.adopt()
	return c.cover(p, v, last.model)
}

// refine returns the last round that met no limit.
func (c *propertyCheck) refine(p *spec.Property, v *spec.Variant, last *round) *round {
	var kept model.Refinement
	limits, explored, request := len(c.result.Limits), 0, c.opts.request()
	request.MaxStates = min(c.opts.maxStates(), max(leastRefinedStates, refinedGrowth*last.states()))
	for n := 1; n <= maxRefinements && slices.ContainsFunc(last.found, fault.isRefuted); n++ {
		explored += last.model.Functions
		tooLarge := last.lenient && explored > lenientFunctions
		if tooLarge || len(last.confirmed()) >= enoughConfirmed || !extend(&kept, last.contradicted) {
			break
		}
		c.announce("refining the model, round %d", n)
		var next *round
		c.contain("refining the model", func() (err error) {
			request.Refinement = new(kept)
			next, err = c.examine(p, v, request)
			return err
		})
		if len(c.result.Limits) > limits {
			c.result.Limits = c.result.Limits[:limits] // the last round's verdict stands
			break
		}
		next.keepConfirmed(last)
		last = next
	}
	return last
}

// extend adds to a refinement, and reports whether anything was new.
func extend(r *model.Refinement, more model.Refinement) bool {
	before := len(r.Functions) + len(r.Variables)
	r.Functions = slices.Compact(slices.Sorted(slices.Values(slices.Concat(r.Functions, more.Functions))))
	r.Variables = slices.Compact(slices.Sorted(slices.Values(slices.Concat(r.Variables, more.Variables))))
	return len(r.Functions)+len(r.Variables) > before
}

// examine builds a model, and asks each clause of it.
func (c *propertyCheck) examine(p *spec.Property, v *spec.Variant, request model.Request) (*round, error) {
	request.AllObjects = v.Compiled().IsOrder()
	if c.opts.Activity != nil {
		request.Progress = func(functions, states int) {
			c.announce("building the model: %d functions, %d states", functions, states)
		}
	}
	m, err := c.program.Extract(c.ctx, v.Vocabulary(), request)
	if err != nil {
		return nil, err
	}
	r := &round{propertyCheck: c, model: m, sites: witness.NewSites(m), lenient: v.Vocabulary().Options.Lenient}
	if len(m.Tangles) > 0 {
		c.limit("building the model", fmt.Errorf("the object has too many names to follow in %s; %q passes over such places",
			r.sites.Describe(m.Tangles[0]).Function, "option lenient"))
	}
	compiled := v.Compiled()
	if compiled.IsOrder() {
		q := &question{round: r, clause: compiled.Clauses[0], wording: newWording(p, v, compiled.Clauses[0])}
		c.contain(q.name(), q.decideOrder)
		return r, nil
	}
	encoded, err := encode.Encode(m, compiled.Alphabet)
	if err != nil {
		return nil, fmt.Errorf("internal error: %w", err)
	}
	for i, one := range compiled.Clauses {
		c.announce("deciding clause %d of %d", i+1, len(compiled.Clauses))
		q := &question{round: r, clause: one, wording: newWording(p, v, one)}
		c.contain(q.name(), func() error {
			switch {
			case one.Monitor == nil:
				return errors.New(one.Limit)
			case one.Kind == clause.Recursion:
				return q.byRoute(encoded, q.decideRecursion)
			}
			return q.byRoute(encoded, q.decide)
		})
	}
	return r, nil
}

func (r *round) confirmed() []fault {
	return slices.DeleteFunc(slices.Clone(r.found), func(f fault) bool { return f.Confidence != Confirmed })
}

// keepConfirmed puts the confirmed faults of an earlier round in place of this one's own for those places.
func (r *round) keepConfirmed(earlier *round) {
	confirmed := earlier.confirmed()
	known := map[faultKey]bool{}
	for _, f := range confirmed {
		known[f.key()] = true
	}
	r.found = append(confirmed, slices.DeleteFunc(r.found, func(f fault) bool { return known[f.key()] })...)
}

func (r *round) states() (n int) {
	for _, proc := range r.model.Procs {
		n += int(proc.States)
	}
	return n
}

// adopt makes the round part of the property's result.
func (r *round) adopt() {
	r.met = r.met || r.model.Met
	r.result.Functions = max(r.result.Functions, r.model.Functions)
	r.result.States += r.states()
	r.assume(r.model.Assumptions, r.sites)
	r.listRoutes()
	undecided := map[string][]Place{} // by clause
	var clauses []string
	for _, f := range r.found {
		switch {
		case f.Confidence != Confirmed && r.lenient:
			r.hidden = append(r.hidden, f)
		case !f.isRefuted():
			r.reported = append(r.reported, f)
		default:
			if undecided[f.Clause] == nil {
				clauses = append(clauses, f.Clause)
			}
			undecided[f.Clause] = append(undecided[f.Clause], f.At)
		}
	}
	for _, text := range clauses {
		r.limit(fmt.Sprintf("clause %q", text), undecidedAt(undecided[text]))
	}
}

// undecidedAt words the places whose runs are all false, as far as they were tried.
func undecidedAt(places []Place) error {
	slices.SortFunc(places, Place.compare)
	places = slices.Compact(places)
	where := fmt.Sprintf("%s in %s", quote(places[0].Text), places[0].Function)
	if len(places) > 1 {
		where += fmt.Sprintf(" (and %d more)", len(places)-1)
	}
	return fmt.Errorf("the runs that were found to %s cannot happen, but others could not be ruled out", where)
}

// A faultKey is equal for the faults of one finding, in whichever model.
type faultKey struct {
	clause      string
	at, culprit Place
	route       routeKey
}

func (f fault) key() faultKey   { return faultKey{f.Clause, f.At, f.Culprit, f.Route.key()} }
func (f fault) isRefuted() bool { return f.refuted != nil }
