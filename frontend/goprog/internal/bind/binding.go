// Package bind resolves what a spec names against the types of a loaded
// program. Its results never change, and are safe for concurrent use.
package bind

import (
	"go/constant"
	"go/types"
	"slices"
	"sync"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/internal/vocab"
)

// An AnchorID indexes Binding.Anchors.
type AnchorID int8

// NoAnchor stands for any value at all.
const NoAnchor AnchorID = -1

// An Anchor is the object, or a field reached from it.
type Anchor struct {
	Root   types.Type   // one of Binding.Types
	Fields []*types.Var // origins, with embedded fields spelled out

	// Related says that the first field is none of Root's, but stands for a related value.
	Related bool
}

// A Callee is what a call site calls.
type Callee struct {
	// Func is the origin of the function or method, or the interface method when
	// the target is unknown. It is nil for a closure or an unknown func value.
	Func *types.Func
	Recv types.Type // the receiver's type; nil for a function
	Sig  *types.Signature

	// Code is the function or closure that runs. It is nil for a wrapper and for an unknown target.
	Code *ssa.Function
}

// origin is c without type arguments.
func (c Callee) origin() Callee {
	if c.Func != nil {
		c.Func = c.Func.Origin()
	}
	return c
}

// A Constraint is what a rule demands of an argument or a result.
type Constraint struct {
	Kind   vocab.OperandKind // never Constant, which becomes Literal or Function
	Anchor AnchorID          // for Itself; otherwise NoAnchor
	Value  constant.Value    // for Literal

	function *selector // for Function: see Is
}

// A Rule is one way for an event to fire, or for a scope to open. A pattern may
// give several, as when the object has several types.
type Rule struct {
	Index    int32        // the EventID or ScopeID
	Receiver AnchorID     // what the receiver, or the struct that has the field, must be; or NoAnchor
	Args     []Constraint // may hold any number of Rest; variadic arguments count one by one
	Results  []Constraint // one for each result; nil if the rule fires when the call is made. For a read, the value read
	Adapted  bool         // it matches a function only as its adapter's method would, so not when that method calls it
	Reaches  bool         // the rule also fires for code outside that can get to the callee: see Binding.EventsReached
}

// A Binding is a vocabulary resolved against one program. The slices that its
// methods return are shared, and must not be changed.
type Binding struct {
	Vocabulary *vocab.Vocabulary
	Types      []types.Type // the object's types that exist in this program
	Anchors    []Anchor     // the object itself, with no Root, then the field paths that patterns name
	Empty      bool         // no event or scope can match anything in this program

	events, scopes, goEvents, from, handoff table

	simple      map[vocab.PatternKind]vocab.EventID
	fields      map[fieldAccess][]Rule
	implementer sync.Map // types.Type to bool: it implements an object type
}

type fieldAccess struct {
	kind  vocab.PatternKind
	field *types.Var
}

// Events returns the rules of the Call patterns that match c, in the order declared.
func (b *Binding) Events(c Callee) []Rule { return b.events.lookup(c) }

// HasReaches reports whether some event is written with "reaches".
func (b *Binding) HasReaches() bool {
	return slices.ContainsFunc(b.events.entries, func(e *entry) bool { return e.reaches })
}

// EventsReached returns the rules that a call of outer fires because it can get
// to inner, in the order declared. An exception may name either of them.
func (b *Binding) EventsReached(outer, inner Callee) []Rule {
	if !slices.ContainsFunc(b.Events(inner), func(r Rule) bool { return r.Reaches }) {
		return nil
	}
	var rules []Rule
	for _, e := range b.events.entries {
		if e.reaches && !e.excepts(outer.origin(), b.events.analysed) {
			rules = appendNew(rules, e.rules(inner.origin(), b.events.analysed)...)
		}
	}
	return rules
}

// HasClosureEvents reports whether a call of a closure can be an event.
func (b *Binding) HasClosureEvents() bool { return b.events.byCode }

// Scopes returns the rules of the scopes that match c, in the order declared.
func (b *Binding) Scopes(c Callee) []Rule { return b.scopes.lookup(c) }

// GoEvents returns the rules of the Go patterns that match c. A bare "go" matches every callee.
func (b *Binding) GoEvents(c Callee) []Rule { return b.goEvents.lookup(c) }

// ValueEvents returns the rules for calls of the object itself or of a func
// field of it. Receiver is the anchor of the func value.
func (b *Binding) ValueEvents() []Rule { return b.events.values }

// ValueScopes is ValueEvents for scopes.
func (b *Binding) ValueScopes() []Rule { return b.scopes.values }

// GoValueEvents is ValueEvents for go statements.
func (b *Binding) GoValueEvents() []Rule { return b.goEvents.values }

// Simple returns the first event with a Panic, Send, Recv, Select, Fail or Use pattern.
func (b *Binding) Simple(k vocab.PatternKind) (vocab.EventID, bool) {
	id, ok := b.simple[k]
	return id, ok
}

// FieldEvents returns the rules for a Read or a Write of field, which is an origin.
func (b *Binding) FieldEvents(k vocab.PatternKind, field *types.Var) []Rule {
	return b.fields[fieldAccess{k, field}]
}

// From reports whether a "from" declaration names c.
func (b *Binding) From(c Callee) bool { return len(b.from.lookup(c)) > 0 }

// Handoff reports whether a "handoff" declaration names c.
func (b *Binding) Handoff(c Callee) bool { return len(b.handoff.lookup(c)) > 0 }

// IsObjectType reports whether t is one of the object's types, whatever its
// type arguments, or implements one. A struct and a pointer to it are alike.
func (b *Binding) IsObjectType(t types.Type) bool {
	if t == nil {
		return false
	}
	anyInterface := false
	for _, object := range b.Types {
		if sameKindOfObject(t, object) {
			return true
		}
		anyInterface = anyInterface || isInterface(object)
	}
	if !anyInterface {
		return false
	}
	if known, ok := b.implementer.Load(t); ok {
		return known.(bool)
	}
	is := slices.ContainsFunc(b.Types, func(object types.Type) bool { return isInterface(object) && implements(t, object) })
	b.implementer.Store(t, is)
	return is
}
