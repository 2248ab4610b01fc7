package goprog

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/extract"
	"github.com/vracheck/vracheck/frontend/goprog/internal/routes"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/text"
	"github.com/vracheck/vracheck/internal/vocab"
)

// routing works out a program's routes when a property first needs them.
type routing struct {
	mu     sync.Mutex
	models *bind.RouterSet
	found  map[*survey.Survey]foundRoutes
}

type foundRoutes struct {
	table *routes.Table
	err   error
}

// prepareRoutes resolves the routing models, and checks the routes that properties name.
func (p *Program) prepareRoutes(ctx context.Context, cfg Config) error {
	isUsers := func(m vocab.Model) bool { return !m.Optional && len(m.Routing) > 0 }
	if !slices.ContainsFunc(cfg.Vocabularies, routes.Matter) && !slices.ContainsFunc(cfg.Models, isUsers) {
		return nil
	}
	models, problems := bind.Routers(p.loaded, cfg.Models)
	p.routing.models, p.routing.found = models, map[*survey.Survey]foundRoutes{}
	p.problems = append(p.problems, problems...)
	for _, v := range cfg.Vocabularies {
		patterns := slices.Concat(v.Routes, v.Excused)
		if len(patterns) == 0 || v.Optional {
			continue
		}
		// Any other error is reported with the property's verdict.
		if table, err := p.routeTable(ctx, v); err == nil {
			p.problems = append(p.problems, idlePatterns(table, patterns)...)
		}
	}
	return ctx.Err()
}

// idlePatterns warns of those that name no route. It is no error, since the
// packages that were named may be only a part of the service.
func idlePatterns(table *routes.Table, patterns []vocab.RoutePattern) (problems []vocab.Problem) {
	for _, pattern := range patterns {
		if slices.ContainsFunc(table.Routes, func(r *routes.Route) bool { return r.MayFit(pattern) }) {
			continue
		}
		var names []string
		for _, r := range table.Routes {
			name := vocab.RoutePattern{Path: r.Path}
			if pattern.Method != "" {
				name.Method = r.Method
			}
			names = append(names, name.String())
		}
		hint := text.DidYouMean(pattern.String(), names)
		if hint == "" {
			hint = `"vracheck routes" lists them`
		}
		problems = append(problems, vocab.Problem{Pos: pattern.Pos, Message: fmt.Sprintf("no route fits %q", pattern), Suggestion: hint, Warning: true})
	}
	return problems
}

func (p *Program) routeTable(ctx context.Context, v *vocab.Vocabulary) (*routes.Table, error) {
	p.routing.mu.Lock()
	defer p.routing.mu.Unlock()
	s := p.surveyOf(v)
	found, ok := p.routing.found[s]
	if !ok {
		// One property's running out of time says nothing of the next.
		if found.table, found.err = routes.Find(ctx, s, p.routing.models); ctx.Err() == nil {
			p.routing.found[s] = found
		}
	}
	return found.table, found.err
}

// extract returns the model for a binding, in which each of its routes is a run.
func (p *Program) extract(ctx context.Context, b *bind.Binding, request model.Request) (*extract.Model, error) {
	chosen, err := p.routesFor(ctx, b.Vocabulary)
	if err != nil {
		return nil, err
	}
	return extract.WithRoutes(ctx, p.surveyOf(b.Vocabulary), b, chosen, request)
}

// routesFor returns the routes that a property covers or excuses, or nil.
func (p *Program) routesFor(ctx context.Context, v *vocab.Vocabulary) (*routes.Selection, error) {
	if !routes.Matter(v) || p.routing.models == nil {
		return nil, nil
	}
	table, err := p.routeTable(ctx, v)
	if err != nil {
		if len(v.Routes) == 0 && len(v.Excused) == 0 && ctx.Err() == nil {
			return nil, nil // each handler is still an entry point
		}
		return nil, err
	}
	return table.Select(v), nil
}
