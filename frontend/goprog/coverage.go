package goprog

import (
	"context"
	"errors"
	"go/types"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Coverage says which of the places that a vocabulary matches lie on a run.
func (p *Program) Coverage(ctx context.Context, v *vocab.Vocabulary) (*model.Coverage, error) {
	binding, ok := p.bindings[v]
	if !ok {
		return nil, errors.New("the program was not loaded with this property")
	}
	chosen, err := p.routesFor(ctx, v)
	if err != nil {
		return nil, err
	}
	return relevance.Cut(p.surveyOf(v), binding, chosen, model.Request{}, precision.Small).Coverage(p.indirect[v]), nil
}

// findIndirect asks which functions of the dependencies get to each event of a
// user's property that bans something in a scope. No other property draws a hint from that.
func (p *Program) findIndirect(b *bind.Binding, reaching func([]*types.Func) []*types.Func) {
	v := b.Vocabulary
	if v.Optional {
		return
	}
	indirect := relevance.Indirect{}
	for _, event := range v.BannedInScopes {
		outside := slices.DeleteFunc(b.PlainCallees(event), func(fn *types.Func) bool { return p.loaded.File(fn.Pos()) != nil })
		if len(outside) == 0 {
			continue
		}
		for _, fn := range reaching(outside) {
			indirect[fn.Origin()] = append(indirect[fn.Origin()], event)
		}
	}
	if p.indirect == nil {
		p.indirect = map[*vocab.Vocabulary]relevance.Indirect{}
	}
	p.indirect[v] = indirect
}
