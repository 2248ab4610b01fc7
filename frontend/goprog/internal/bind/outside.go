package bind

import (
	"go/types"
	"slices"

	"github.com/vracheck/vracheck/internal/vocab"
)

// PlainCallees returns the functions that an event names other than with "reaches".
func (b *Binding) PlainCallees(event vocab.EventID) (found []*types.Func) {
	for _, e := range b.events.entries {
		if e.index != int32(event) || e.reaches || e.callee == nil || e.receiver != NoAnchor {
			continue
		}
		for _, t := range e.callee.targets {
			if !slices.Contains(found, t.fn.Origin()) {
				found = append(found, t.fn.Origin())
			}
		}
	}
	return found
}
