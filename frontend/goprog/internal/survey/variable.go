package survey

import (
	"go/token"
	"go/types"
	"hash/fnv"
	"slices"
	"strings"
	"sync"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A Key names a class of variables: one field of every value of its struct
// type, one package-level variable, or every instance of a local variable.
type Key = int32

// The classes that have no declaration.
const (
	Pointee Key = iota // whatever a pointer of unknown origin points to
	Element            // the elements of arrays, slices and maps
)

// A Variable describes a class.
type Variable struct {
	Field      *types.Var // nil unless it is a field
	Type       types.Type
	Local      bool
	Exposed    bool // its address is kept, so a store through any pointer may change it
	Tested     bool // some load of it can decide a branch or the target of a call
	Callable   bool // it holds a function, or an interface other than error
	Shared     bool // it is written near synchronisation, so another goroutine may change it
	Foreign    bool // code that is not analysed may write it, given its struct
	Jump       bool // SSA keeps in it how the body of a range over a function ended
	InLoopOnly bool // it is local, and only its own function and the bodies of its loops write it
	Users      []calls.FuncID

	writers                     []calls.FuncID // other than into a value that the function itself declared
	usesOnce, plainOnce, writes sync.Once
	plainUsers                  *FuncSet
	using, writing              calls.Set
}

// unmentioned describes the fields that no analysed code names.
var unmentioned Variable

// Variable describes the class k.
func (s *Survey) Variable(k Key) *Variable {
	if int(k) >= len(s.variables) {
		return &unmentioned
	}
	return s.variables[k]
}

// IsSet reports whether it is a field that some function writes, other than to initialise it.
func (v *Variable) IsSet() bool { return v.Field != nil && v.IsWritten() }

// IsWritten reports whether some function writes it that does not declare it.
func (v *Variable) IsWritten() bool { return len(v.writers) > 0 }

// Keys returns the number of classes.
func (s *Survey) Keys() int { return len(s.variables) }

// Uses reports whether a call of f can name a variable of class k.
func (s *Survey) Uses(f calls.FuncID, k Key) bool {
	v := s.Variable(k)
	if len(v.Users) == 0 {
		return false
	}
	v.usesOnce.Do(func() { v.using = s.Graph.Reaching(v.Users) })
	return v.using.Has(f)
}

// UsesPlainly is Uses, leaving out the calls that have more than FewTargets targets.
func (s *Survey) UsesPlainly(f calls.FuncID, k Key) bool {
	if !s.Uses(f, k) {
		return false
	}
	v := s.variables[k]
	v.plainOnce.Do(func() { v.plainUsers = s.ReachingPlainly(v.Users) })
	return v.plainUsers.Has(f)
}

// Writes reports whether a call of f can write, by name, a variable of class k
// that existed before the call.
func (s *Survey) Writes(f calls.FuncID, k Key) bool {
	v := s.Variable(k)
	if len(v.writers) == 0 {
		return false
	}
	v.writes.Do(func() { v.writing = s.Graph.Reaching(v.writers) })
	return v.writing.Has(f)
}

// FieldKey returns the class of a field, if the program mentions it.
func (s *Survey) FieldKey(field *types.Var) (Key, bool) {
	k, ok := s.fields[field.Origin()]
	return k, ok
}

// KeyOfField returns the class of any field. One that the program does not mention
// needs only to differ from the other fields of its struct, so it goes by its name.
func (s *Survey) KeyOfField(field *types.Var) Key {
	if field == nil {
		return Pointee
	}
	if k, ok := s.FieldKey(field); ok {
		return k
	}
	return Key(len(s.variables)) + NumberOf(field.Name())
}

// NumberOf hashes a name to a number below 1<<29. Unlike a counter, it does not depend on what was met first.
func NumberOf(name string) int32 {
	h := fnv.New32a()
	h.Write([]byte(name))
	return int32(h.Sum32() >> 3)
}

// FieldAt returns field i of a struct type or a pointer to one, or nil for a type parameter.
func FieldAt(t types.Type, i int) *types.Var {
	if st, ok := forms.Pointed(t).Underlying().(*types.Struct); ok {
		return st.Field(i).Origin()
	}
	return nil
}

// KeyOf returns the class of the variable at an address.
func (s *Survey) KeyOf(address ssa.Value) Key {
	switch a := address.(type) {
	case *ssa.FieldAddr:
		return s.fields[FieldAt(a.X.Type(), a.Field)]
	case *ssa.IndexAddr:
		return Element
	case *ssa.Alloc, *ssa.FreeVar, *ssa.Global:
		return s.cells[a]
	}
	return Pointee
}

func (s *Survey) addVariable(v *Variable, t types.Type) Key {
	v.Type = t
	switch t.Underlying().(type) {
	case *types.Signature:
		v.Callable = true
	case *types.Interface:
		v.Callable = !forms.IsError(t)
	}
	s.variables = append(s.variables, v)
	return Key(len(s.variables) - 1)
}

func (s *Survey) declareField(field *types.Var) Key {
	if field == nil {
		return Pointee
	}
	k, ok := s.fields[field]
	if !ok {
		k = s.addVariable(&Variable{Field: field, Foreign: field.Exported()}, field.Type())
		s.fields[field] = k
	}
	return k
}

// declare is KeyOf for the scan, which meets the classes for the first time.
func (s *Survey) declare(address ssa.Value) Key {
	switch a := address.(type) {
	case *ssa.FieldAddr:
		return s.declareField(FieldAt(a.X.Type(), a.Field))
	case *ssa.Alloc, *ssa.FreeVar, *ssa.Global:
		k, ok := s.cells[a]
		if ok {
			return k
		}
		if free, ok := a.(*ssa.FreeVar); ok {
			if bound := BoundTo(free); bound != nil {
				k = s.declare(bound)
			}
		} else if g, ok := a.(*ssa.Global); ok {
			k = s.addVariable(&Variable{}, forms.Pointed(g.Type()))
		} else if !forms.IsAggregate(forms.Pointed(a.Type())) {
			declared, _ := a.(*ssa.Alloc)
			k = s.addVariable(&Variable{Local: true, Jump: strings.HasPrefix(declared.Comment, "jump$")}, forms.Pointed(a.Type()))
		}
		s.cells[a] = k
		return k
	}
	return s.KeyOf(address)
}

// BoundTo returns the variable that a function literal captures as free, or nil.
func BoundTo(free *ssa.FreeVar) ssa.Value {
	fn := free.Parent()
	if refs := fn.Referrers(); refs != nil {
		for _, ref := range *refs {
			if closure, ok := ref.(*ssa.MakeClosure); ok && closure.Fn == fn {
				return closure.Bindings[slices.Index(fn.FreeVars, free)]
			}
		}
	}
	return nil
}

// useAddress records what one instruction does with the address of a variable.
func (s *Survey) useAddress(f calls.FuncID, address ssa.Value, use ssa.Instruction) {
	k := s.declare(address)
	if k <= Element {
		return
	}
	v := s.variables[k]
	v.Users = appendOnce(v.Users, f)
	switch use := use.(type) {
	case *ssa.UnOp:
		v.Tested = v.Tested || isTested(use)
	case *ssa.Store:
		if use.Addr != address {
			v.Exposed = true
		} else if !isOwn(address) {
			v.writers = appendOnce(v.writers, f)
		}
	case *ssa.FieldAddr, *ssa.IndexAddr:
	case *ssa.MakeClosure:
		v.Exposed = v.Exposed || use.Fn.(*ssa.Function).Parent() == nil
	case ssa.CallInstruction:
		if _, captured := address.(*ssa.FreeVar); captured {
			v.writers = appendOnce(v.writers, f)
		}
		v.Tested = v.Tested || v.Local
		v.Exposed = v.Exposed || !v.Local || s.escapesThrough(use, address)
	default:
		v.Exposed = true
	}
}

// isOwn reports whether address is within a variable that its function declares.
func isOwn(address ssa.Value) bool {
	for {
		field, ok := address.(*ssa.FieldAddr)
		if !ok {
			_, own := address.(*ssa.Alloc)
			return own
		}
		address = field.X
	}
}

// overwrite records that f stores a whole value of type t.
func (s *Survey) overwrite(f calls.FuncID, t types.Type) {
	if st, ok := t.Underlying().(*types.Struct); ok {
		for field := range st.Fields() {
			v := s.variables[s.declareField(field.Origin())]
			v.Users, v.writers = appendOnce(v.Users, f), appendOnce(v.writers, f)
			s.overwrite(f, field.Type())
		}
	}
}

func isTested(loaded ssa.Value) bool {
	return slices.ContainsFunc(*loaded.Referrers(), func(use ssa.Instruction) bool {
		switch use := use.(type) {
		case *ssa.BinOp:
			return IsComparison(use.Op)
		case *ssa.If, *ssa.Return, ssa.CallInstruction, *ssa.Phi, *ssa.TypeAssert, *ssa.ChangeType, *ssa.Store:
			return true
		case *ssa.UnOp:
			return use.Op == token.NOT
		}
		return false
	})
}

// IsComparison reports whether op is one of == != < <= > >=.
func IsComparison(op token.Token) bool { return op.Precedence() == token.EQL.Precedence() }

// findShared marks the variables that are written by a function that
// synchronises, or by one that such a function calls.
func (s *Survey) findShared() {
	near := make([]bool, len(s.summaries))
	for f := range s.summaries {
		if s.summaries[f].syncsItself {
			near[f] = true
			for _, callee := range s.Graph.Callees(calls.FuncID(f)) {
				near[callee] = true
			}
		}
	}
	spawning := s.Graph.Reaching(s.Operations[vocab.Go])
	for _, v := range s.variables {
		v.InLoopOnly = v.Local && !slices.ContainsFunc(v.writers, func(f calls.FuncID) bool {
			fn := s.Graph.Funcs[f]
			return !forms.IsLoopBody(fn) || fn.Parent().Parent() != nil
		})
		for _, f := range v.writers {
			v.Shared = v.Shared || !v.Local && near[f]
			for fn := s.Graph.Funcs[f]; v.Local && fn.Parent() != nil; fn = fn.Parent() {
				s.followClosure(v, fn, spawning)
			}
		}
	}
}

// followClosure records when a function literal that writes v can run.
func (s *Survey) followClosure(v *Variable, fn *ssa.Function, spawning calls.Set) {
	if forms.IsLoopBody(fn) || !slices.ContainsFunc(fn.FreeVars, func(free *ssa.FreeVar) bool { return s.variables[s.cells[free]] == v }) {
		return
	}
	for _, made := range *fn.Referrers() {
		closure, ok := made.(*ssa.MakeClosure)
		if !ok {
			continue
		}
		for _, use := range *closure.Referrers() {
			call, ok := use.(ssa.CallInstruction)
			if _, spawned := use.(*ssa.Go); spawned || !ok {
				v.Shared = true
				continue
			}
			if call.Common().Value == closure {
				continue
			}
			callee := call.Common().StaticCallee()
			if callee == nil {
				v.Shared = true
			} else if m := s.ModelOf(CalleeOf(calls.Target{Func: callee})); m.Covers(slices.Index(call.Common().Args, ssa.Value(closure)) + callee.Signature.Params().Len() - len(call.Common().Args)) {
				v.Shared = v.Shared || HasEffect(m, vocab.Spawns, vocab.Wraps, vocab.Stores)
			} else if id, analysed := s.Graph.ID(callee); analysed {
				v.Shared = v.Shared || spawning.Has(id)
			} else {
				v.Exposed = true
			}
		}
	}
}

// IsSentinel reports whether g is a package-level error that is never nil: one
// that only its initialiser sets, to a non-nil value.
func (s *Survey) IsSentinel(g *ssa.Global) bool {
	if !forms.IsError(forms.Pointed(g.Type())) {
		return false
	}
	v := s.variables[s.cells[g]]
	init := g.Pkg.Func("init")
	if _, analysed := s.Graph.ID(init); !analysed {
		return len(v.writers) == 0
	}
	if v.Exposed || len(v.writers) != 1 || s.Graph.Funcs[v.writers[0]] != init {
		return false
	}
	// Whatever a declaration such as "var ErrFull = newError(...)" computes is meant to be an error.
	return true
}
