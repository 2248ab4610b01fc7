package sketch

// What each call can run is the same for every property, so it is worked out once.

import (
	"slices"
	"sync"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/routes"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// An Atlas holds what the sketches of one program share. It is filled on
// demand, no answer depends on who asks, and it is safe for concurrent use.
type Atlas struct {
	sites sync.Map // describe.Step to model.Site

	mu     sync.Mutex       // guards the rest
	x      *relevance.Slice // of a vocabulary with no events
	charts map[calls.FuncID]*chart
	moves  map[*routes.Table]map[ssa.Instruction][]*relevance.Dispatch
	stages map[*routes.Stage][]*relevance.Dispatch
}

// A chart has the calls of one function.
type chart struct {
	calls map[ssa.Instruction]*call

	// handed is what the call graph has the function call, though no call or model says
	// where: mostly what it gives to code outside. Any call of such code may run or start it.
	handed []*relevance.Dispatch

	// keeps says that it gives something to a model which stores or wraps it, so that a call of unknown
	// target may run it from anywhere; renames, that it may then run under the name of another method.
	keeps, renames bool
}

// A call is all that one call can run.
type call struct {
	*relevance.Site
	// unseen is the target of a dynamic call whose value comes from outside. It is nil for a static call.
	unseen *relevance.Dispatch
	open   bool // the call graph knows of such a value
	opaque bool // some target is not followed, or has a model

	callbacks, started []*relevance.Dispatch // by the models of its targets
	assumed            []*relevance.Dispatch // those of them that no source has shown
}

// NewAtlas returns an atlas with nothing in it yet.
func NewAtlas(s *survey.Survey) *Atlas {
	nothing, _ := bind.Vocabulary(s.Program, &vocab.Vocabulary{})
	return &Atlas{
		x: relevance.Cut(s, nothing, nil, model.Request{}, precision.Large), charts: map[calls.FuncID]*chart{},
		moves: map[*routes.Table]map[ssa.Instruction][]*relevance.Dispatch{}, stages: map[*routes.Stage][]*relevance.Dispatch{},
	}
}

// describe words each place once, since all properties list much the same ones.
func (a *Atlas) describe(steps *describe.Table, id model.SiteID) model.Site {
	site, known := a.sites.Load(steps.Step(id))
	if !known {
		site, _ = a.sites.LoadOrStore(steps.Step(id), steps.Describe(id))
	}
	return site.(model.Site)
}

// function returns the dispatch of a call of fn.
func (a *Atlas) function(fn *ssa.Function) *relevance.Dispatch {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.x.DispatchToOne(calls.Target{Func: fn})
}

// implementations returns what a call of a method can run if a stranger supplies the receiver.
func (a *Atlas) implementations(c *call) *relevance.Dispatch {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.x.DispatchTo(calls.Targets{List: a.x.Graph.Implementations(c.Iface, c.Method.Name())}, c.Iface, c.Method)
}

func (a *Atlas) chartOf(id calls.FuncID) *chart {
	a.mu.Lock()
	defer a.mu.Unlock()
	if known := a.charts[id]; known != nil {
		return known
	}
	ch, placed := &chart{calls: map[ssa.Instruction]*call{}}, map[calls.FuncID]bool{}
	for _, site := range a.x.PlanOf(id).Sites() {
		c := a.newCall(site, ch)
		ch.calls[site.Instr] = c
		for _, d := range slices.Concat([]*relevance.Dispatch{c.Static}, c.callbacks, c.started) {
			for _, t := range d.All {
				placed[t.ID] = true
			}
		}
	}
	for _, callee := range a.x.Graph.Callees(id) {
		if !placed[callee] {
			ch.handed = append(ch.handed, a.x.DispatchToOne(calls.Target{Func: a.x.Graph.Funcs[callee]}))
		}
	}
	a.charts[id] = ch
	return ch
}

func (a *Atlas) newCall(site *relevance.Site, in *chart) *call {
	x, c := a.x, &call{Site: site}
	if site.Dynamic {
		c.unseen = x.DispatchTo(calls.Targets{Open: true}, site.Iface, site.Method)
	}
	if site.CallsValue() {
		for _, fn := range x.Graph.Held(site.Values[0]) {
			c.callbacks = append(c.callbacks, x.DispatchToOne(calls.Target{Func: fn}))
		}
	}
	for _, v := range site.Values {
		if body := survey.LoopBodyOf(v); body != nil {
			c.callbacks = append(c.callbacks, x.DispatchToOne(calls.Target{Func: body}))
		}
	}
	for _, t := range site.Static.All {
		c.open, c.opaque = c.open || t.Unknown, c.opaque || !isPlain(t)
		if t.Model == nil {
			continue
		}
		for _, e := range t.Model.Effects {
			in.keeps = in.keeps || e.Kind == vocab.Wraps || e.Kind == vocab.Stores || e.Kind == vocab.Returns
			in.renames = in.renames || len(e.Renames) > 0
			for _, offset := range slices.DeleteFunc(site.Subjects(e.Subject), site.IsResult) {
				a.addCallbacks(c, t, offset, e)
			}
		}
	}
	return c
}

// isPlain reports whether a call of t runs its body and nothing else.
func isPlain(t *relevance.Target) bool { return t.Analysed && t.Model == nil }

// addCallbacks adds the calls that an effect of t's model makes on one operand.
func (a *Atlas) addCallbacks(c *call, t *relevance.Target, offset int, e vocab.Effect) {
	list := &c.callbacks
	if e.Kind == vocab.Spawns {
		list = &c.started
	}
	add := func(callback *relevance.Site) {
		if callback == nil {
			return
		}
		if e.Assumed {
			c.assumed = appendNew(c.assumed, callback.Static)
		}
		if slices.Contains(*list, callback.Static) {
			return
		}
		*list = append(*list, callback.Static)
		for _, inner := range callback.Static.All {
			for _, stored := range a.x.StoredBeneath(inner.Callee) {
				*list = appendNew(*list, a.x.DispatchToOne(stored))
			}
		}
	}
	for _, e.Method = range relevance.MethodsOf(e) {
		add(a.x.CallbackOf(c.Site, offset, e, nil))
		if offset == c.Receiver() && len(e.Fields) > 0 {
			add(a.x.CallbackOf(c.Site, offset, e, t.Callee.Recv))
		}
	}
}

func appendNew[T comparable](list []T, item T) []T {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}

// linksOf returns all that a router can call from a stage on.
func (a *Atlas) linksOf(stage *routes.Stage) []*relevance.Dispatch {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.links(stage)
}

func (a *Atlas) links(stage *routes.Stage) []*relevance.Dispatch {
	if _, known := a.stages[stage]; !known {
		var all []*relevance.Dispatch
		for _, fn := range stage.Functions() {
			all = append(all, a.x.DispatchToOne(calls.Target{Func: fn}))
		}
		a.stages[stage] = all
	}
	return a.stages[stage]
}

// movesOf returns, for the calls that lead elsewhere on some route, all that they can run there.
func (a *Atlas) movesOf(table *routes.Table) map[ssa.Instruction][]*relevance.Dispatch {
	a.mu.Lock()
	defer a.mu.Unlock()
	if known := a.moves[table]; known != nil {
		return known
	}
	all := map[ssa.Instruction][]*relevance.Dispatch{}
	for _, stage := range table.Stages {
		if stage == nil {
			continue
		}
		for instr, moves := range stage.Calls {
			for _, move := range moves {
				if move.Func == nil && move.Entry != nil {
					for _, link := range a.links(move.Entry) {
						all[instr] = appendNew(all[instr], link)
					}
				} else if move.Func != nil && move.Func != instr.(ssa.CallInstruction).Common().StaticCallee() {
					all[instr] = appendNew(all[instr], a.x.DispatchToOne(calls.Target{Func: move.Func, Recv: move.Recv}))
				}
			}
		}
	}
	a.moves[table] = all
	return all
}
