// Package extract gives a program's behaviour as a model.Program, for the
// events and scopes of one vocabulary.
//
// It is an abstract interpreter over SSA. A function is explored once for each
// context that can matter, and its exits serve every caller with that context
// (Reps, Horwitz and Sagiv 1995). A state is a program point with a small
// shape graph. Where a point collects many states, those that agree about the
// object are joined, as in ESP (Das, Lerner and Seigle 2002).
//
// For a property with an object, a path begins with no object, and may choose
// one wherever an event could first fire on it; from then on it follows that
// object alone.
package extract

import (
	"cmp"
	"context"
	"go/types"
	"maps"
	"slices"

	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// An extractor builds one model. It is used by one goroutine.
type extractor struct {
	*survey.Survey
	ctx     context.Context
	binding *bind.Binding
	vocab   *vocab.Vocabulary
	request model.Request
	policy
	slice
	values

	plans       map[calls.FuncID]*plan
	targets     map[calls.Target]*target
	dispatches  map[dispatchKey]*dispatch
	flagWriters map[calls.FuncID]bool
	aliased     map[survey.Key]bool
	carriers    map[types.Type]bool
	sites       *describe.Table
	assumed     map[model.Assumption]bool
	tangles     []model.SiteID

	procs     []*proc
	contexts  map[string]*proc
	entered   map[calls.FuncID]int // how many contexts each function has
	seen      map[string]model.StateID
	crowds    map[pointKey]crowd
	shapes    map[modeKey]int32
	classes   map[string]*class
	collector shape.Collector
	key       []byte
	states    int
	numbered  int // targets

	tasks     agenda
	scheduled int
	current   *task
	demand
	roots    []*proc
	handoffs []handoff
	met      bool
	err      error
}

// A policy is what the vocabulary and the request imply for the search.
type policy struct {
	object           bool         // the property has one
	lenient          bool         // a path on which its fate is in doubt is dropped
	guide            *vocab.Guide // nil if there is none
	prunes           bool         // paths that cannot lead to a fault are dropped
	restarts         bool         // following may begin at any event
	bottomUp         bool         // callers are explored only when their callees need them
	marks            bool         // an object is chosen only at its first event
	debts            bool         // something can be owed on an object
	discharges       bool         // an event can wipe out a debt or the risk of a fault
	safety           bool         // an event can be a fault by itself
	births           bool         // some pattern names the object as a result
	fieldEvents      bool         // some pattern is a read or a write
	usesObject       bool         // some pattern is any use of the object
	restartsAnywhere bool         // every method call that is an event on the object is also a choice of it
	partOnly         bool         // all later events name a part of the object, not the whole
}

// A Model is a program's behaviour, with what ties it to the SSA.
type Model struct {
	*model.Program
	Steps *describe.Table // of its sites
}

// Extract returns the model of a program for one binding.
func Extract(ctx context.Context, s *survey.Survey, b *bind.Binding, request model.Request) (*Model, error) {
	x := newExtractor(ctx, s, b, request)
	if b.Empty {
		return &Model{&model.Program{Describe: x.sites.Describe}, x.sites}, nil
	}
	x.cutSlice()
	x.explore()
	if x.err != nil {
		return nil, x.err
	}
	return &Model{x.output(), x.sites}, nil
}

func newExtractor(ctx context.Context, s *survey.Survey, b *bind.Binding, request model.Request) *extractor {
	x := &extractor{
		Survey: s, ctx: ctx, binding: b, vocab: b.Vocabulary, request: request,
		policy:      newPolicy(b.Vocabulary, request),
		values:      values{constantRefs: map[string]shape.Ref{}, funcTags: map[*ssa.Function]shape.Tag{}, typeTags: &typeutil.Map{}, spareKeys: map[*types.Var]survey.Key{}},
		plans:       map[calls.FuncID]*plan{},
		targets:     map[calls.Target]*target{},
		dispatches:  map[dispatchKey]*dispatch{},
		flagWriters: map[calls.FuncID]bool{},
		aliased:     map[survey.Key]bool{},
		carriers:    map[types.Type]bool{},
		sites:       describe.NewTable(s.Program),
		assumed:     map[model.Assumption]bool{},
		contexts:    map[string]*proc{},
		entered:     map[calls.FuncID]int{},
		seen:        map[string]model.StateID{},
		crowds:      map[pointKey]crowd{},
		shapes:      map[modeKey]int32{},
		classes:     map[string]*class{},
	}
	x.fieldEvents = x.hasPattern(vocab.Read) || x.hasPattern(vocab.Write)
	x.usesObject = x.hasPattern(vocab.Use)
	x.restartsAnywhere = len(b.Anchors) == 1 && !slices.ContainsFunc(b.Types, survey.IsInterface)
	return x
}

func newPolicy(v *vocab.Vocabulary, request model.Request) policy {
	p := policy{object: v.Object != nil, lenient: v.Options.Lenient, guide: v.Guide, partOnly: true}
	tracks := len(v.Track) > 0
	p.prunes = p.guide != nil && !request.Complete && !v.Options.InheritHistory && !v.Options.InitFirst
	p.restarts = p.prunes && p.guide.Restartable && !tracks
	p.bottomUp = p.restarts || p.prunes && tracks
	p.marks = p.object && !tracks && !p.restarts
	p.debts, p.safety = p.object && p.guide == nil, p.guide == nil
	if p.guide != nil {
		for _, row := range p.guide.States {
			p.debts = p.debts || row.Owes
			p.discharges = p.discharges || row.Owes || slices.Contains(row.Fault, true) && slices.Contains(row.Next, 0)
			p.safety = p.safety || slices.Contains(row.Fault, true)
		}
	}
	whole := func(o vocab.Operand) bool { return o.Kind == vocab.Itself && len(o.Names) == 0 }
	for _, d := range slices.Concat(v.Events, v.Scopes) {
		for _, pattern := range d.Patterns {
			p.births = p.births || slices.ContainsFunc(pattern.Results, whole)
			if c := pattern.Callee; c != nil && c.Package == nil && len(c.Names) < 2 || slices.ContainsFunc(pattern.Args, whole) {
				p.partOnly = false
			}
		}
	}
	return p
}

// spend accounts for one more state of p, and enforces the limits.
func (x *extractor) spend(p *proc) {
	x.states++
	x.large = x.large || x.states > largeSearch
	if x.err != nil {
		return
	}
	if limit := x.request.MaxStates; limit > 0 && x.states > limit {
		x.err = &model.LimitError{Function: x.costliest(), States: limit}
	} else if x.states%256 == 1 && x.ctx.Err() != nil {
		x.err = &model.LimitError{Function: describe.FunctionName(p.about), States: x.states, Cause: x.ctx.Err()}
	}
}

// costliest names the function with the most states.
func (x *extractor) costliest() string {
	cost := map[*ssa.Function]int32{}
	var worst *ssa.Function
	for _, p := range x.procs {
		if cost[p.about] += p.states; cost[p.about] > cost[worst] {
			worst = p.about
		}
	}
	return describe.FunctionName(worst)
}

// output keeps the procs that some run reaches.
func (x *extractor) output() *model.Program {
	out := &model.Program{Met: x.prunes && x.met, Functions: len(x.entered)}
	ids := make([]model.ProcID, len(x.procs))
	var kept []*proc
	keep := func(p *proc) model.ProcID {
		if ids[p.id] == 0 {
			kept = append(kept, p)
			ids[p.id] = model.ProcID(len(kept))
		}
		return ids[p.id] - 1
	}
	for _, root := range x.sortedRoots() {
		out.Runs = append(out.Runs, keep(root))
	}
	for i := 0; i < len(kept); i++ {
		p := kept[i]
		for j := range p.edges {
			e := &p.edges[j]
			if e.IsCall() {
				e.Callee = keep(x.procs[e.Callee])
			}
			out.Met = out.Met || e.Kind == model.Event || e.Kind == model.Scope
		}
		described := model.Proc{Site: x.sites.ID(describe.Step{Kind: model.FunctionSite, Func: p.about}), States: p.states, Edges: p.edges}
		if p.plan != nil && !survey.IsWrapper(p.about) {
			described.Function = describe.FunctionName(p.about)
		}
		for _, e := range p.exits {
			described.Exits = append(described.Exits, e.Exit)
		}
		out.Procs = append(out.Procs, described)
	}
	out.Assumptions, out.Tangles = x.assumptions(), x.tangles
	out.Describe = x.sites.Describe
	return out
}

// assume lists a place that could hide an event: an instruction, or else the function at hand.
func (w *walk) assume(kind model.AssumptionKind, instr ssa.Instruction) {
	w.x.assumed[model.Assumption{Kind: kind, Site: w.siteOf(instr), Hides: true}] = true
}

// giveUp ends a path on which the object has more names than the limits allow.
func (w *walk) giveUp(at ssa.Instruction) {
	if x := w.x; x.lenient {
		w.abandon(at)
	} else if id := w.siteOf(at); !slices.Contains(x.tangles, id) {
		x.tangles = append(x.tangles, id)
	}
}

func (w *walk) siteOf(instr ssa.Instruction) model.SiteID {
	if instr == nil || !instr.Pos().IsValid() {
		return w.x.sites.ID(describe.Step{Kind: model.FunctionSite, Func: w.proc.about})
	}
	return w.x.sites.ID(describe.Step{Kind: model.CallSite, Instr: instr})
}

// assumptions adds the blind places that runs can reach to those that the search met.
func (x *extractor) assumptions() []model.Assumption {
	list := slices.SortedFunc(maps.Keys(x.assumed), func(a, b model.Assumption) int {
		return cmp.Or(cmp.Compare(a.Site, b.Site), cmp.Compare(a.Kind, b.Kind))
	})
	if len(x.seeds) == 0 && x.object {
		return list
	}
	for _, place := range x.Blind {
		if !x.reachable.Has(place.Func) || x.object && !x.eventful.Has(place.Func) {
			continue
		}
		a := model.Assumption{Kind: place.Kind, Site: x.sites.ID(describe.Step{Kind: model.CallSite, Instr: place.Instr}), Hides: true}
		if !x.assumed[a] {
			// A place that the object was not seen to reach hides no event on it.
			a.Hides = place.Calls && (!x.object || x.objectlessSeeds > 0)
			list = append(list, a)
		}
	}
	return list
}
