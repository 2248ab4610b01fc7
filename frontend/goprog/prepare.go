package goprog

// Loaded code is prepared once for all properties: names are resolved, the
// dependencies are asked what they do, and the calls are worked out.

import (
	"context"
	"encoding/json"
	"go/types"
	"maps"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/external"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/digest"
	"github.com/vracheck/vracheck/internal/extent"
	"github.com/vracheck/vracheck/internal/vocab"
)

// prepare is for code whose dependencies have no source at hand.
func prepare(ctx context.Context, loaded *load.Program, cfg Config) (*Program, error) {
	return prepareWith(ctx, loaded, nil, cfg)
}

// prepareWith reads the dependencies from library, unless that is nil.
func prepareWith(ctx context.Context, loaded *load.Program, library *load.Library, cfg Config) (*Program, error) {
	if cfg.Progress != nil {
		cfg.Progress("resolving calls")
	}
	models, problems := bind.Models(loaded, cfg.Models)
	p := &Program{loaded: loaded, bindings: map[*vocab.Vocabulary]*bind.Binding{}, problems: problems}
	*extent.Of(p) = extent.Loaded{LeftOut: loaded.LeftOut, FunctionsByPackage: p.functionsByPackage}
	for _, v := range cfg.Vocabularies {
		p.bindings[v], problems = bind.Vocabulary(loaded, v)
		p.problems = append(p.problems, problems...)
	}
	models = models.Or(recordedFor(loaded, library != nil))
	objects := p.objectTypes()
	graphs := calls.Config{
		Declared: models.Of,
		IsObject: func(t types.Type) bool {
			return slices.ContainsFunc(objects, func(object types.Type) bool { return sameNamed(t, object) })
		},
		// A lenient property passes over a callback that it has not seen stored.
		AllStored:   slices.ContainsFunc(cfg.Vocabularies, func(v *vocab.Vocabulary) bool { return !v.Options.Lenient }),
		ClosedWorld: cfg.ClosedWorld,
	}
	if library != nil {
		deriver := external.New(ctx, library, external.Config{
			Declared: models.Named, Specs: digestOf(cfg.Models), Interests: external.NewInterests(loaded, objects), Thorough: graphs.AllStored,
		})
		defer deriver.Save()
		graphs.Source = deriver
		for _, v := range cfg.Vocabularies {
			if b := p.bindings[v]; b.HasReaches() {
				b.Reach(deriver.Reaching)
			} else {
				p.findIndirect(b, deriver.ReachingNearby)
			}
		}
	}
	if err := p.surveyWorlds(ctx, graphs, models); err != nil {
		return nil, err
	}
	return p, p.prepareRoutes(ctx, cfg)
}

// recordedFor returns the recorded models of the standard functions that are not derived: all of them if there is
// no source, and else those that are analysed, since sorting would be explored anew for each of its callers.
func recordedFor(loaded *load.Program, hasSource bool) func(*types.Func) *vocab.Model {
	analysed := map[*types.Package]bool{}
	for _, pkg := range loaded.Packages {
		analysed[pkg.SSA.Pkg] = true
	}
	return func(fn *types.Func) *vocab.Model {
		if !loaded.Standard(fn.Pkg()) || hasSource && !analysed[fn.Pkg()] {
			return nil
		}
		return external.Recorded(fn)
	}
}

// surveyWorlds surveys the program twice if only some properties take its world to be closed.
func (p *Program) surveyWorlds(ctx context.Context, graphs calls.Config, models *bind.ModelSet) (err error) {
	closed := 0
	for v := range p.bindings {
		if v.Options.ClosedWorld {
			closed++
		}
	}
	surveyAs := func(closed bool) (*survey.Survey, error) {
		graphs.ClosedWorld = closed
		graph, err := graphs.Build(ctx, p.loaded)
		if err != nil {
			return nil, err
		}
		return survey.New(ctx, p.loaded, graph, models.With(graph.Derived()))
	}
	allClosed := graphs.ClosedWorld || closed > 0 && closed == len(p.bindings)
	if p.survey, err = surveyAs(allClosed); err == nil && closed > 0 && !allClosed {
		p.closed, err = surveyAs(true)
	}
	return err
}

// surveyOf returns the survey that a vocabulary is judged by.
func (p *Program) surveyOf(v *vocab.Vocabulary) *survey.Survey {
	if v.Options.ClosedWorld && p.closed != nil {
		return p.closed
	}
	return p.survey
}

func (p *Program) objectTypes() (all []types.Type) {
	for b := range maps.Values(p.bindings) {
		all = append(all, b.Types...)
	}
	return all
}

func sameNamed(a, b types.Type) bool {
	name := load.MemberName(a, "")
	return name != load.Name{} && name == load.MemberName(b, "")
}

// digestOf covers what declared models say, but not where, so that it is the same in any checkout.
func digestOf(models []vocab.Model) string {
	h := digest.New()
	for _, m := range models {
		for _, c := range m.Callees {
			h.Add(c.Package.Path, c.Package.Tree, c.Names)
		}
		for _, e := range m.Effects {
			e.Pos = vocab.Pos{}
			data, _ := json.Marshal(e) // it holds nothing that could fail
			h.Add(data)
		}
		h.Add(m.OnlyRoutes(), m.Traits)
	}
	return h.Sum()
}
