package goprog

import (
	"cmp"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/extract"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Matches says where a vocabulary meets the program.
type Matches struct {
	Events  [][]Place // in the order declared
	Scopes  [][]Place
	Entries []Place // the entry points from which an event or a scope can be reached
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
	events, scopes, entries := extract.Explain(p.survey, binding)
	m := Matches{Entries: places(entries)}
	for _, sites := range events {
		m.Events = append(m.Events, places(sites))
	}
	for _, sites := range scopes {
		m.Scopes = append(m.Scopes, places(sites))
	}
	return m
}

func places(sites []model.Site) []Place {
	var list []Place
	for _, s := range sites {
		if s.File != "" {
			list = append(list, Place{s.File, s.Line, s.Column, s.Function, s.Text})
		}
	}
	slices.SortFunc(list, func(a, b Place) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
	return slices.Compact(list)
}
