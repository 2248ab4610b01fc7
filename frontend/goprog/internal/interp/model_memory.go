package interp

// The statements of a model that put a value somewhere, or get it back.
//
// The entries of a container such as a context or a sync.Map are kept as the
// elements of a map are, so whoever is given the container can get to them.

import (
	"go/constant"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A variable is what a path of a model leads to.
type variable struct {
	address shape.Ref
	class   survey.Key
	typ     types.Type
}

// valueOf returns what a variable holds, and its type. A struct stands for itself by its address.
func (w *Path) valueOf(x variable) (shape.Ref, types.Type) {
	if forms.IsAggregate(x.typ) {
		return x.address, types.NewPointer(x.typ)
	}
	return w.Child(x.address, shape.Content, x.class, shape.Unknown), x.typ
}

// follow returns the value that a path of fields leads to from one of type t, and
// its type. That is nil if the path has another kind of step. What it has to make up gets the flags.
func (w *Path) follow(value shape.Ref, t types.Type, path []string, flags shape.Flags) (shape.Ref, types.Type) {
	for _, name := range path {
		field, ok := w.fieldOf(value, t, name)
		if !ok {
			return w.Add(0, 0), nil
		}
		value, t = w.valueOf(field)
		w.Mark(value, flags)
	}
	return value, t
}

func (w *Path) fieldOf(owner shape.Ref, t types.Type, name string) (variable, bool) {
	if t == nil {
		return variable{}, false
	}
	field := survey.FieldNamed(t, name)
	if field == nil {
		return variable{}, false
	}
	k := w.Slice.KeyOfField(field)
	return variable{w.Child(owner, shape.Field, k, shape.Unknown), k, field.Type()}, true
}

// concrete returns an operand without the interface that a method of it is called through, and its type.
func (w *Path) concrete(v Visit, offset int) (shape.Ref, types.Type) {
	value, t := w.Operand(v.Call, offset), v.TypeAt(offset)
	if recv := v.Target.Callee.Recv; offset == v.Receiver() && survey.IsInterface(t) && recv != nil && !survey.IsInterface(recv) {
		return w.Child(value, shape.Payload, 0, shape.Unknown), recv
	}
	return value, t
}

// locate returns the container whose entry a path ends in, or else the value that the path leads to.
func (w *Path) locate(v Visit, offset int, path []string) (value shape.Ref, isContainer bool) {
	if len(path) == 0 {
		return w.Stack[v.Base+offset], false
	}
	if isContainer = path[len(path)-1] == vocab.Entry; isContainer {
		path = path[:len(path)-1]
	}
	value, t := w.concrete(v, offset)
	value, _ = w.follow(value, t, path, 0)
	return value, isContainer
}

// store applies a "store" statement to the operand at an offset.
func (w *Path) store(v Visit, e vocab.Effect, offset int) {
	owners := v.Subjects(e.Into.Param)
	if len(owners) == 0 || w.onlyLends(v, offset) {
		return
	}
	value, t := w.Operand(v.Call, offset), v.TypeAt(offset)
	owner, ownerType := w.concrete(v, owners[0])
	var flags shape.Flags
	if v.IsResult(owners[0]) {
		flags = w.Newborn(ownerType)
		w.Mark(owner, flags)
	}
	last := len(e.Into.Fields) - 1
	owner, ownerType = w.follow(owner, ownerType, e.Into.Fields[:last], flags)
	if e.Into.Fields[last] == vocab.Entry {
		// Another container may share the variable of the old entry, so this is a new one.
		entry := w.Add(w.Node(owner).Flags&(shape.Fresh|shape.Born), 0)
		w.Link(owner, shape.Element, 0, w.keyOf(v, e.Key), entry)
		if w.Link(entry, shape.Content, survey.Element, shape.Unknown, value); w.Holds(value) {
			w.Write(entry, survey.Element, types.Typ[types.UnsafePointer], value)
		}
	} else if field, ok := w.fieldOf(owner, ownerType, e.Into.Fields[last]); ok {
		if survey.IsInterface(field.typ) && !survey.IsInterface(t) {
			value = w.Box(value, t)
		}
		w.Write(field.address, field.class, field.typ, value)
	}
}

// onlyLends reports whether a dependency gets an object that has a debt through an
// interface that cannot pay it, as bufio.NewReader gets a file. To hand on the
// wrapper is then no way to hand on the debt, so the wrapper is not said to hold it.
func (w *Path) onlyLends(v Visit, offset int) bool {
	x, t := w.Slice, v.TypeAt(offset)
	// A Write that excuses a debt by failing is no means to pay it.
	pays := func(r bind.Rule) bool { return r.Results == nil && x.Pays(r) }
	return v.Target.Model.Derived && x.Births && x.Debts && survey.IsInterface(t) && !x.HasEventMethod(t, pays)
}

// keyOf returns the index of the entry that a key picks, or Unknown.
func (w *Path) keyOf(v Visit, key vocab.Key) shape.Ref {
	name := func(text string) shape.Ref { return w.Values.Constant(constant.MakeString(text)) }
	if key.Param == nil {
		return name(key.Label)
	}
	offsets := v.Subjects(*key.Param)
	if len(offsets) == 0 {
		return shape.Unknown
	}
	if text := fixedKey(v.Values[offsets[0]]); text != "" {
		return name(text)
	}
	return w.Original(w.Stack[v.Base+offsets[0]])
}

// fixedKey describes a key that is the same wherever it is written: a constant,
// a struct with no fields, or a package-level variable. It is empty for any other.
func fixedKey(key ssa.Value) string {
	if boxed, ok := key.(*ssa.MakeInterface); ok {
		key = boxed.X
	}
	if key == nil {
		return ""
	}
	if st, ok := key.Type().Underlying().(*types.Struct); ok && st.NumFields() == 0 {
		return key.Type().String()
	}
	prefix := ""
	if address, ok := survey.IsLoad(key); ok {
		key, prefix = address, "*"
	}
	switch key := key.(type) {
	case *ssa.Const, *ssa.Global:
		return prefix + key.String()
	}
	return ""
}

// entries returns the variables of the entries that hold the object and may have a key, and whether one surely has it.
func (w *Path) entries(container, key shape.Ref) (found []shape.Ref, sure bool) {
	if entry := w.Lookup(container, shape.Element, 0, key); entry.IsNode() {
		return []shape.Ref{entry}, true
	}
	for _, e := range w.HoldingElements(container) {
		if !e.Index.IsConstant() || !key.IsConstant() {
			found = append(found, e.To)
		}
	}
	return found, false
}

// fetch makes the first result an entry of a container.
func (w *Path) fetch(v Visit, e vocab.Effect, container shape.Ref, done Continuation) {
	found, sure := w.entries(container, w.keyOf(v, e.Key))
	if len(found) > 0 && !sure && w.Guess(guess.PayingKey, v.Instr) {
		if sure = w.HasDebt(); !sure {
			found = nil
		}
	}
	for i, entry := range found {
		way := w
		if !sure || i < len(found)-1 {
			way = w.Fork()
		}
		way.Stack[v.End()] = way.Child(entry, shape.Content, survey.Element, shape.Unknown)
		last := len(way.Stack) - 1
		tellsIfFound := last > v.End() && forms.HasInfo(v.TypeAt(last-v.Base), types.IsBoolean)
		if !tellsIfFound || way.Unify(way.Stack[last], shape.True) {
			done(way)
		}
	}
	if !sure {
		done(w)
	}
}

// take applies a "take" statement to the operand at an offset, and reports whether the path goes on.
func (w *Path) take(v Visit, e vocab.Effect, offset int) bool {
	value, isContainer := w.locate(v, offset, e.Fields)
	if !isContainer {
		return !w.Holds(value) || w.observer().GiveAway(w)
	}
	key := w.keyOf(v, e.Key)
	found, sure := w.entries(value, key)
	held := w.Holds(found...)
	if sure {
		w.Link(value, shape.Element, 0, key, shape.Unknown)
	}
	return !held || w.observer().GiveAway(w)
}

// renamingKey labels the edge from a wrapper whose method outer calls the method inner of what it wraps.
func renamingKey(outer, inner string) int32 { return 1 + survey.NumberOf(outer+"="+inner) }

// Renamed returns the call that a wrapper makes in place of c under another name, or else c itself.
func (w *Path) Renamed(c *Call) *Call {
	if c.Method == nil {
		return c
	}
	for _, e := range w.Out(w.Stack[c.Base], shape.Wrapped) {
		inner := w.TagOf(e.To).Type
		if e.Key == 0 || inner == nil {
			continue
		}
		for selection := range w.Slice.Program.SSA.MethodSets.MethodSet(inner).Methods() {
			if method := selection.Obj().(*types.Func); e.Key == renamingKey(c.Method.Name(), method.Name()) {
				site, renamed := *c.Site, *c
				site.Method, renamed.Site, w.Stack[c.Base] = method, &site, e.To
				return &renamed
			}
		}
	}
	return c
}
