package bind

import (
	"go/types"
	"slices"
)

// Reach makes each event that is written with "reaches" match the functions
// outside the analysed code that can get to its callees, which reaching
// returns. It must be called before the binding is shared.
func (b *Binding) Reach(reaching func(targets []*types.Func) []*types.Func) {
	written := b.events.entries
	b.events.entries = nil
	for _, e := range written {
		b.events.entries = append(b.events.entries, e)
		if !e.reaches || e.callee == nil {
			continue
		}
		var inner []*types.Func
		for _, t := range e.callee.targets {
			if !e.excepts(t.callee(), b.events.analysed) && !slices.Contains(inner, t.fn.Origin()) {
				inner = append(inner, t.fn.Origin())
			}
		}
		var outer []target
		for _, fn := range reaching(inner) {
			t := target{fn: fn}
			if recv := fn.Signature().Recv(); recv != nil {
				t.recv = recv.Type()
			}
			outer = append(outer, t)
		}
		wider := *e
		wider.callee = newSelector(e.callee.name, false, outer)
		b.events.add(&wider)
	}
	b.events.memo.Clear()
}
