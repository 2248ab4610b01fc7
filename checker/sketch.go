package checker

// Most of a team's rules hold, and for plain reasons: the banned call is nowhere
// beneath the scope, or the check comes first on every path. A sketch of the program
// shows that. It only ever gives the result that the full model would.

import (
	"slices"

	"github.com/vracheck/vracheck/checker/internal/encode"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/witness"
	"github.com/vracheck/vracheck/spec"
	"github.com/vracheck/vracheck/vra"
)

// holdsOfSketch reports whether a variant's sketch settles it, and if so makes that the result.
func (c *propertyCheck) holdsOfSketch(p *spec.Property, v *spec.Variant) bool {
	compiled, forecast := v.Compiled(), forecastOf(c.program, v)
	needsMore := func(one *clause.Clause) bool { return one.Monitor == nil || one.Kind == clause.Recursion }
	if forecast.Sketch == nil || slices.ContainsFunc(compiled.Clauses, needsMore) {
		return false
	}
	c.announce("building the model")
	sketch := forecast.Sketch(c.ctx, c.opts.request())
	if sketch == nil || !c.satisfies(sketch.Program, compiled) {
		return false
	}
	if compiled.Demands() && !(sketch.Met && sketch.IsMet()) {
		return false // it may be vacuous
	}
	if !p.Builtin {
		coverage := sketch.Coverage()
		// What only the sketch meets may or may not deserve a notice.
		sameMet := func(a, b name) bool { return a.Met == b.Met }
		if !slices.EqualFunc(namesOf(v.Vocabulary(), coverage, sketch.Program), namesOf(v.Vocabulary(), coverage, new(model.Program)), sameMet) {
			return false
		}
		c.addNotices(p, v, coverage, sketch.Program)
	}
	c.demands = compiled.Demands()
	(&round{propertyCheck: c, model: sketch.Program, sites: witness.NewSites(sketch.Program)}).adopt()
	return true
}

// satisfies reports whether every clause is shown to hold of a model. A limit is left for the full model to meet.
func (c *propertyCheck) satisfies(m *model.Program, compiled *clause.Property) bool {
	encoded, err := encode.Encode(m, compiled.Alphabet)
	return err == nil && !slices.ContainsFunc(compiled.Clauses, func(one *clause.Clause) bool {
		allowed, err := one.Monitor.Automaton()
		if err != nil {
			return true
		}
		holds, _, err := vra.IncludedHiding(c.ctx, encoded.Automaton, allowed, one.Monitor.HiddenSymbols(), c.opts.maxStates())
		return !holds || err != nil
	})
}
