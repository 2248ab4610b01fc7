package extract

import (
	"go/types"
	"maps"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A slice says which functions can matter to the property. Each set holds the
// functions that can reach a certain kind of place.
type slice struct {
	entries    []calls.FuncID
	reachable  calls.Set       // from the entries
	eventful   calls.Set       // any event or scope
	plainly    *survey.FuncSet // the same, by calls with few targets
	objectless calls.Set       // one that names no object
	choosing   calls.Set       // one at which following an object can begin

	lean            bool           // it was large from the start, so plans are made accordingly
	large           bool           // see largeSlice
	seeds           []calls.FuncID // contain a place of the last kind
	objectlessSeeds int
	hasEvent        map[calls.FuncID]bool
	flags           map[survey.Key]bool // variables that directly decide whether an event happens
	governs         map[flagOf]bool
	selectors       map[survey.Key]bool // those of them that do so as an argument
}

// The ways in which a rule can matter.
type role uint8

const (
	anyRole role = iota
	objectlessRole
	choosingRole
)

func (x *extractor) cutSlice() {
	x.entries = entriesOf(x.Survey, x.binding)
	x.reachable = x.Graph.ReachableFrom(x.entries)
	all := x.containing(anyRole)
	x.eventful = x.Graph.Reaching(all)
	x.objectless = x.eventful
	if x.object {
		objectless := x.containing(objectlessRole)
		x.objectless, x.objectlessSeeds = x.Graph.Reaching(objectless), len(objectless)
		x.seeds = slices.DeleteFunc(x.containing(choosingRole), func(f calls.FuncID) bool { return !x.reachable.Has(f) })
		x.choosing = x.Graph.Reaching(x.seeds)
		x.eventful, x.plainly = x.Graph.Reaching(slices.Concat(all, x.seeds)), x.ReachingPlainly(all)
	}
	size := 0
	for id := range calls.FuncID(len(x.Graph.Funcs)) {
		if x.eventful.Has(id) && x.reachable.Has(id) {
			size++
		}
	}
	x.large = size > largeSlice && !x.bottomUp
	x.lean = x.large
	x.governs = map[flagOf]bool{}
	x.flags, x.selectors, x.hasEvent = map[survey.Key]bool{}, map[survey.Key]bool{}, map[calls.FuncID]bool{}
	if !x.object || len(x.seeds) > 0 {
		for _, f := range all {
			x.hasEvent[f] = true
		}
		x.chooseFlags(all)
	}
}

// entriesOf returns the functions at which the runs of a binding begin, other than goroutines.
func entriesOf(s *survey.Survey, b *bind.Binding) []calls.FuncID {
	if len(b.Vocabulary.From) == 0 {
		return s.Entries
	}
	var entries []calls.FuncID
	for id, fn := range s.Graph.Funcs {
		if c := survey.CalleeOf(calls.Target{Func: fn}); c.Func != nil && b.From(c) {
			entries = append(entries, calls.FuncID(id))
		}
	}
	return entries
}

func namesObject(r bind.Rule) bool {
	itself := func(c bind.Constraint) bool { return c.Kind == vocab.Itself }
	return r.Receiver != bind.NoAnchor || slices.ContainsFunc(r.Args, itself) || slices.ContainsFunc(r.Results, itself)
}

// mayChoose reports whether following can begin at a rule of an event, or of a scope.
func (x *extractor) mayChoose(r bind.Rule, scope bool) bool {
	return namesObject(r) && (len(x.vocab.Track) == 0 || !scope && slices.Contains(x.vocab.Track, vocab.EventID(r.Index)))
}

func (x *extractor) plays(rules []bind.Rule, scope bool, as role) bool {
	return slices.ContainsFunc(rules, func(r bind.Rule) bool {
		return as == anyRole || as == objectlessRole && !namesObject(r) || as == choosingRole && x.mayChoose(r, scope)
	})
}

// containing returns the functions that have a place with a role.
func (x *extractor) containing(as role) []calls.FuncID {
	b := x.binding
	found := x.Calling(func(c bind.Callee) bool {
		if as == choosingRole && !x.couldReceiveObject(c) {
			return false
		}
		return x.plays(x.eventRules(c), false, as) || x.plays(b.Scopes(c), true, as)
	}, as == choosingRole)
	if as != choosingRole {
		// Only by following the body of a loop is it seen to defer a recover for its function.
		found = append(found, x.RecoveringBodies...)
	}
	for id, fn := range x.Graph.Funcs {
		if len(x.vocab.Scopes) > 0 && x.plays(b.Scopes(survey.CalleeOf(calls.Target{Func: fn})), true, as) {
			found = append(found, calls.FuncID(id))
		}
	}
	for t, callers := range x.ValueCalls {
		if (x.plays(b.ValueEvents(), false, as) || x.plays(b.ValueScopes(), true, as)) && (as != choosingRole || b.IsObjectType(t)) {
			found = append(found, callers...)
		}
	}
	for _, kind := range slices.Sorted(maps.Keys(x.Operations)) {
		_, named := b.Simple(kind)
		if kind == vocab.Go && x.hasPattern(vocab.Go) || named && as != choosingRole {
			found = append(found, x.Operations[kind]...)
		}
	}
	early := as == choosingRole && len(x.vocab.Track) == 0
	if x.fieldEvents || early && len(b.Anchors) > 1 {
		for k := range survey.Key(x.Keys()) {
			v := x.Variable(k)
			if v.Field != nil && (early && x.leadsToPart(v.Field) ||
				x.plays(b.FieldEvents(vocab.Read, v.Field), false, as) || x.plays(b.FieldEvents(vocab.Write, v.Field), false, as)) {
				found = append(found, v.Users...)
			}
		}
	}
	for c, converters := range x.Conversions {
		if early && x.obscures(c.From, c.To) {
			found = append(found, converters...)
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

func (x *extractor) hasPattern(kind vocab.PatternKind) bool {
	return slices.ContainsFunc(x.vocab.Events, func(d vocab.Definition) bool {
		return slices.ContainsFunc(d.Patterns, func(p vocab.Pattern) bool { return p.Kind == kind })
	})
}

// leadsToPart reports whether field is the first step from the object to a part of it.
func (x *extractor) leadsToPart(field *types.Var) bool {
	return slices.ContainsFunc(x.binding.Anchors, func(a bind.Anchor) bool { return len(a.Fields) > 0 && a.Fields[0] == field })
}

// isImplementation reports whether t is a concrete type that is an object only by
// implementing an interface. What it does with itself is its own affair.
func (x *extractor) isImplementation(t types.Type) bool {
	return !survey.IsInterface(t) && !slices.ContainsFunc(x.binding.Types, func(object types.Type) bool {
		iface, ok := object.Underlying().(*types.Interface)
		return !ok || iface.Empty()
	})
}

// obscures reports whether a conversion makes an object into a value that may
// be anything, but through which its history can begin.
func (x *extractor) obscures(from, to types.Type) bool {
	iface, ok := to.Underlying().(*types.Interface)
	if !ok || !x.binding.IsObjectType(from) || x.binding.IsObjectType(to) || x.prunes && x.isImplementation(from) {
		return false
	}
	for method := range iface.Methods() {
		if slices.ContainsFunc(x.binding.Events(survey.Abstract(to, method)), func(r bind.Rule) bool {
			return r.Receiver == 0 && (!x.restarts || x.guide.States[0].Next[r.Index] != 0 || x.guide.States[0].Fault[r.Index])
		}) {
			return true
		}
	}
	return false
}

// couldReceiveObject rules out the methods that only share a name and a
// signature with one of an object of interface type.
func (x *extractor) couldReceiveObject(c bind.Callee) bool {
	return x.mayBeObject(c.Recv) || slices.ContainsFunc(slices.Concat(x.eventRules(c), x.binding.Scopes(c)), func(r bind.Rule) bool {
		return r.Receiver == bind.NoAnchor
	})
}

// mayBeObject reports whether a value of type t is taken for an object when nothing more is known.
func (x *extractor) mayBeObject(t types.Type) bool {
	if t == nil {
		return false
	}
	if x.binding.IsObjectType(t) {
		return true
	}
	iface, ok := t.Underlying().(*types.Interface)
	return ok && !isStream(t) && slices.ContainsFunc(x.binding.Types, func(object types.Type) bool {
		return !survey.IsInterface(object) && (types.Implements(object, iface) || types.Implements(types.NewPointer(object), iface))
	})
}

// eventRules returns the rules that a call of c can fire. An interface method
// of unknown target that returns an object, such as that of a Doer or a
// Querier, is taken for the methods of the object's own package that it can be.
func (x *extractor) eventRules(c bind.Callee) []bind.Rule {
	rules := x.binding.Events(c)
	if len(rules) > 0 || !x.births || c.Recv == nil || c.Func == nil || c.Sig.Results().Len() == 0 || !survey.IsInterface(c.Recv) {
		return rules
	}
	result := c.Sig.Results().At(0).Type()
	named, ok := types.Unalias(survey.Pointed(result)).(*types.Named)
	if !ok || named.Obj().Pkg() == nil || !x.binding.IsObjectType(result) {
		return nil
	}
	scope := named.Obj().Pkg().Scope()
	for _, name := range scope.Names() {
		declared, ok := scope.Lookup(name).(*types.TypeName)
		if !ok {
			continue
		}
		recv := types.NewPointer(declared.Type())
		if m := survey.MethodNamed(recv, c.Func.Name()); m != nil && types.Implements(recv, c.Recv.Underlying().(*types.Interface)) {
			if rules := x.binding.Events(bind.Callee{Func: m.Origin(), Recv: recv, Sig: m.Signature()}); len(rules) > 0 {
				return rules
			}
		}
	}
	return nil
}

// carries reports whether a value of type t can be or lead to an object.
func (x *extractor) carries(t types.Type) bool {
	if _, basic := t.(*types.Basic); basic || !x.object {
		return false
	}
	if known, ok := x.carriers[t]; ok {
		return known
	}
	x.carriers[t] = true // stands while a recursive type is looked into
	carries := x.binding.IsObjectType(t) || x.isPartType(t)
	switch u := t.Underlying().(type) {
	case *types.Interface:
		carries = carries || x.births || !survey.IsError(t)
	case *types.Signature:
		carries = true
	case *types.Struct:
		for field := range u.Fields() {
			carries = carries || x.carries(field.Type())
		}
	case *types.Map:
		carries = carries || x.carries(u.Key()) || x.carries(u.Elem())
	case *types.Chan:
	case interface{ Elem() types.Type }:
		carries = carries || x.carries(u.Elem())
	}
	x.carriers[t] = carries
	return carries
}

func (x *extractor) isPartType(t types.Type) bool {
	return slices.ContainsFunc(x.binding.Anchors, func(a bind.Anchor) bool {
		return len(a.Fields) > 0 && types.Identical(a.Fields[len(a.Fields)-1].Type(), t)
	})
}
