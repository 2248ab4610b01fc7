package track

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// closureFor returns a value for a closure that is known only to be one of
// several, of which v calls one. Its bindings are unknown, but for one case:
// a container calls a callback that it keeps, and the code that made
// the callback shows it to refer back to that container, as in
//
//	h.cache = newCache(h.evicted)
func (g guesser) closureFor(w *interp.Path, v interp.Visit, called shape.Ref) shape.Ref {
	fn := v.Target.Func
	closure := w.Add(0, w.Values.FuncTag(fn))
	owner, field, element := w.Slice.SourceOf(v.Values[0])
	if owner == nil || !w.Following() || !g.makes(guess.CallbackOwner) {
		return closure
	}
	container := containerOf(w, called, field)
	if element && w.Plan != nil {
		container = w.Peek(owner)
	}
	if !w.Holds(container) {
		return closure
	}
	for _, made := range w.Slice.Closures[fn] {
		for i, bound := range made.Bindings {
			if path, found := wayBack(made, bound, owner.Type()); found {
				r := container
				for _, address := range path {
					k := w.Slice.KeyOf(address)
					variable := w.Add(0, 0)
					w.Link(variable, shape.Content, k, shape.Unknown, r)
					if r = variable; address != bound {
						r = w.Add(0, 0)
						w.Link(r, shape.Field, k, shape.Unknown, variable)
					}
				}
				w.Link(closure, shape.Binding, int32(i), shape.Unknown, r)
				w.Guess(guess.CallbackOwner, v.Instr)
				return closure
			}
		}
	}
	return closure
}

// containerOf returns the struct whose field of class k holds r, or Unknown.
func containerOf(w *interp.Path, r shape.Ref, k survey.Key) shape.Ref {
	for _, content := range w.Edges {
		if content.Kind == shape.Content && content.To == r {
			for _, field := range w.Edges {
				if field.Kind == shape.Field && field.Key == k && field.To == content.From {
					return field.From
				}
			}
		}
	}
	return shape.Unknown
}

// wayBack returns the addresses through which a binding of a closure leads to
// the container that the closure is given to, innermost first.
func wayBack(closure *ssa.MakeClosure, bound ssa.Value, container types.Type) ([]ssa.Value, bool) {
	var given ssa.Value = closure
	if uses := *closure.Referrers(); len(uses) == 1 {
		if converted, ok := uses[0].(*ssa.ChangeType); ok {
			given = converted
		} else if wrapped, ok := uses[0].(*ssa.Call); ok && forms.IsFunc(wrapped.Type()) && wrapped.Call.Value != given {
			given = wrapped // as by sync.OnceFunc
		}
	}
	for _, use := range *given.Referrers() {
		var candidates []ssa.Value
		switch use := use.(type) {
		case *ssa.Store:
			if field, ok := use.Addr.(*ssa.FieldAddr); ok {
				candidates = []ssa.Value{field.X}
			}
		case *ssa.Call:
			candidates = append(slices.Clone(use.Call.Args), use)
		}
		for _, c := range candidates {
			if !types.Identical(c.Type(), container) {
				continue
			}
			if path, ok := pathTo(c, bound); ok {
				return path, true
			}
			if c.Referrers() == nil {
				continue
			}
			for _, kept := range *c.Referrers() {
				if store, ok := kept.(*ssa.Store); ok && store.Val == c {
					if path, ok := pathThrough(store.Addr, bound); ok {
						return path, true
					}
				}
			}
		}
	}
	return nil, false
}

// pathTo returns the addresses that are read on the way from root to v.
func pathTo(v, root ssa.Value) ([]ssa.Value, bool) {
	if address, ok := survey.IsLoad(v); ok && v != root {
		return pathThrough(address, root)
	}
	return nil, v == root
}

func pathThrough(address, root ssa.Value) ([]ssa.Value, bool) {
	if address == root {
		return []ssa.Value{address}, true
	}
	field, ok := address.(*ssa.FieldAddr)
	if !ok {
		return nil, false
	}
	rest, ok := pathTo(field.X, root)
	return append([]ssa.Value{address}, rest...), ok
}
