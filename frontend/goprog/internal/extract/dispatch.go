package extract

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A function with no event beneath it is still followed for the sake of its
// results if it is light, and for the sake of the ways it returns if it is tiny.
const (
	lightBlocks, lightInstrs = 16, 80
	tinyBlocks               = 4
)

// A target is one thing that a call can reach.
type target struct {
	callee   bind.Callee
	fn       *ssa.Function // nil if unknown, or if it stands for several
	id       calls.FuncID
	analysed bool
	light    bool
	unknown  bool // a func value or an interface method from outside the analysed code
	model    *vocab.Model
	summary  *survey.Summary
	events   []bind.Rule
	scopes   []bind.Rule
	number   int // tells it from others in a point; 0 until one needs it
}

func (t *target) matches() bool { return len(t.events)+len(t.scopes) > 0 }

// testsArguments reports whether a match depends on the value of an argument.
func (t *target) testsArguments() bool {
	return slices.ContainsFunc(slices.Concat(t.events, t.scopes), func(r bind.Rule) bool {
		return slices.ContainsFunc(r.Args, func(c bind.Constraint) bool { return c.Kind >= vocab.Nil })
	})
}

// A dispatch is all that a call can reach.
type dispatch struct {
	all     []*target
	notable []*target // those that must be taken one by one
	rest    *target   // the others as one, or nil

	matches  bool // the call can be an event or a scope
	eventful bool // or can reach one
	stops    bool // some target never returns
	recovers bool
	goexits  bool
	pooled   int // how many of the notable targets can share a frame
	number   int // tells that frame from others
}

func (d *dispatch) only() *target {
	if len(d.all) == 1 {
		return d.all[0]
	}
	return nil
}

type dispatchKey struct {
	single calls.Target
	list   *calls.Target
	method *types.Func
	iface  types.Type
	open   bool
}

var noSummary survey.Summary

func (x *extractor) targetOf(t calls.Target) *target {
	if known, ok := x.targets[t]; ok {
		return known
	}
	made := x.newTarget(survey.CalleeOf(t))
	made.fn = t.Func
	if id, ok := x.Graph.ID(t.Func); ok {
		made.id, made.analysed, made.summary = id, true, x.Summary(id)
		size := 0
		for _, b := range t.Func.Blocks {
			size += len(b.Instrs)
		}
		made.light = len(t.Func.Blocks) <= lightBlocks && size <= lightInstrs && made.model == nil
	}
	x.targets[t] = made
	return made
}

func (x *extractor) newTarget(c bind.Callee) *target {
	return &target{callee: c, id: noFunc, summary: &noSummary, model: x.ModelOf(c), events: x.eventRules(c), scopes: x.binding.Scopes(c)}
}

func (x *extractor) dispatchOf(c *ssa.CallCommon) *dispatch {
	return x.dispatchTo(x.Targets(c), c.Value.Type(), c.Method)
}

// dispatchTo returns the dispatch of a call of a func value, or else of a method of iface.
func (x *extractor) dispatchTo(targets calls.Targets, iface types.Type, method *types.Func) *dispatch {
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
	d := &dispatch{number: len(x.dispatches)}
	for _, t := range targets.List {
		d.all = append(d.all, x.targetOf(t))
	}
	if targets.Open {
		t := x.newTarget(bind.Callee{})
		if method != nil {
			t = x.newTarget(survey.Abstract(iface, method))
		}
		t.unknown = true
		d.all = append(d.all, t)
	}
	for _, t := range d.all {
		eventful := t.matches() || t.analysed && x.eventful.Has(t.id)
		stops := t.summary.Stops || survey.HasEffect(t.model, vocab.Exits, vocab.Goexits, vocab.Panics)
		d.matches, d.eventful = d.matches || t.matches(), d.eventful || eventful
		d.stops, d.recovers = d.stops || stops, d.recovers || t.summary.Recovers
		d.goexits = d.goexits || t.summary.Goexits != nil || survey.HasEffect(t.model, vocab.Goexits)
		if len(d.all) <= 2 || eventful || stops || t.summary.Recovers || t.unknown || t.model != nil {
			d.notable = append(d.notable, t)
			if t.isPooled() {
				d.pooled++
			}
		} else {
			d.rest = merged(d.rest, t)
		}
	}
	x.dispatches[key] = d
	return d
}

// merged returns a target that can do whatever all, which may be nil, or t can.
func merged(all, t *target) *target {
	if all == nil {
		all = &target{id: noFunc, summary: &survey.Summary{NonNil: t.summary.NonNil}}
	}
	sum, more := all.summary, t.summary
	for _, pair := range [...][2]*ssa.Instruction{{&sum.Panics, &more.Panics}, {&sum.Goexits, &more.Goexits}, {&sum.Unknown, &more.Unknown}} {
		if *pair[0] == nil {
			*pair[0] = *pair[1]
		}
	}
	sum.Syncs, sum.Opaque = sum.Syncs || more.Syncs, sum.Opaque || more.Opaque || !t.analysed
	sum.Waits = sum.Waits || more.Waits
	sum.NonNil &= more.NonNil
	return all
}

// resolve returns what c can reach, given what w knows of the value called.
func (w *walk) resolve(c *call) *dispatch {
	x := w.x
	if !c.dynamic {
		return c.static
	}
	called := w.Stack[c.base]
	if c.method == nil {
		called = w.Original(called)
	}
	known := w.tagOf(called)
	switch {
	case called == shape.Nil:
		return &dispatch{}
	case known.fn != nil:
		return x.dispatchTo(calls.Targets{List: []calls.Target{{Func: known.fn}}}, nil, nil)
	case c.method != nil && w.isObject(called) && w.seenFromOutside(c, known.typ):
		return x.dispatchTo(calls.Targets{Open: true}, c.iface, c.method)
	case c.method != nil && known.typ == nil && w.isBestAbstract(c):
		return x.dispatchTo(calls.Targets{Open: true}, c.iface, c.method)
	case c.method != nil && known.typ != nil:
		if fn := x.Graph.MethodOf(known.typ, c.method.Pkg(), c.method.Name()); fn != nil {
			return x.dispatchTo(calls.Targets{List: []calls.Target{{Func: fn, Recv: known.typ}}}, nil, nil)
		}
	case c.method == nil && w.is(sealed) && w.isObject(called):
		return x.dispatchTo(calls.Targets{Open: true}, nil, nil)
	case w.Has(called, shape.External):
		outside := calls.Targets{Open: true}
		if c.method != nil {
			outside.List = x.Graph.Implementations(c.iface, c.method.Name())
		}
		return x.dispatchTo(outside, c.iface, c.method)
	}
	return c.static
}

// isBestAbstract reports whether a guided search takes a call of an interface
// method for the event that it names, rather than guess among many implementations.
func (w *walk) isBestAbstract(c *call) bool {
	x := w.x
	return x.restarts && len(c.static.all) > 2 && !w.Holds(w.Stack[c.base]) && x.mayBeObject(c.iface) &&
		slices.ContainsFunc(x.binding.Events(survey.Abstract(c.iface, c.method)), namesObject)
}

// seenFromOutside reports whether a method call on the object is best taken as
// a call of the interface's method, whose implementation does not matter.
func (w *walk) seenFromOutside(c *call, dynamic types.Type) bool {
	if !slices.ContainsFunc(w.x.binding.Events(survey.Abstract(c.iface, c.method)), namesObject) {
		return dynamic == nil && (w.is(sealed) || w.x.prunes && len(c.static.all) > survey.FewTargets)
	}
	if dynamic == nil {
		return w.x.guide != nil || w.is(sealed)
	}
	// A promoted method would fire the event on the embedded value instead.
	fn := w.x.Graph.MethodOf(dynamic, c.method.Pkg(), c.method.Name())
	_, path, _ := types.LookupFieldOrMethod(dynamic, false, c.method.Pkg(), c.method.Name())
	return fn == nil || len(path) > 1 && w.isAnchor(w.Stack[c.base], 0) && slices.ContainsFunc(w.x.binding.Types, survey.IsInterface)
}
