package goprog

import (
	"cmp"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/extract"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Matches says where a vocabulary meets the program.
type Matches struct {
	Events  [][]Place // in the order declared
	Scopes  [][]Place
	Entries []Place // the entry points from which an event or a scope can be reached

	// Implementations are the methods that a glob takes in by way of an interface.
	Implementations []Implementation
}

// An Implementation is a method that matches because it implements one that a glob names.
type Implementation struct {
	Place
	Name      string // of the event or the scope
	Interface string // the method that it implements
}

// A Place is a call, another operation, or a function's declaration.
type Place struct {
	File         string // absolute
	Line, Column int
	Function     string
	Text         string
}

// Explain returns the places that each event and scope of a vocabulary can
// match, whether or not a run reaches them. It is empty for a vocabulary that
// the program was not loaded with.
func (p *Program) Explain(v *vocab.Vocabulary) Matches {
	binding, ok := p.bindings[v]
	if !ok {
		return Matches{}
	}
	events, scopes, entries := extract.Explain(p.surveyOf(v), binding)
	m := Matches{Entries: places(entries), Implementations: p.implementations(binding)}
	for _, sites := range events {
		m.Events = append(m.Events, places(sites))
	}
	for _, sites := range scopes {
		m.Scopes = append(m.Scopes, places(sites))
	}
	return m
}

func (p *Program) implementations(b *bind.Binding) (all []Implementation) {
	for _, fn := range p.surveyOf(b.Vocabulary).Graph.Funcs {
		if fn.Synthetic != "" {
			continue
		}
		for _, found := range b.Implementations(survey.CalleeOf(calls.Target{Func: fn})) {
			definitions := b.Vocabulary.Events
			if found.IsScope {
				definitions = b.Vocabulary.Scopes
			}
			for _, at := range places([]model.Site{describe.Site(p.loaded, describe.Step{Kind: model.FunctionSite, Func: fn})}) {
				all = append(all, Implementation{at, definitions[found.Index].Name, found.Interface})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b Implementation) int { return a.compare(b.Place) })
	return slices.Compact(all)
}

func (p Place) compare(q Place) int {
	return cmp.Or(cmp.Compare(p.File, q.File), cmp.Compare(p.Line, q.Line), cmp.Compare(p.Column, q.Column))
}

func places(sites []model.Site) []Place {
	var list []Place
	for _, s := range sites {
		if s.File != "" {
			list = append(list, Place{s.File, s.Line, s.Column, s.Function, s.Text})
		}
	}
	slices.SortFunc(list, Place.compare)
	return slices.Compact(list)
}
