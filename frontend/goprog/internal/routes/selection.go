package routes

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Matter reports whether routes can bear on a property. They do not if it names
// its own entry functions, or if all its events are on one object that it
// follows from whichever function has it, as the built-in checks do.
func Matter(v *vocab.Vocabulary) bool {
	switch {
	case len(v.Routes) > 0 || len(v.Excused) > 0:
		return true
	case len(v.From) > 0 || v.Optional:
		return false
	}
	return v.Guide == nil || !v.Guide.Restartable && len(v.Track) == 0
}

// A Selection is the routes that one property covers or excuses. A nil one has none.
type Selection struct {
	*Table
	Chosen  []*Route
	Excused []*Route
}

// Select returns the routes for a property, or nil if the program has none.
func (t *Table) Select(v *vocab.Vocabulary) *Selection {
	if len(t.Routes) == 0 {
		return nil
	}
	s := &Selection{Table: t}
	for _, r := range t.Routes {
		switch {
		case len(v.Routes)+len(v.From) > 0 && !slices.ContainsFunc(v.Routes, r.MayFit):
		case slices.ContainsFunc(v.Excused, r.Fits):
			s.Excused = append(s.Excused, r)
		default:
			s.Chosen = append(s.Chosen, r)
		}
	}
	return s
}

// IsLink reports whether fn is some middleware or a handler.
func (s *Selection) IsLink(fn *ssa.Function) bool { return s != nil && s.links[fn] }

// Describe returns the chosen routes and then the excused ones, in the terms of the source.
func (s *Selection) Describe(p *load.Program) (all []model.Route) {
	if s == nil {
		return nil
	}
	declarations := map[*ssa.Function]model.Site{nil: {}}
	for i, r := range slices.Concat(s.Chosen, s.Excused) {
		out := model.Route{Method: r.Method, Path: r.Path, Doubt: r.Doubt, Unmatched: r.Unmatched, Excused: i >= len(s.Chosen)}
		out.At = describe.Site(p, r.Step())
		for _, l := range r.Chain {
			if _, ok := declarations[l.Func]; !ok {
				declarations[l.Func] = describe.Site(p, describe.Step{Kind: model.FunctionSite, Func: l.Func})
			}
			out.Chain = append(out.Chain, model.Link{Name: l.Name, At: declarations[l.Func], Optional: l.Optional})
		}
		all = append(all, out)
	}
	return all
}

// Step returns where the route is registered.
func (r *Route) Step() describe.Step {
	if r.Site == r.Site.Parent().Blocks[0].Instrs[0] && r.Method == anyMethod && r.Path == "/*" || !r.Site.Pos().IsValid() {
		return describe.Step{Kind: model.FunctionSite, Func: r.Site.Parent()}
	}
	return describe.Step{Kind: model.CallSite, Instr: r.Site}
}
