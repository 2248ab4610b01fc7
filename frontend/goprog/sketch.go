package goprog

import (
	"context"
	"sync"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/extract"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/sketch"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Forecast says what can be told of a vocabulary's model without extracting it.
func (p *Program) Forecast(v *vocab.Vocabulary) model.Forecast {
	b, ok := p.bindings[v]
	if !ok || b.Empty {
		return model.Forecast{}
	}
	matches := func(c bind.Callee) bool { return len(b.Events(c))+len(b.Scopes(c)) > 0 }
	forecast := model.Forecast{Size: func() int { return len(p.surveyOf(v).Calling(matches, true)) }}
	if sketch.Suits(b) {
		forecast.Sketch = func(ctx context.Context, request model.Request) *model.Sketch { return p.sketch(ctx, b, request) }
	}
	return forecast
}

func (p *Program) sketch(ctx context.Context, b *bind.Binding, request model.Request) *model.Sketch {
	chosen, err := p.routesFor(ctx, b.Vocabulary)
	if err != nil {
		return nil // Extract will report it
	}
	s := p.surveyOf(b.Vocabulary)
	atlas, _ := p.atlases.LoadOrStore(s, sync.OnceValue(func() *sketch.Atlas { return sketch.NewAtlas(s) }))
	x := relevance.Cut(s, b, chosen, request, precision.Small)
	drawn := atlas.(func() *sketch.Atlas)().Draw(x)
	if drawn == nil {
		return nil
	}
	return &model.Sketch{
		Program:  drawn,
		Coverage: func() *model.Coverage { return x.Coverage(p.indirect[b.Vocabulary]) },
		IsMet:    func() bool { return extract.SoonMeets(ctx, x) },
	}
}
