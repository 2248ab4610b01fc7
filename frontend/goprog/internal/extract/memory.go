package extract

import (
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

const noFunc calls.FuncID = -1

// newborn returns the flags of a value of type t that has just been made.
func (x *extractor) newborn(t types.Type) shape.Flags {
	if x.debts && x.carries(t) {
		return shape.Fresh | shape.Born
	}
	return 0
}

func (w *walk) allocate(v *ssa.Alloc) shape.Ref {
	address := w.Add(shape.NonNil|w.x.newborn(v.Type()), 0)
	w.clear(address, w.x.KeyOf(v), survey.Pointed(v.Type()))
	return address
}

// clear records that a variable is zero, as far as anything will ask.
func (w *walk) clear(address shape.Ref, k survey.Key, t types.Type) {
	x := w.x
	st, ok := t.Underlying().(*types.Struct)
	if !ok {
		w.Link(address, shape.Content, k, shape.Unknown, x.zero(t))
		return
	}
	for field := range st.Fields() {
		if k, ok := x.FieldKey(field); ok && (x.flags[k] || w.plan().testsLater(k, w.pos)) {
			w.clear(w.Child(address, shape.Field, k, shape.Unknown), k, field.Type())
		}
	}
}

func (w *walk) load(v *ssa.UnOp) shape.Ref {
	r := w.read(w.eval(v.X), w.x.KeyOf(v.X), v.Type())
	if g, ok := v.X.(*ssa.Global); ok && !survey.IsInitializer(v.Parent()) && w.x.IsSentinel(g) {
		w.Mark(r, shape.NonNil)
	}
	return r
}

// read returns the value of type t at an address of class k. The value of a
// struct or an array is the address of a copy.
func (w *walk) read(address shape.Ref, k survey.Key, t types.Type) shape.Ref {
	if !survey.IsAggregate(t) {
		return w.Child(address, shape.Content, k, shape.Unknown)
	}
	copied := w.Add(w.x.newborn(t)&shape.Fresh, 0)
	w.copyAggregate(copied, address, t)
	return copied
}

func (w *walk) copyAggregate(to, from shape.Ref, t types.Type) {
	if !from.IsNode() {
		return
	}
	if w.x.object && w.x.binding.IsObjectType(t) {
		// A method with a value receiver is called on a copy, which stands for the object.
		if original := w.Original(from); original != w.Find(to) {
			w.Link(to, shape.Payload, 0, shape.Unknown, original)
		}
	}
	var copyParts func(to, from shape.Ref, depth int)
	copyParts = func(to, from shape.Ref, depth int) {
		for _, e := range w.Edges[:len(w.Edges):len(w.Edges)] {
			switch {
			case e.From != from || depth > maxNesting:
			case e.Kind == shape.Content:
				w.Link(to, e.Kind, e.Key, e.Index, e.To)
			case e.Kind == shape.Field || e.Kind == shape.Element:
				copyParts(w.Child(to, e.Kind, e.Key, e.Index), e.To, depth+1)
			}
		}
	}
	copyParts(to, w.Find(from), 0)
}

// maxNesting bounds the structs within structs that a copy keeps facts about.
const maxNesting = 8

func (w *walk) store(instr *ssa.Store) {
	k, t := w.x.KeyOf(instr.Addr), instr.Val.Type()
	address, value := w.needed(instr.Addr), w.needed(instr.Val)
	if _, own := instr.Addr.(*ssa.Alloc); !own {
		w.forgetAliases(k, t, address)
	}
	if element, ok := instr.Addr.(*ssa.IndexAddr); ok && w.x.marks && w.Has(w.Original(value), shape.Marked) {
		w.Mark(w.needed(element.X), shape.Marked)
	}
	if !address.IsNode() {
		address = w.peek(instr.Addr)
	}
	w.write(address, k, t, value)
}

// write puts a value of type t at an address of class k.
func (w *walk) write(address shape.Ref, k survey.Key, t types.Type, value shape.Ref) {
	if w.x.debts && (k == survey.Element || !w.Has(address, shape.Fresh)) && !w.Holds(value) {
		w.Share(value)
	}
	if !address.IsNode() {
		return
	}
	if survey.IsAggregate(t) {
		w.wipe(address, 0)
		w.copyAggregate(address, value, t)
	} else {
		w.Link(address, shape.Content, k, shape.Unknown, value)
	}
}

// wipe forgets what a struct or an array holds.
func (w *walk) wipe(address shape.Ref, depth int) {
	w.Link(address, shape.Content, 0, shape.Unknown, shape.Unknown)
	if depth <= maxNesting {
		for _, e := range append(w.Out(address, shape.Field), w.Out(address, shape.Element)...) {
			w.wipe(e.To, depth+1)
		}
	}
}

// forgetAliases drops the facts that a store of type t to a variable of class k may make false.
func (w *walk) forgetAliases(k survey.Key, t types.Type, address shape.Ref) {
	if st, ok := t.Underlying().(*types.Struct); ok {
		for field := range st.Fields() {
			if k, ok := w.x.FieldKey(field); ok {
				w.forgetAliases(k, field.Type(), shape.Unknown)
			}
		}
		return
	}
	if k == survey.Element {
		return
	}
	exposed := w.x.variable(k).Exposed
	w.drop(func(e shape.Edge) bool {
		return e.From != address && (e.Key == k || exposed && e.Key == survey.Pointee || k == survey.Pointee && w.x.variable(e.Key).Exposed)
	})
}

// effects are what a call may do to variables, when its body is not followed.
type effects struct {
	writer calls.FuncID // it may write what this function may
	calls  bool         // it may write through any pointer that is kept
	syncs  bool
	all    bool      // it may write anything
	given  shape.Set // it may write these, and their exported fields if opaque
	opaque bool
}

func (w *walk) forget(by effects) {
	x := w.x
	w.drop(func(e shape.Edge) bool {
		v := x.variable(e.Key)
		return by.all || by.calls && v.Exposed || by.syncs && (v.Shared || v.Exposed) ||
			by.given.Has(e.From) && (v.Local || by.opaque && v.Foreign) ||
			by.writer != noFunc && int(e.Key) < x.Keys() && x.Writes(by.writer, e.Key)
	})
}

// drop forgets the contents of the variables that stale selects, except the ways to the object.
func (w *walk) drop(stale func(shape.Edge) bool) {
	var holders shape.Set
	var unlinked []shape.Ref
	for i := 0; i < len(w.Edges); i++ {
		e := w.Edges[i]
		if e.Kind != shape.Content || !stale(e) {
			continue
		}
		if holders == nil {
			holders = w.Holders()
		}
		if !holders.Has(e.To) && !w.leadsToMark(e.To) {
			unlinked = append(unlinked, e.To)
			w.Edges = append(w.Edges[:i], w.Edges[i+1:]...)
			i--
		}
	}
	if w.x.debts {
		for _, r := range unlinked {
			w.Share(r)
		}
	}
}

// leadsToMark reports whether r is an object that has a history and is not the one followed.
func (w *walk) leadsToMark(r shape.Ref) bool { return w.x.marks && w.Has(w.Original(r), shape.Marked) }
