package replay

import (
	"go/token"
	"go/types"
	"math"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// Memory is a forest of variables, made as they are first touched. What the
// run did not set is a fresh unknown, and different unknowns are taken to point
// to different variables until a comparison says otherwise. This is lazy
// initialisation (Khurshid, Păsăreanu and Visser 2003), with the same assumption
// of no hidden aliases that the model makes.

// A variable is what a term points to.
type variable struct {
	content value     // of one that is no struct, array or map; no term until it is read or written
	fields  []*term   // those met so far
	entries []entry   // likewise, of an array or a map
	held    []value   // what code without a body has put somewhere inside it
	wrapped *wrapping // what it passes its calls on to

	owner *term      // the struct, array or map that it is part of
	field *types.Var // if that is a struct
	key   survey.Key

	zeroed       bool // what has not been met yet is zero
	zeroedWithin bool // or at least its unexported fields are
	stamp        int  // how many disturbances there had been when it was last known
	made         bool // by this run
	atomic       bool
	holds        holds    // if it is a mutex
	unseenWriter *cause   // a call that was passed over, and may have written it
	volatile     bool     // the path needs another goroutine to have changed it
	stepped      bool     // the run has added to it or subtracted from it
	since        int      // without an owner: how many disturbances there had been when others got hold of it
	rival        *setting // the last store to its field in another struct that it has been held against
	template     *term    // has what has not been met yet, for it and for its copies
	original     *term    // the object that it is a copy of
}

// private is the since of a variable that only the run can reach.
const private = math.MaxInt

// newVariable returns the address of a variable.
func newVariable(v variable) *term {
	both := &struct {
		term
		variable
	}{term{kind: address}, v}
	both.memory = &both.variable
	return &both.term
}

func newRecord(zeroed bool) *term {
	t := newVariable(variable{zeroed: zeroed, since: private})
	t.kind = record
	return t
}

func (t *term) variable() *variable {
	if t.memory == nil {
		t.memory = &variable{}
	}
	return t.memory
}

func (v *variable) root() *variable {
	for v.owner != nil {
		v = v.owner.final().variable()
	}
	return v
}

// rootOf returns the term of the variable that t is part of, or t.
func rootOf(t *term) *term {
	for t = t.final(); t.memory != nil && t.memory.owner != nil; {
		t = t.memory.owner.final()
	}
	return t
}

func (v *variable) isPrivate() bool { return v.since == private }

// part returns a new variable within t.
func (t *term) part(field *types.Var, key survey.Key) *term {
	whole := t.variable()
	part := newVariable(variable{owner: t, field: field, key: key, zeroed: whole.zeroed, stamp: whole.stamp})
	if whole.zeroedWithin && field != nil && !field.Exported() && !field.Embedded() {
		part.memory.zeroed = true
	}
	if whole.template != nil && field != nil {
		part.memory.template = whole.template.field(field, key)
	}
	return part
}

func (t *term) field(field *types.Var, key survey.Key) *term {
	whole := t.variable()
	for _, part := range whole.fields {
		if part.memory.field == field {
			return part.final()
		}
	}
	whole.fields = append(whole.fields, t.part(field, key))
	return whole.fields[len(whole.fields)-1]
}

func (x *execution) field(of *term, field *types.Var) *term {
	if field == nil {
		return x.symbol(nonNil).term // of a type parameter
	}
	key, _ := x.FieldKey(field)
	return of.field(field.Origin(), key)
}

func (x *execution) allocate(key survey.Key) *term {
	return newVariable(variable{key: key, zeroed: true, made: true, stamp: len(x.disturbances), since: private})
}

func (x *execution) global(g *ssa.Global) *term {
	t := x.globals[g]
	if t == nil {
		t = newVariable(variable{key: x.KeyOf(g), zeroed: x.startsZero(g)})
		if g.Pkg != nil && t.memory.key > survey.Element && !t.memory.zeroed && x.IsSentinel(g) {
			t.memory.content = x.symbol(nonNil | unique)
		} else if x.isSetOnceToNew(g) {
			t.memory.content = value{term: newVariable(variable{})}
		}
		x.globals[g] = t
	}
	return t
}

// isSetOnceToNew reports whether only its declaration sets a package-level variable, to a new variable's address.
func (r *Replayer) isSetOnceToNew(g *ssa.Global) bool {
	isNew, known := r.setToNew[g]
	if known || g.Pkg == nil {
		return isNew
	}
	init, analysed := r.Graph.ID(g.Pkg.Func("init"))
	if class := r.Variable(r.KeyOf(g)); analysed && !class.Exposed && !token.IsExported(g.Name()) {
		isNew = !slices.ContainsFunc(class.Users, func(f calls.FuncID) bool { return f != init && r.storeTo(f, g) != nil })
		if store := r.storeTo(init, g); isNew && store != nil {
			_, isNew = store.Val.(*ssa.Alloc)
		} else {
			isNew = false
		}
	}
	r.setToNew[g] = isNew
	return isNew
}

func (r *Replayer) storeTo(f calls.FuncID, g *ssa.Global) *ssa.Store {
	for _, instr := range r.Layout(f).Instrs {
		if store, ok := instr.(*ssa.Store); ok && store.Addr == g {
			return store
		}
	}
	return nil
}

// startsZero reports whether a package-level variable is surely zero as the run begins.
func (x *execution) startsZero(g *ssa.Global) bool {
	if g.Name() == "init$guard" {
		return true
	}
	entry := x.script.entry
	// The linker can set a string.
	if entry == nil || entry.Pkg != g.Pkg || basicInfo(forms.Pointed(g.Type()))&types.IsString != 0 {
		return false
	}
	init, ok := x.Graph.ID(g.Pkg.Func("init"))
	return ok && entry.Name() == "main" && g.Pkg.Pkg.Name() == "main" && !x.Uses(init, x.KeyOf(g))
}

// dereference returns a pointer as the variable that it points to. A nil one ends the path, as in the model.
func (x *execution) dereference(pointer value) value {
	v := pointer.resolved()
	switch v.kind {
	case null:
		x.fail(v.why)
	case symbol:
		v.is |= nonNil
	case address, record:
	default:
		return x.symbol(nonNil).because(v.why)
	}
	return v
}

// load returns the value of type t in a variable.
func (x *execution) load(at *term, t types.Type) value {
	if forms.IsAggregate(t) {
		copied := newRecord(false)
		x.copy(copied, at, t)
		return value{term: copied}
	}
	v := at.variable()
	x.refresh(at, t)
	x.considerAlias(at)
	if v.content.term == nil {
		v.content = x.firstContent(at, t)
	}
	return v.content
}

func (x *execution) firstContent(at *term, t types.Type) value {
	if at.memory.zeroed {
		return x.zero(t)
	}
	shared := at.memory.template
	if shared == nil {
		return x.unset(at, t)
	}
	if shared.memory.content.term == nil {
		shared.memory.content = x.unset(at, t)
	}
	return shared.memory.content
}

// unset returns a new unknown for a variable.
func (x *execution) unset(at *term, t types.Type) value {
	v := x.unknown(t)
	if v.source = at; forms.IsError(t) && rootOf(at).is&failure != 0 {
		v.is |= nonNil // an error that is there to wrap another has one
	}
	return v
}

// store puts a value of type t in a variable.
func (x *execution) store(at *term, v value, t types.Type) {
	into := at.variable()
	if forms.IsAggregate(t) {
		x.copy(at, x.dereference(v).term, t)
	} else {
		if old := into.content.term; old != nil && old.isNumber() && v.isNumber() {
			before, _ := split(into.content.resolved())
			after, _ := split(v.resolved())
			into.stepped = into.stepped || before != nil && before == after
		}
		into.content, into.stamp = v, len(x.disturbances)
		if into.field != nil && rootOf(at).kind == symbol {
			x.lastSet[into.key], into.rival = &setting{at, v}, nil
		}
	}
	x.put(at, v)
}

// put records that a variable now leads to a value.
func (x *execution) put(at *term, v value) {
	root := rootOf(at)
	if root.kind == symbol {
		x.partial = true // it may have other names
	}
	if v.isNumber() || v.isConstant() {
		return
	}
	if !root.variable().isPrivate() {
		x.publish(v)
	}
	if !root.memory.made && root.kind != record {
		x.keep(value{root, v.why})
	}
}

// copy makes one struct or array of type t the same as another.
func (x *execution) copy(to, from *term, t types.Type) {
	if to == from {
		return
	}
	into, source := to.variable(), from.variable()
	if x.isDisturbed(source) {
		x.meetAll(from, t)
	} else if !source.zeroed && source.template == nil {
		source.template = newRecord(false)
	}
	into.zeroed, into.template, into.stamp = source.zeroed && !x.isDisturbed(source), source.template, len(x.disturbances)
	into.zeroedWithin = source.zeroedWithin && !x.isDisturbed(source)
	into.held, into.entries, into.original = slices.Clip(source.held), nil, nil
	into.content = source.content // of an atomic value, or a sync.Once
	if x.binding.IsObjectType(t) && (from.kind != record || source.original != nil) {
		into.original = identity(from) // a method with a value receiver is called on a copy
	}
	for _, part := range into.fields {
		from.field(part.memory.field, part.memory.key)
	}
	for _, part := range source.fields {
		field := part.memory.field
		x.copyPart(to.field(field, part.memory.key), part.final(), typeOfField(t, field))
	}
	if array, ok := t.Underlying().(*types.Array); ok {
		for _, e := range source.entries {
			x.copyPart(addEntry(to, e.key, e.present), e.at, array.Elem())
		}
	}
}

// maxMet is the most fields that a struct which others can reach has for a copy to share each of them.
// With more, those that are first read afterwards are taken to be unrelated.
const maxMet = 16

// meetAll makes the fields of a small struct, whose template may be out of date.
func (x *execution) meetAll(at *term, t types.Type) {
	if st, ok := t.Underlying().(*types.Struct); ok && st.NumFields() <= maxMet {
		for field := range st.Fields() {
			x.field(at, field)
		}
	}
	at.memory.template = nil
}

// typeOfField returns the type that a field, which is an origin, has in a struct type.
func typeOfField(t types.Type, origin *types.Var) types.Type {
	if named, ok := types.Unalias(t).(*types.Named); !ok || named.TypeArgs().Len() > 0 {
		if st, ok := t.Underlying().(*types.Struct); ok {
			for field := range st.Fields() {
				if field.Origin() == origin {
					return field.Type()
				}
			}
		}
	}
	return origin.Type()
}

func (x *execution) copyPart(to, from *term, t types.Type) {
	if x.steps++; forms.IsAggregate(t) {
		x.copy(to, from, t)
	} else {
		to.variable().content, to.memory.stamp = x.load(from, t), len(x.disturbances)
	}
}

// identity returns the term that stands for a value in whatever interface, copy or slice it is.
func identity(t *term) *term {
	for {
		switch t = t.final(); {
		case t.kind == box || t.kind == slice:
			t = t.parts[0].term
		case t.memory != nil && t.memory.original != nil && t.memory.original.final() != t:
			return t.memory.original.final()
		default:
			return t
		}
	}
}

// walk visits each term that the roots lead to, until visit returns false for it.
func (x *execution) walk(roots []value, visit func(*term) bool) {
	seen, pending := map[*term]bool{}, slices.Clone(roots)
	for len(pending) > 0 {
		t := pending[len(pending)-1].term
		if pending = pending[:len(pending)-1]; t == nil {
			continue
		}
		if t = t.final(); t.isNumber() || t.isConstant() || t.kind == test || seen[t] {
			continue
		}
		x.steps++
		if seen[t] = true; !visit(t) {
			continue
		}
		pending = append(pending, t.parts...)
		if v := t.memory; v != nil {
			pending = append(append(pending, v.content, value{term: v.original}), v.held...)
			for _, part := range v.fields {
				pending = append(pending, value{term: part})
			}
			for _, e := range v.entries {
				pending = append(pending, e.key, value{term: e.at})
			}
		}
	}
}

// leadsTo reports whether any of the values leads to an object, or to a part of it that the property names.
func (x *execution) leadsTo(h *history, roots ...value) bool {
	found := false
	x.walk(roots, func(t *term) bool {
		found = found || h.isNamedBy(t)
		return !found
	})
	return found
}
