package memory

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// A variable is a node, its address, with a Content edge to its value. A struct
// or an array has no such edge, but Field or Element edges to the addresses of
// its parts; as a value, it is the address of a copy.

// Newborn returns the flags of a value of type t that has just been made.
func (v *View) Newborn(t types.Type) shape.Flags {
	if v.Slice.Debts && v.Slice.Carries(t) {
		return shape.Fresh | shape.Born
	}
	return 0
}

// Allocate returns the address of a new variable.
func (v *View) Allocate(alloc *ssa.Alloc) shape.Ref {
	address := v.Add(shape.NonNil|v.Newborn(alloc.Type()), 0)
	v.clear(address, v.Slice.KeyOf(alloc), forms.Pointed(alloc.Type()))
	return address
}

// clear records that a variable is zero, as far as anything will ask.
func (v *View) clear(address shape.Ref, k survey.Key, t types.Type) {
	st, ok := t.Underlying().(*types.Struct)
	if !ok {
		v.Link(address, shape.Content, k, shape.Unknown, v.Values.Zero(t))
		return
	}
	for field := range st.Fields() {
		if k, ok := v.Slice.FieldKey(field); ok && (v.Slice.IsFlag(k) || v.Plan.TestsLater(k, v.Pos)) {
			v.clear(v.Child(address, shape.Field, k, shape.Unknown), k, field.Type())
		}
	}
}

// Load returns the value that an instruction reads.
func (v *View) Load(instr *ssa.UnOp) shape.Ref {
	r := v.Read(v.Eval(instr.X), v.Slice.KeyOf(instr.X), instr.Type())
	if v.Plan.IsUnordered(instr) {
		if !v.Slice.Carries(instr.Type()) {
			return v.Add(0, 0)
		}
		v.Guess(guess.EvaluationOrder, instr)
	}
	if g, ok := instr.X.(*ssa.Global); ok && !survey.IsInitializer(instr.Parent()) && v.Slice.IsSentinel(g) {
		v.Mark(r, shape.NonNil)
	}
	return r
}

// Preread returns what a load or a selection of a field is about to give.
func (v *View) Preread(read ssa.Value) shape.Ref {
	if field, ok := read.(*ssa.Field); ok {
		return v.Field(field)
	}
	address, _ := survey.IsLoad(read)
	return v.Read(v.Eval(address), v.Slice.KeyOf(address), read.Type())
}

// Field returns the value that an instruction selects from a struct.
func (v *View) Field(field *ssa.Field) shape.Ref {
	k := v.Slice.KeyOfField(survey.FieldAt(field.X.Type(), field.Field))
	return v.Read(v.Child(v.Eval(field.X), shape.Field, k, shape.Unknown), k, field.Type())
}

// Read returns the value of type t at an address of class k.
func (v *View) Read(address shape.Ref, k survey.Key, t types.Type) shape.Ref {
	if !forms.IsAggregate(t) {
		return v.Child(address, shape.Content, k, shape.Unknown)
	}
	copied := v.Add(v.Newborn(t)&shape.Fresh, 0)
	v.copyAggregate(copied, address, t)
	return copied
}

func (v *View) copyAggregate(to, from shape.Ref, t types.Type) {
	x := v.Slice
	if !from.IsNode() {
		return
	}
	if x.HasObject() && x.Binding.IsObjectType(t) {
		// A method with a value receiver is called on a copy, which stands for the object.
		if original := v.Original(from); original != v.Find(to) {
			v.Link(to, shape.Payload, 0, shape.Unknown, original)
		}
	}
	if st, ok := t.Underlying().(*types.Struct); ok && !v.Chosen() && st.NumFields() <= precision.SmallStruct {
		// An object that is first met through the copy is the original's too.
		for field := range st.Fields() {
			if survey.HasNil(field.Type()) && x.Carries(field.Type()) {
				k := x.KeyOfField(field)
				v.Child(v.Child(from, shape.Field, k, shape.Unknown), shape.Content, k, shape.Unknown)
			}
		}
	}
	v.copyParts(to, v.Find(from), precision.MaxNesting)
}

func (v *View) copyParts(to, from shape.Ref, depth int) {
	for _, e := range slices.Clip(v.Edges) {
		switch {
		case e.From != from || depth < 0:
		case e.Kind == shape.Content:
			v.Link(to, e.Kind, e.Key, e.Index, e.To)
		case e.Kind == shape.Field || e.Kind == shape.Element:
			v.copyParts(v.Child(to, e.Kind, e.Key, e.Index), e.To, depth-1)
		}
	}
}

// Store executes a store instruction.
func (v *View) Store(store *ssa.Store) {
	k, t := v.Slice.KeyOf(store.Addr), store.Val.Type()
	address, value := v.Needed(store.Addr), v.Needed(store.Val)
	if own, ok := survey.EnclosingValue(store.Addr).(*ssa.Alloc); !ok || own != store.Addr && !initialises(store, own) {
		v.forgetAliases(k, t, address)
	}
	if element, ok := store.Addr.(*ssa.IndexAddr); ok && v.Slice.Start == relevance.AtFirstEvent && v.Has(v.Original(value), shape.Marked) {
		v.Mark(v.Needed(element.X), shape.Marked)
	}
	if !address.IsNode() {
		address = v.Peek(store.Addr)
	}
	v.Write(address, k, t, value)
}

// initialises reports whether a store is to a variable that nothing else can refer to yet.
func initialises(store *ssa.Store, variable *ssa.Alloc) bool {
	if store.Block() != variable.Block() || len(*variable.Referrers()) > precision.MaxLiteralUses {
		return false
	}
	return !slices.ContainsFunc(*variable.Referrers(), func(use ssa.Instruction) bool {
		switch use.(type) {
		case *ssa.FieldAddr, *ssa.IndexAddr, *ssa.UnOp:
			return false
		}
		return use.Block() == store.Block() && survey.Precedes(use, store) && !survey.IsStoreTo(use, variable)
	})
}

// Write puts a value of type t at an address of class k.
func (v *View) Write(address shape.Ref, k survey.Key, t types.Type, value shape.Ref) {
	x := v.Slice
	if x.Debts && (k == survey.Element || !v.Has(address, shape.Fresh)) && !v.Holds(value) {
		v.Share(value)
	}
	if !address.IsNode() {
		return
	}
	if !x.Guesses.Has(guess.LateStart) && !x.Variable(k).Local && v.Holds(value) {
		v.Bits |= shape.Stowed
	}
	if forms.IsAggregate(t) {
		v.wipe(address, precision.MaxNesting)
		v.copyAggregate(address, value, t)
		return
	}
	if old := v.Lookup(address, shape.Content, k, shape.Unknown); v.callerMayHave(old, address) && v.isFirstWrite(k) {
		v.Link(address, shape.Former, 0, shape.Unknown, old)
	}
	v.Link(address, shape.Content, k, shape.Unknown, value)
}

// callerMayHave reports whether the caller, which does not know the object yet, may have read a way to it from an address.
func (v *View) callerMayHave(old, address shape.Ref) bool {
	return v.Chooses && !v.Is(shape.Made) && v.Holds(old) && v.Reach(v.Pins...).Has(address)
}

// isFirstWrite reports whether the call in progress cannot have written a variable of class k before this instruction.
func (v *View) isFirstWrite(k survey.Key) bool {
	p, now := v.Plan, v.Instruction()
	if now == nil {
		return true
	}
	earlier := func(instr ssa.Instruction) bool {
		b, here := instr.Block().Index, now.Block().Index
		if p.Cyclic[b] && p.Cyclic[here] {
			return true
		}
		return p.Order[b] < p.Order[here] || b == here && survey.Precedes(instr, now)
	}
	stores := slices.ContainsFunc(p.Instrs, func(instr ssa.Instruction) bool {
		store, ok := instr.(*ssa.Store)
		return ok && v.Slice.KeyOf(store.Addr) == k && earlier(instr)
	})
	return !stores && !slices.ContainsFunc(p.Sites(), func(c *relevance.Site) bool { return earlier(c.Instr) && v.Slice.MayWrite(c.Static, k) })
}

// wipe forgets what a struct or an array holds.
func (v *View) wipe(address shape.Ref, depth int) {
	v.Link(address, shape.Content, 0, shape.Unknown, shape.Unknown)
	if depth >= 0 {
		for _, e := range append(v.Out(address, shape.Field), v.Out(address, shape.Element)...) {
			v.wipe(e.To, depth-1)
		}
	}
}

// forgetAliases drops the facts that a store of type t to a variable of class k may make false.
func (v *View) forgetAliases(k survey.Key, t types.Type, address shape.Ref) {
	x := v.Slice
	if st, ok := t.Underlying().(*types.Struct); ok {
		for field := range st.Fields() {
			if k, ok := x.FieldKey(field); ok {
				v.forgetAliases(k, field.Type(), shape.Unknown)
			}
		}
		return
	}
	if k == survey.Element {
		return
	}
	// A pointer of unknown origin can point to any variable whose address is kept.
	pointsTo := func(pointer, variable survey.Key) bool {
		return pointer == survey.Pointee && x.Variable(variable).Exposed
	}
	v.drop(func(e shape.Edge) bool {
		mayAlias := e.Key == k || pointsTo(e.Key, k) || pointsTo(k, e.Key)
		return mayAlias && e.From != address && !v.leadsToMark(e.To)
	})
}
