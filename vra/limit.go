package vra

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/vracheck/vracheck/internal/product"
)

// A LimitError says that an operation would have grown past its size limit.
type LimitError struct {
	Limit int
	// Where names the module of the left-hand automaton in which a search grew
	// the most. It is empty for a construction.
	Where string
}

func (e *LimitError) Error() string {
	if e.Where != "" {
		return fmt.Sprintf("size limit of %d reached, mostly in %s", e.Limit, e.Where)
	}
	return fmt.Sprintf("size limit of %d reached", e.Limit)
}

// maxSize keeps a construction within its 32-bit identifiers.
const maxSize = math.MaxInt32 / 2

// A budget watches over one construction.
type budget struct {
	ctx   context.Context
	limit int
	polls int
}

func newBudget(ctx context.Context, limit int) *budget {
	if limit <= 0 || limit > maxSize {
		limit = maxSize
	}
	return &budget{ctx: ctx, limit: limit}
}

// check is cheap enough to call at every step.
func (b *budget) check(size int) error {
	if size > b.limit {
		return &LimitError{Limit: b.limit}
	}
	if b.polls++; b.polls%256 == 1 {
		return b.ctx.Err()
	}
	return nil
}

// searchError puts an error from exploring a in this package's terms.
func searchError(err error, a *Automaton, limit int) error {
	stop, ok := errors.AsType[*product.LimitError](err)
	if !ok {
		return err
	}
	if stop.Cause != nil {
		return stop.Cause
	}
	if limit <= 0 {
		limit = stop.Nodes
	}
	where := "the starting automaton"
	if stop.Module != Start {
		where = fmt.Sprintf("module %q", moduleNames(a.core())[stop.Module])
	}
	return &LimitError{Limit: limit, Where: where}
}

// withoutPlace drops a place in an automaton that the caller never saw.
func withoutPlace(err error) error {
	if stop, ok := errors.AsType[*LimitError](err); ok {
		return &LimitError{Limit: stop.Limit}
	}
	return err
}
