// Package sketch gives a first model for a property with no object, at a small
// part of the cost of a search.
//
// A sketch knows no values. Each function is its control-flow graph, each call
// can run whatever the call graph allows, and a panic can begin anywhere. So it
// has all the runs that a search would find and many more: a property that holds
// of it holds, and one that does not has yet to be decided.
//
// The calls are worked out once for all properties, in an [Atlas]. A sketch only
// labels them, and so is the same whatever else is checked.
package sketch

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Suits reports whether a property can have a sketch. Its events must be calls or
// operations on channels, and each of its runs must begin with nothing behind it.
func Suits(b *bind.Binding) bool {
	v := b.Vocabulary
	if v.Object != nil || b.Empty || b.HasFieldCalls() {
		return false
	}
	if v.Options.InitFirst || v.Options.InheritHistory || v.Options.InheritScopes {
		return false
	}
	isOther := func(p vocab.Pattern) bool {
		return !slices.Contains([]vocab.PatternKind{vocab.Call, vocab.Send, vocab.Recv, vocab.Select}, p.Kind)
	}
	return !slices.ContainsFunc(v.Events, func(d vocab.Definition) bool { return slices.ContainsFunc(d.Patterns, isOther) })
}

// A drawing is one sketch in the making.
type drawing struct {
	atlas  *Atlas
	x      *relevance.Slice
	out    *model.Program
	ledger *guess.Ledger
	steps  *describe.Table

	moves map[ssa.Instruction][]*relevance.Dispatch // see Atlas.movesOf
	kept  []keptFunction

	// abruptEnds says that a run may return, and so owe, although its function did not.
	abruptEnds bool

	bodies   map[calls.FuncID]model.ProcID
	pending  []calls.FuncID // those with no edges yet
	choices  map[choice]model.ProcID
	eventful map[*relevance.Dispatch]bool
	started  map[model.ProcID]bool
}

// A keptFunction is one that a model may have stored or wrapped.
type keptFunction struct {
	*ssa.Function
	renamed bool
}

// Draw returns the sketch for a slice whose binding [Suits], or nil if the program has what no sketch can show.
// Its edges have no sites, and its routes no runs of their own.
func (a *Atlas) Draw(x *relevance.Slice) *model.Program {
	d := &drawing{
		atlas: a, x: x, out: new(model.Program), ledger: guess.NewLedger(), steps: describe.NewTable(x.Program), abruptEnds: x.PanicsDue,
		bodies: map[calls.FuncID]model.ProcID{}, choices: map[choice]model.ProcID{},
		eventful: map[*relevance.Dispatch]bool{}, started: map[model.ProcID]bool{},
	}
	if x.Routes != nil {
		d.moves = a.movesOf(x.Routes.Table)
	}
	for i, fn := range x.Graph.Funcs {
		id := calls.FuncID(i)
		d.abruptEnds = d.abruptEnds || x.Summary(id).Goexits != nil
		if !x.Eventful.Has(id) {
			continue
		}
		if survey.IsDeferringBody(fn) {
			return nil // its calls run when another function returns
		}
		d.findKept(id)
	}
	d.addEntries()
	d.addRequests()
	for len(d.pending) > 0 {
		id := d.pending[0]
		d.pending = d.pending[1:]
		d.drawBody(id)
	}
	d.listBlindPlaces()
	d.out.Functions, d.out.Assumptions, d.out.Routes = len(d.bodies), d.ledger.Assumptions(), x.Routes.Describe(x.Program)
	d.out.Describe = func(id model.SiteID) model.Site { return a.describe(d.steps, id) }
	return d.out
}

func (d *drawing) findKept(id calls.FuncID) {
	ch := d.atlas.chartOf(id)
	if !ch.keeps {
		return
	}
	for _, callee := range d.x.Graph.Callees(id) {
		if fn := d.x.Graph.Funcs[callee]; d.isEventful(d.atlas.function(fn)) {
			d.kept = appendNew(d.kept, keptFunction{fn, ch.renames})
		}
	}
}

// fits reports whether a call of unknown target could be one of k.
func (k keptFunction) fits(c *call) bool {
	switch isMethod := k.Signature.Recv() != nil; {
	case isMethod && c.Method != nil:
		return k.renamed || k.Name() == c.Method.Name()
	case isMethod:
		return false
	}
	return types.Identical(k.Signature, c.Sig)
}

// addEntries adds a run for each entry point. That of a package's initialiser begins with those of the others.
func (d *drawing) addEntries() {
	var initialisers []*relevance.Dispatch
	for id, fn := range d.x.Graph.Funcs {
		if survey.IsInitializer(fn) && d.x.Eventful.Has(calls.FuncID(id)) {
			initialisers = append(initialisers, d.atlas.function(fn))
		}
	}
	for _, id := range d.x.Starts {
		if !d.x.Eventful.Has(id) {
			continue
		}
		fn := d.x.Graph.Funcs[id]
		own, run := d.atlas.function(fn), d.newProc()
		if survey.IsInitializer(fn) {
			for _, other := range initialisers {
				if other != own {
					run.call(start, d.choose(choice{targets: other, inside: nothing, entry: true}), start, d.endOfUnwinding())
				}
			}
		}
		run.call(start, d.choose(choice{targets: own, inside: nothing, entry: true}), returned, d.endOfUnwinding())
		d.out.Runs = append(d.out.Runs, run.finishRun())
	}
}

// addRequests adds one run for all routes, in which the router calls their middleware and handlers in any order.
func (d *drawing) addRequests() {
	var links []*relevance.Dispatch
	for _, request := range d.x.Requests {
		for _, link := range d.atlas.linksOf(request.Stage) {
			links = appendNew(links, link)
		}
	}
	d.addRun(d.anyOf(links))
}

// addRun adds a run that is one call of a Proc.
func (d *drawing) addRun(callee model.ProcID) {
	if callee == nothing || d.started[callee] {
		return
	}
	d.started[callee] = true
	run := d.newProc()
	run.call(start, callee, returned, d.endOfUnwinding())
	d.out.Runs = append(d.out.Runs, run.finishRun())
}

// endOfUnwinding is where a run goes when its function ends abruptly. Nothing falls due where it is unwound.
func (d *drawing) endOfUnwinding() model.StateID {
	if d.abruptEnds {
		return returned
	}
	return unwound
}

// listBlindPlaces adds the blind places that runs can reach.
func (d *drawing) listBlindPlaces() {
	hides := d.x.Hiding()
	for _, place := range d.x.Blind {
		if d.x.Reachable.Has(place.Func) {
			d.assume(place.Kind, place.Instr, hides(place))
		}
	}
}

func (d *drawing) assume(kind model.AssumptionKind, at ssa.Instruction, hides bool) {
	d.ledger.Blind(kind, d.steps.ID(describe.Step{Kind: model.CallSite, Instr: at}), hides)
}
