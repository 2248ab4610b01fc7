package extract

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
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
	if w.plan().unordered[v] {
		if !w.x.carries(v.Type()) {
			return w.Add(0, 0)
		}
		w.assume(model.Aliasing, v)
	}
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
	if st, ok := t.Underlying().(*types.Struct); ok && w.Status == shape.Unchosen && w.x.object && st.NumFields() <= smallStruct {
		// An object that is first met through the copy is the original's too.
		for field := range st.Fields() {
			if k := w.x.fieldKey(field); hasNil(field.Type()) && w.x.carries(field.Type()) {
				w.Child(w.Child(from, shape.Field, k, shape.Unknown), shape.Content, k, shape.Unknown)
			}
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

// smallStruct is how many fields a struct that is passed around as a handle has at most.
const smallStruct = 4

// maxNesting bounds the structs within structs that a copy keeps facts about.
const maxNesting = 8

func (w *walk) store(instr *ssa.Store) {
	k, t := w.x.KeyOf(instr.Addr), instr.Val.Type()
	address, value := w.needed(instr.Addr), w.needed(instr.Val)
	if own, ok := enclosingValue(instr.Addr).(*ssa.Alloc); !ok || own != instr.Addr && !initialises(instr, own) {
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

// maxLiteralUses keeps initialises from being quadratic in the size of a table.
const maxLiteralUses = 32

// initialises reports whether a store is to a variable that nothing else can refer to yet.
func initialises(store *ssa.Store, variable *ssa.Alloc) bool {
	if store.Block() != variable.Block() {
		return false
	}
	return len(*variable.Referrers()) <= maxLiteralUses && !slices.ContainsFunc(*variable.Referrers(), func(use ssa.Instruction) bool {
		switch use.(type) {
		case *ssa.FieldAddr, *ssa.IndexAddr, *ssa.UnOp:
			return false
		}
		return use.Block() == store.Block() && precedes(use, store) && !isStoreTo(use, variable)
	})
}

func isStoreTo(instr ssa.Instruction, address ssa.Value) bool {
	store, ok := instr.(*ssa.Store)
	return ok && store.Addr == address
}

// write puts a value of type t at an address of class k.
func (w *walk) write(address shape.Ref, k survey.Key, t types.Type, value shape.Ref) {
	if w.x.debts && (k == survey.Element || !w.Has(address, shape.Fresh)) && !w.Holds(value) {
		w.Share(value)
	}
	if !address.IsNode() {
		return
	}
	if !w.x.lenient && !w.x.variable(k).Local && w.Holds(value) {
		w.Bits |= stowed
	}
	if survey.IsAggregate(t) {
		w.wipe(address, 0)
		w.copyAggregate(address, value, t)
		return
	}
	if old := w.Lookup(address, shape.Content, k, shape.Unknown); w.proc.chooses && !w.is(made) && w.Holds(old) && w.Reach(w.Pins...).Has(address) && w.isFirstWrite(k) {
		// The caller may have read the variable before the call.
		w.Link(address, shape.Former, 0, shape.Unknown, old)
	}
	w.Link(address, shape.Content, k, shape.Unknown, value)
}

// isFirstWrite reports whether the call in progress cannot have written a variable of class k before this instruction.
func (w *walk) isFirstWrite(k survey.Key) bool {
	p, now := w.plan(), w.instruction()
	earlier := func(instr ssa.Instruction) bool {
		b, here := instr.Block().Index, now.Block().Index
		return p.Cyclic[b] && p.Cyclic[here] || p.Order[b] < p.Order[here] || b == here && precedes(instr, now)
	}
	for pos, instr := range p.Instrs {
		if store, ok := instr.(*ssa.Store); ok && w.x.KeyOf(store.Addr) == k && earlier(instr) {
			return false
		}
		if c := p.calls[int32(pos)]; c != nil && c.static != nil && earlier(instr) && w.x.mayWrite(c.static, k) {
			return false
		}
	}
	return true
}

// mayWrite reports whether some analysed target can write a variable of class k by name.
func (x *extractor) mayWrite(d *dispatch, k survey.Key) bool {
	return int(k) < x.Keys() && slices.ContainsFunc(d.all, func(t *target) bool { return t.analysed && x.Writes(t.id, k) })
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
		return e.From != address && !w.leadsToMark(e.To) && (e.Key == k || exposed && e.Key == survey.Pointee || k == survey.Pointee && w.x.variable(e.Key).Exposed)
	})
}

// effects are what a call may do to variables, when its body is not followed.
type effects struct {
	writer     calls.FuncID // it may write what this function may
	calls      bool         // it may write through any pointer that is kept
	waits      bool         // other goroutines may write whatever they share
	syncs      bool         // or only what it can reach, as under a mutex
	keepsFlags bool         // but not the flags that record the followed object's own state
	distant    bool         // it is a call of analysed code, so any wait is not in this function
	guessed    bool         // writer stands for many functions with no event beneath them
	loopless   bool         // it cannot run the body of a loop in progress
	opaque     bool         // it may write the exported fields that it can reach
	reach      shape.Set    // what its operands lead to
	lent       []shape.Ref  // variables whose address it is given
}

func (w *walk) forget(by effects) {
	x := w.x
	var operands shape.Set
	given := func(r shape.Ref) bool {
		if operands == nil {
			operands = w.Reach(w.Stack...)
		}
		return operands.Has(r)
	}
	var holders shape.Set
	if by.distant && x.lenient {
		holders = w.Holders()
	}
	w.drop(func(e shape.Edge) bool {
		v := x.variable(e.Key)
		if by.distant && x.lenient && w.isOwnFlag(e, holders) && !slices.Contains(by.lent, e.From) && !v.Exposed {
			// Who changes the object's state by a way that is not followed would also pay for it.
			return !by.guessed && x.Writes(by.writer, e.Key) && x.UsesPlainly(by.writer, e.Key) || by.syncs && v.Shared && !w.keepsFlag(by, e.Key)
		}
		if v.Field != nil && w.Has(e.From, shape.Fresh) && !by.reach.Has(e.From) && !given(e.From) {
			return false // nothing else can reach it
		}
		if slices.Contains(by.lent, e.From) ||
			by.writer != noFunc && int(e.Key) < x.Keys() && x.Writes(by.writer, e.Key) && !(v.InLoopOnly && by.loopless) &&
				(!x.prunes || v.Field == nil || x.UsesPlainly(by.writer, e.Key) || given(e.From)) {
			return true
		}
		reached := by.reach.Has(e.From)
		if !(by.calls && v.Exposed || by.waits && (v.Shared || v.Exposed) || by.opaque && v.Foreign && reached ||
			by.syncs && v.Shared && (reached || v.Field == nil) && !w.keepsFlag(by, e.Key)) || w.leadsToMark(e.To) {
			return false
		}
		if e.Key == survey.Element && !by.waits {
			// Like the object itself, a collection is taken to have no unknown aliases.
			return given(e.From) && !w.Has(e.To, shape.Marked)
		}
		if !x.object || w.Status != shape.Unchosen || v.Local || w.Has(e.To, shape.NonNil) && !v.Callable {
			return true
		}
		// The call may choose the object, and then the ways to it must still be there.
		return !given(e.To)
	})
}

// keepsFlag reports whether a variable of class k is a switch that is taken to keep its value under a mutex operation.
func (w *walk) keepsFlag(by effects, k survey.Key) bool {
	return w.x.isSwitch(k) && (by.keepsFlags || w.x.lenient && w.plan() != nil && !w.plan().testsLater(k, w.pos))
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
		if !holders.Has(e.To) {
			unlinked = append(unlinked, e.To)
			if v := w.x.variable(e.Key); w.Status == shape.Unchosen && v.Local && e.To.IsNode() && w.x.binding.IsObjectType(v.Type) {
				w.assume(model.Aliasing, w.instruction()) // the variable may still hold what it did
			}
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
func (w *walk) leadsToMark(r shape.Ref) bool {
	return w.x.marks && w.Has(w.Original(r), shape.Marked) || w.x.discharges && w.Has(w.Original(r), shape.Lent)
}
