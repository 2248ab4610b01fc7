package survey

import (
	"go/token"
	"go/types"
	"slices"
	"sync"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A parent holds its children, and each points back at it. A function that is
// only given the parent cannot see that, so it is inferred from how the values
// are built: wherever some function puts c in p.f and p in c.g, the two fields are tied.

// A Tie says that a value in a field of an owner, or among that field's elements, leads back to the owner.
type Tie struct {
	Field   Key  // of the owner
	Element bool // the child is an element of the field's slice or array, or a key or a value of its map
	Back    Key  // of the child
	// Via, unless it is Pointee, says that Back holds the address of this field of the owner, as the L of a sync.Cond may.
	Via Key

	Owner, Child types.Type // pointers; Field and Back may hold them in interfaces
}

// ties holds those of a program, which are found when they are first asked for.
type ties struct {
	once            sync.Once
	byField, byBack map[Key][]Tie
}

// TiesOf returns the ties of the values in a field.
func (s *Survey) TiesOf(field Key) []Tie {
	s.ties.once.Do(s.findTies)
	return s.ties.byField[field]
}

// TiesBy returns the ties whose way back is a field.
func (s *Survey) TiesBy(back Key) []Tie {
	s.ties.once.Do(s.findTies)
	return s.ties.byBack[back]
}

// A placing says that a function puts a value in a field of another, itself or by a call.
type placing struct {
	holder, value ssa.Value
	field         Key
	element       bool
}

func (s *Survey) findTies() {
	s.ties.byField, s.ties.byBack = map[Key][]Tie{}, map[Key][]Tie{}
	exported := make([][]outerPlacing, len(s.Graph.Funcs))
	for _, component := range s.Graph.BottomUp() {
		for _, f := range component {
			all := s.placingsIn(s.Graph.Funcs[f], exported)
			exported[f] = outerPlacings(s.Graph.Funcs[f], all)
			s.pairUp(all)
		}
	}
}

// pairUp records a tie for each two placings that are each other's reverse.
func (s *Survey) pairUp(all []placing) {
	byHolder := map[ssa.Value][]placing{}
	for _, p := range all {
		byHolder[p.holder] = append(byHolder[p.holder], p)
	}
	for _, down := range all {
		for _, up := range byHolder[down.value] {
			t := Tie{Field: down.field, Element: down.element, Back: up.field, Owner: down.holder.Type(), Child: down.value.Type()}
			if sibling, ok := up.value.(*ssa.FieldAddr); ok && identityOf(sibling.X) == down.holder {
				t.Via = s.KeyOf(sibling)
			} else if up.value != down.holder {
				continue
			}
			// The next and previous nodes of a list are tied too, but following that would never end.
			isList := !t.Element && types.Identical(t.Owner, t.Child)
			same := func(known Tie) bool { return known.Back == t.Back && known.Via == t.Via && known.Element == t.Element }
			if !up.element && !isList && !slices.ContainsFunc(s.ties.byField[t.Field], same) {
				s.ties.byField[t.Field], s.ties.byBack[t.Back] = append(s.ties.byField[t.Field], t), append(s.ties.byBack[t.Back], t)
			}
		}
	}
}

func (s *Survey) placingsIn(fn *ssa.Function, exported [][]outerPlacing) []placing {
	var all []placing
	add := func(holder ssa.Value, field Key, element bool, value ssa.Value) {
		if holder == nil || value == nil {
			return
		}
		if value = identityOf(value); isPointer(value.Type()) && !IsConstant(value) {
			all = append(all, placing{identityOf(holder), value, field, element})
		}
	}
	for _, b := range fn.Blocks {
		for _, instr := range b.Instrs {
			switch instr := instr.(type) {
			case *ssa.Store:
				owner, field, element := s.placeOf(instr.Addr)
				add(owner, field, element, instr.Val)
				for _, appended := range appendedBy(instr.Val) {
					add(owner, field, true, appended)
				}
			case *ssa.MapUpdate:
				owner, field, _ := s.SourceOf(instr.Map)
				add(owner, field, true, instr.Key)
				add(owner, field, true, instr.Value)
			case *ssa.Call:
				for _, p := range s.placingsBy(instr, exported) {
					add(p.holder.in(instr), p.field, p.element, p.value.in(instr))
				}
			}
		}
	}
	return all
}

func isPointer(t types.Type) bool {
	_, ok := t.Underlying().(*types.Pointer)
	return ok
}

// identityOf looks through conversions, and through a variable that is assigned only once, as a captured one mostly is.
func identityOf(v ssa.Value) ssa.Value {
	switch inner := v.(type) {
	case *ssa.MakeInterface:
		return identityOf(inner.X)
	case *ssa.ChangeType:
		return identityOf(inner.X)
	case *ssa.UnOp:
		if variable, ok := inner.X.(*ssa.Alloc); ok && inner.Op == token.MUL {
			if only := onlyValueOf(variable); only != nil && only != v {
				return only
			}
		}
	}
	return v
}

func onlyValueOf(variable *ssa.Alloc) (value ssa.Value) {
	for _, use := range *variable.Referrers() {
		if IsStoreTo(use, variable) {
			if value != nil {
				return nil
			}
			value = use.(*ssa.Store).Val
		}
	}
	return value
}

// appendedBy returns the values that v, if it is a call of append, adds one by one.
func appendedBy(v ssa.Value) []ssa.Value {
	call, ok := v.(*ssa.Call)
	if !ok || BuiltinName(&call.Call) != "append" {
		return nil
	}
	added, _ := Variadic(&call.Call)
	return added
}

// SourceOf returns the struct whose field v is read from, or among whose field's elements it is; or nil.
func (s *Survey) SourceOf(v ssa.Value) (owner ssa.Value, field Key, element bool) {
	var collection ssa.Value
	switch v := v.(type) {
	case *ssa.UnOp:
		if address, ok := IsLoad(v); ok {
			return s.placeOf(address)
		}
	case *ssa.Lookup:
		collection = v.X
	case *ssa.Extract:
		if next, ok := v.Tuple.(*ssa.Next); ok {
			collection = next.Iter.(*ssa.Range).X
		} else if lookup, ok := v.Tuple.(*ssa.Lookup); ok {
			collection = lookup.X
		}
	}
	return s.elementOf(collection)
}

// placeOf is SourceOf for an address.
func (s *Survey) placeOf(address ssa.Value) (owner ssa.Value, field Key, element bool) {
	switch a := address.(type) {
	case *ssa.FieldAddr:
		return a.X, s.KeyOf(a), false
	case *ssa.IndexAddr:
		return s.elementOf(a.X)
	}
	return nil, Pointee, false
}

// elementOf is SourceOf for an element of a collection, which may be nil.
func (s *Survey) elementOf(collection ssa.Value) (owner ssa.Value, field Key, element bool) {
	if address, ok := IsLoad(collection); ok {
		collection = address
	}
	if a, ok := collection.(*ssa.FieldAddr); ok {
		return a.X, s.KeyOf(a), true
	}
	return nil, Pointee, false
}

// An outerPlacing is one whose holder and value a caller can name.
type outerPlacing struct {
	holder, value port
	field         Key
	element       bool
}

// A port is a parameter of a function, by its index, or else its first result.
type port int

const resultPort port = -1

// in returns the value that a port has in a call, or nil.
func (p port) in(call *ssa.Call) ssa.Value {
	if p != resultPort {
		return call.Call.Args[p]
	}
	if call.Call.Signature().Results().Len() == 1 {
		return call
	}
	for _, use := range *call.Referrers() {
		if part, ok := use.(*ssa.Extract); ok && part.Index == 0 {
			return part
		}
	}
	return nil
}

func outerPlacings(fn *ssa.Function, all []placing) []outerPlacing {
	if len(all) == 0 {
		return nil
	}
	ports := map[ssa.Value]port{}
	for _, b := range fn.Blocks {
		if end, ok := b.Instrs[len(b.Instrs)-1].(*ssa.Return); ok && len(end.Results) > 0 {
			ports[identityOf(end.Results[0])] = resultPort
		}
	}
	for i, param := range fn.Params {
		ports[param] = port(i)
	}
	var outer []outerPlacing
	for _, p := range all {
		holder, named := ports[p.holder]
		value, alsoNamed := ports[p.value]
		if o := (outerPlacing{holder, value, p.field, p.element}); named && alsoNamed && !slices.Contains(outer, o) {
			outer = append(outer, o)
		}
	}
	return outer
}

// placingsBy returns those that a call makes, as its one callee's body or model shows.
func (s *Survey) placingsBy(call *ssa.Call, exported [][]outerPlacing) []outerPlacing {
	fn := call.Call.StaticCallee()
	if fn == nil {
		return nil
	}
	if id, ok := s.Graph.ID(fn); ok {
		return exported[id]
	}
	m := s.ModelOf(CalleeOf(calls.Target{Func: fn}))
	if m == nil || fn.Signature.Recv() != nil {
		return nil
	}
	var found []outerPlacing
	for _, e := range m.Effects {
		intoResult := e.Kind == vocab.Stores && e.Into.Param == vocab.Result(0) && len(e.Into.Fields) == 1
		if !intoResult || e.Subject.Index < 0 || e.Subject.Index >= len(call.Call.Args) {
			continue
		}
		if field := FieldNamed(fn.Signature.Results().At(0).Type(), e.Into.Fields[0]); field != nil {
			found = append(found, outerPlacing{resultPort, port(e.Subject.Index), s.KeyOfField(field), false})
		}
	}
	return found
}
