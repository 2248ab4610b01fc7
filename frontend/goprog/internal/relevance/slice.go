// Package relevance works out what in a program can matter to one property:
// which functions (slice.go), which targets of a call (dispatch.go), which
// variables (flags.go), and which values and branches of a function (plan.go).
//
// None of it depends on a path or on the order of the search. Some is worked
// out only when it is first asked for, but no answer ever changes.
package relevance

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/routes"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A Slice is the part of a program that can matter to a property. It is used by one goroutine.
type Slice struct {
	*survey.Survey
	Terms
	Binding   *bind.Binding
	Precision precision.Search
	PanicsDue bool // see model.Request

	Starts []calls.FuncID // where runs begin, other than goroutines
	Seeds  []calls.FuncID // reachable, and with a place at which following an object can begin

	Reachable calls.Set // from Starts
	// Each of these holds the functions that can reach a kind of place.
	Eventful   calls.Set // any event or scope
	Objectless calls.Set // one that names no object
	Choosing   calls.Set // one at which following an object can begin

	holders    []calls.FuncID  // have an event or a scope of their own, in order
	plainly    *survey.FuncSet // can reach one by calls with few targets
	objectless bool            // some place names no object
	refined    map[calls.FuncID]bool

	routing
	accesses accessTable
	flagTable
	dispatcher
	plans    map[calls.FuncID]*Plan
	carriers map[types.Type]bool
}

// Cut returns the slice of a program for a binding. Its precision is of the given tier, or of a later one if that is sure to be needed.
func Cut(s *survey.Survey, b *bind.Binding, chosen *routes.Selection, request model.Request, tier precision.Tier) *Slice {
	var without []model.Guess
	if request.Experiment != nil {
		without = request.Experiment.Without
	}
	x := &Slice{
		Survey: s, Terms: TermsOf(b.Vocabulary, without), Binding: b, PanicsDue: request.PanicsDue, routing: routing{Routes: chosen},
		refined: map[calls.FuncID]bool{}, flagTable: newFlagTable(), dispatcher: newDispatcher(),
		plans: map[calls.FuncID]*Plan{}, carriers: map[types.Type]bool{},
	}
	x.findFunctions()
	tier = max(tier, precision.FirstTier(x.size(), x.IsCompositional()))
	x.Precision = precision.Search{Tier: tier, Guided: x.Guided, Outline: request.AllObjects && tier >= precision.Large}
	if !x.Precision.Outline && (!x.HasObject() || len(x.Seeds) > 0) {
		x.chooseFlags()
	}
	if request.Refinement != nil {
		x.refine(request.Refinement)
	}
	return x
}

func (x *Slice) findFunctions() {
	if x.HasFieldEvents() {
		x.findAccesses()
	}
	x.Starts = x.withoutRoutes(x.findStarts())
	x.holders = x.containing(anyRole)
	x.findRequests(x.holders)
	x.Reachable = x.Graph.ReachableFrom(slices.Concat(x.Starts, x.links))
	x.Eventful = x.Graph.Reaching(slices.Concat(x.holders, x.guiding))
	if !x.HasObject() {
		x.Objectless, x.objectless = x.Eventful, true
		return
	}
	objectless := x.containing(objectlessRole)
	x.Objectless, x.objectless = x.Graph.Reaching(slices.Concat(objectless, x.guiding)), len(objectless) > 0
	x.Seeds = slices.DeleteFunc(x.containing(choosingRole), func(f calls.FuncID) bool { return !x.Reachable.Has(f) })
	x.Choosing = x.Graph.Reaching(x.Seeds)
	x.Eventful, x.plainly = x.Graph.Reaching(slices.Concat(x.holders, x.Seeds, x.guiding)), x.ReachingPlainly(x.holders)
}

func (x *Slice) findStarts() []calls.FuncID {
	if len(x.Vocab.From) == 0 && x.Vocab.Options.Lenient {
		// A check that needs no history from callers is of use on a function that has none, too.
		return slices.Concat(x.Entries, x.Graph.Unused())
	}
	if len(x.Vocab.From) == 0 {
		return x.Entries
	}
	var starts []calls.FuncID
	for id, fn := range x.Graph.Funcs {
		if c := survey.CalleeOf(calls.Target{Func: fn}); x.Binding.From(c) {
			starts = append(starts, calls.FuncID(id))
		}
	}
	return starts
}

// size counts the functions that a search is sure to visit.
func (x *Slice) size() int {
	if x.IsCompositional() {
		return len(x.Seeds)
	}
	size := 0
	for id := range calls.FuncID(len(x.Graph.Funcs)) {
		if x.Eventful.Has(id) && x.Reachable.Has(id) {
			size++
		}
	}
	return size
}

func (x *Slice) refine(r *model.Refinement) {
	for _, f := range r.Functions {
		x.refined[calls.FuncID(f)] = true
	}
	for _, k := range r.Variables {
		x.flags[survey.Key(k)], x.demanded[survey.Key(k)] = true, true
	}
}

// HasEvent reports whether f has an event or a scope of its own.
func (x *Slice) HasEvent(f calls.FuncID) bool {
	_, found := slices.BinarySearch(x.holders, f)
	return found
}

// ReachesPlainly reports whether f can reach an event or a scope by calls with few targets.
func (x *Slice) ReachesPlainly(f calls.FuncID) bool { return x.plainly.Has(f) }

// HasObjectlessPlace reports whether some event or scope can happen without an object.
func (x *Slice) HasObjectlessPlace() bool { return x.objectless }

// A role is a way in which a rule can matter.
type role uint8

const (
	anyRole        role = iota
	objectlessRole      // it names no object
	choosingRole        // following an object can begin at it
)

func (x *Slice) plays(rules []bind.Rule, scope bool, as role) bool {
	return slices.ContainsFunc(rules, func(r bind.Rule) bool {
		switch as {
		case objectlessRole:
			return !NamesObject(r)
		case choosingRole:
			return x.MayChoose(r, scope)
		}
		return true
	})
}

// eitherPlays is plays for the rules of events and of scopes together.
func (x *Slice) eitherPlays(events, scopes []bind.Rule, as role) bool {
	return x.plays(events, false, as) || x.plays(scopes, true, as)
}

// containing returns, in order, the functions that have a place with a role.
func (x *Slice) containing(as role) []calls.FuncID {
	found := slices.Concat(x.withCalls(as), x.withUnnamedCalls(as), x.withOperations(as), x.withFields(as))
	if as != choosingRole {
		// Only by following the body of a loop is it seen to defer a recover for its function.
		found = append(found, x.RecoveringBodies...)
	} else if x.Start != AtTrackedEvent {
		for c, converters := range x.Conversions {
			if x.obscures(c.From, c.To) {
				found = append(found, converters...)
			}
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// withCalls returns the functions that make a call with a role, or are such a scope themselves.
func (x *Slice) withCalls(as role) []calls.FuncID {
	b, choosing := x.Binding, as == choosingRole
	found := x.Calling(func(c bind.Callee) bool {
		return (!choosing || x.couldReceiveObject(c)) && x.eitherPlays(x.eventRules(c), b.Scopes(c), as)
	}, choosing)
	if len(x.Vocab.Scopes) > 0 {
		for id, fn := range x.Graph.Funcs {
			if x.plays(b.Scopes(survey.CalleeOf(calls.Target{Func: fn})), true, as) {
				found = append(found, calls.FuncID(id))
			}
		}
	}
	if x.eitherPlays(b.ValueEvents(), b.ValueScopes(), as) {
		for t, callers := range x.ValueCalls {
			if !choosing || b.IsObjectType(t) {
				found = append(found, callers...)
			}
		}
	}
	return found
}

func (x *Slice) withOperations(as role) []calls.FuncID {
	var found []calls.FuncID
	for kind, funcs := range x.Operations {
		if kind == vocab.Go && x.HasPattern(vocab.Go) || x.operationPlays(kind, as) {
			found = append(found, funcs...)
		}
	}
	return found
}

func (x *Slice) withFields(as role) []calls.FuncID {
	var found []calls.FuncID
	for instr, accesses := range x.accesses.byInstr {
		if slices.ContainsFunc(accesses, func(a Access) bool { return x.plays(a.Rules, false, as) }) {
			found = append(found, x.idOf(instr.Parent()))
		}
	}
	for instr := range x.accesses.escapes {
		if as == anyRole || as == choosingRole && x.Start != AtTrackedEvent {
			found = append(found, x.idOf(instr.Parent()))
		}
	}
	if early := as == choosingRole && x.Start != AtTrackedEvent; early && len(x.Binding.Anchors) > 1 {
		for k := range survey.Key(x.Keys()) {
			if v := x.Variable(k); v.Field != nil && x.leadsToPart(v.Field) {
				found = append(found, v.Users...)
			}
		}
	}
	return found
}

func (x *Slice) idOf(fn *ssa.Function) calls.FuncID {
	id, _ := x.Graph.ID(fn)
	return id
}

func (x *Slice) fieldPlays(field *types.Var, as role) bool {
	return x.plays(x.Binding.FieldEvents(vocab.Read, field), false, as) || x.plays(x.Binding.FieldEvents(vocab.Write, field), false, as)
}
