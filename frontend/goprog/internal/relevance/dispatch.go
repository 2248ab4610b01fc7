package relevance

import (
	"cmp"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// NoFunc stands for a function that is not analysed.
const NoFunc calls.FuncID = -1

// A Target is one thing that a call can reach.
type Target struct {
	Callee   bind.Callee
	Func     *ssa.Function // nil if unknown, or if it stands for several
	ID       calls.FuncID
	Number   int // tells it from the slice's other targets
	Analysed bool
	Size     precision.Size
	Unknown  bool // a func value or an interface method from outside the analysed code
	Refined  bool // a refuted run has asked that it be followed
	Model    *vocab.Model
	Summary  *survey.Summary
	Events   []bind.Rule
	Scopes   []bind.Rule

	Synchronises bool // other goroutines' writes can become visible during a call of it
}

// Matches reports whether a call of t can itself be an event or a scope.
func (t *Target) Matches() bool { return len(t.Events)+len(t.Scopes) > 0 }

// IsLight reports whether t is worth following for its results, even with no event beneath it.
func (t *Target) IsLight() bool {
	return t.Analysed && t.Model == nil && (t.Size.IsLight() || t.Refined)
}

// IsPooled reports whether nothing about a call of t depends on where it is made.
func (t *Target) IsPooled() bool { return t.Analysed && t.Model == nil && len(t.Events) == 0 }

// stops reports whether a call of t never returns.
func (t *Target) stops() bool {
	return t.Summary.Stops || survey.HasEffect(t.Model, vocab.Exits, vocab.Goexits, vocab.Panics)
}

// testsArguments reports whether a match depends on the value of an argument.
func (t *Target) testsArguments() bool {
	return slices.ContainsFunc(slices.Concat(t.Events, t.Scopes), func(r bind.Rule) bool {
		return slices.ContainsFunc(r.Args, func(c bind.Constraint) bool { return c.Kind >= vocab.Nil })
	})
}

// A Dispatch is all that a call can reach.
type Dispatch struct {
	All     []*Target
	Notable []*Target // those that must be taken one by one
	Rest    *Target   // the others as one, or nil
	Number  int       // tells it from the slice's other dispatches
	Pooled  int       // how many of the notable targets can share a frame

	Matches  bool // the call can be an event or a scope
	Eventful bool // or can reach one
	Stops    bool // some target never returns
	Recovers bool
	Goexits  bool
}

// Only returns the one target, or nil.
func (d *Dispatch) Only() *Target {
	if len(d.All) == 1 {
		return d.All[0]
	}
	return nil
}

// IsWide reports whether there are too many targets for each to be a fair guess at what the call reaches.
func (d *Dispatch) IsWide() bool { return len(d.All) > survey.FewTargets }

// A dispatcher remembers targets and dispatches, which many calls share.
type dispatcher struct {
	targets    map[calls.Target]*Target
	dispatches map[dispatchKey]*Dispatch
	numbered   int
}

type dispatchKey struct {
	single calls.Target
	list   *calls.Target // lists are shared, so the first element's address names one
	method *types.Func
	iface  types.Type
	open   bool
}

func newDispatcher() dispatcher {
	return dispatcher{targets: map[calls.Target]*Target{}, dispatches: map[dispatchKey]*Dispatch{}}
}

// NoSummary is that of a function which is not analysed. It must not be changed.
var NoSummary = new(survey.Summary)

func (x *Slice) targetOf(t calls.Target) *Target {
	if known, ok := x.targets[t]; ok {
		return known
	}
	made := x.newTarget(survey.CalleeOf(t))
	made.Func = t.Func
	if id, ok := x.Graph.ID(t.Func); ok {
		made.ID, made.Analysed, made.Summary, made.Size, made.Refined = id, true, x.Summary(id), x.Size(id), x.refined[id]
	}
	x.targets[t] = made
	return made
}

func (x *Slice) newTarget(c bind.Callee) *Target {
	x.numbered++
	t := &Target{Callee: c, ID: NoFunc, Number: x.numbered, Summary: NoSummary, Model: x.ModelOf(c), Events: x.eventRules(c), Scopes: x.Binding.Scopes(c)}
	t.Synchronises = x.Synchronises(c, t.Model)
	return t
}

// DispatchOf returns what a call can reach in any context.
func (x *Slice) DispatchOf(c *ssa.CallCommon) *Dispatch {
	return x.DispatchTo(x.Targets(c), c.Value.Type(), c.Method)
}

// DispatchToOne returns the dispatch of a call that is known to reach t.
func (x *Slice) DispatchToOne(t calls.Target) *Dispatch {
	if d, ok := x.dispatches[dispatchKey{single: t}]; ok {
		return d
	}
	return x.DispatchTo(calls.Targets{List: []calls.Target{t}}, nil, nil)
}

// DispatchTo returns the dispatch of a call of a func value, or else of a method of iface.
func (x *Slice) DispatchTo(targets calls.Targets, iface types.Type, method *types.Func) *Dispatch {
	key := dispatchKey{open: targets.Open}
	if len(targets.List) == 1 {
		key.single = targets.List[0]
	} else if len(targets.List) > 1 {
		key.list = &targets.List[0]
	}
	if targets.Open && method != nil {
		key.method, key.iface = method, iface
	}
	if d, ok := x.dispatches[key]; ok {
		return d
	}
	d := &Dispatch{Number: len(x.dispatches)}
	for _, t := range targets.List {
		d.All = append(d.All, x.targetOf(t))
	}
	if targets.Open {
		var callee bind.Callee
		if method != nil {
			callee = survey.Abstract(iface, method)
		}
		t := x.newTarget(callee)
		t.Unknown = true
		d.All = append(d.All, t)
	}
	for _, t := range d.All {
		x.sortIn(d, t)
	}
	x.dispatches[key] = d
	return d
}

// sortIn adds what t can do to d, and makes it notable or a part of the rest.
func (x *Slice) sortIn(d *Dispatch, t *Target) {
	eventful := t.Matches() || t.Analysed && x.Eventful.Has(t.ID)
	d.Matches, d.Eventful = d.Matches || t.Matches(), d.Eventful || eventful
	d.Stops, d.Recovers = d.Stops || t.stops(), d.Recovers || t.Summary.Recovers
	d.Goexits = d.Goexits || t.Summary.Goexits != nil || survey.HasEffect(t.Model, vocab.Goexits)
	unusual := t.stops() || t.Summary.Recovers || t.Unknown || t.Model != nil
	if len(d.All) > 2 && !eventful && !unusual && !t.Refined {
		d.Rest = merged(d.Rest, t)
		return
	}
	if d.Notable = append(d.Notable, t); t.IsPooled() {
		d.Pooled++
	}
}

// merged returns a target that can do whatever all, which may be nil, or t can.
func merged(all, t *Target) *Target {
	if all == nil {
		all = &Target{ID: NoFunc, Summary: &survey.Summary{NonNil: t.Summary.NonNil}}
	}
	sum, more := all.Summary, t.Summary
	sum.Panics, sum.Goexits, sum.Unknown = cmp.Or(sum.Panics, more.Panics), cmp.Or(sum.Goexits, more.Goexits), cmp.Or(sum.Unknown, more.Unknown)
	sum.Syncs, sum.Waits = sum.Syncs || more.Syncs, sum.Waits || more.Waits
	sum.Opaque = sum.Opaque || more.Opaque || !t.Analysed
	sum.NonNil &= more.NonNil
	return all
}

// MayWrite reports whether some analysed target can write a variable of class k by name.
func (x *Slice) MayWrite(d *Dispatch, k survey.Key) bool {
	return slices.ContainsFunc(d.All, func(t *Target) bool { return t.Analysed && x.Writes(t.ID, k) })
}

// IsStandard reports whether t is a function of the standard library.
func (x *Slice) IsStandard(t *Target) bool {
	return t.Callee.Func != nil && t.Callee.Func.Pkg() != nil && x.Program.Standard(t.Callee.Func.Pkg())
}

// eventRules returns the rules that a call of c can fire.
func (x *Slice) eventRules(c bind.Callee) []bind.Rule {
	rules := x.Binding.Events(c)
	if abstract := c.Func != nil && c.Recv != nil && survey.IsInterface(c.Recv); len(rules) == 0 && x.Births && abstract {
		return x.rulesOfMaker(c)
	}
	return rules
}

// rulesOfMaker takes an interface method of unknown target that returns an object, such
// as that of a Doer or a Querier, for the methods of the object's own package that it can be.
func (x *Slice) rulesOfMaker(c bind.Callee) []bind.Rule {
	if c.Sig.Results().Len() == 0 {
		return nil
	}
	result := c.Sig.Results().At(0).Type()
	named, ok := types.Unalias(forms.Pointed(result)).(*types.Named)
	if !ok || named.Obj().Pkg() == nil || !x.Binding.IsObjectType(result) {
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
			if rules := x.Binding.Events(bind.Callee{Func: m.Origin(), Recv: recv, Sig: m.Signature()}); len(rules) > 0 {
				return rules
			}
		}
	}
	return nil
}
