package goprog

import (
	"context"
	"errors"

	"github.com/vracheck/vracheck/frontend/goprog/internal/locks"
	"github.com/vracheck/vracheck/frontend/goprog/internal/replay"
	"github.com/vracheck/vracheck/frontend/goprog/internal/tally"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Extract returns the program's behaviour for one of the vocabularies that it was loaded with.
func (p *Program) Extract(ctx context.Context, v *vocab.Vocabulary, request model.Request) (*model.Program, error) {
	binding, ok := p.bindings[v]
	if !ok {
		return nil, errors.New("the program was not loaded with this property")
	}
	observed := binding
	if request.AllObjects {
		observed = binding.AllObjects()
	}
	m, err := p.extract(ctx, observed, request)
	if err != nil {
		return nil, err
	}
	m.Replayer = replay.New(p.surveyOf(v), binding, m.Steps, request)
	if v.Options.PaidByAnyone {
		m.Replayer = tally.Doubting(m.Replayer, p.surveyOf(v), binding, m.Steps)
	}
	if request.AllObjects {
		m.Locks = locks.New(p.surveyOf(v), binding, m.Program, m.Steps)
	}
	return m.Program, nil
}
