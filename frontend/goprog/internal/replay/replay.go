// Package replay holds a counterexample against Go's semantics.
//
// It is a symbolic interpreter over SSA that follows one path, with no joins and
// no budget on facts: a real heap, the real stack of deferred calls, equalities,
// nil-ness, dynamic types and small integers. The counterexample is its script.
//
// A first search looks for an execution that takes the very run of the script.
// If there is none, a second looks for any other to the same faulty place. An
// execution that is found may rest on calls that were passed over; those are
// then followed, and the search is made again. What it still takes for granted
// in the end may leave the fault unconfirmed (doubt.go).
//
// Every bound is a count of steps, so the outcome is the same on every machine.
package replay

import (
	"cmp"
	"context"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

const (
	// searchSteps is the budget of one search, over all its executions.
	searchSteps = 60_000

	// Once the searches of one model have taken modelSteps, each further one gets only thriftySteps. Most runs
	// that can be confirmed need no more, and the time of a model with many false runs stays in proportion.
	modelSteps, thriftySteps = 600_000, 8_000

	// Once so many have gone by without a lenient property's run being confirmed, only the model's own runs are tried.
	// Its faults then come of a few false causes, and second searches would take most of the time to show that again.
	fruitlessSteps = 1_000_000

	// doubtSteps is what is left of it once an execution has the fault but for a doubt. Most other paths share the doubt.
	doubtSteps = 8_000

	// surveySteps is the budget for seeing every execution of an entry point, which can spare a property `inconclusive`.
	surveySteps = 300_000

	// maxDemands is how often a search is made again to look one level deeper into the calls that a path rests on.
	maxDemands = 5
)

// A Replayer replays the runs of one model. It implements model.Replayer.
type Replayer struct {
	*survey.Survey
	binding    *bind.Binding
	vocabulary *vocab.Vocabulary
	sites      *describe.Table
	panicsDue  bool

	hasGoEvents, hasFieldEvents, hasUseEvents bool
	hasBirths                                 bool // some pattern names the object as a result

	spent, lastConfirmed int // steps

	// What the source says, kept from one run to the next.
	relevant   *eventReach
	costs      map[*ssa.Function][]int32
	toBlock    map[*ssa.BasicBlock][]int32
	toExit     map[exitKey][]int32
	arms       map[armKey][]*ssa.BasicBlock
	setToNew   map[*ssa.Global]bool
	settled    map[approach]model.Replayed // see approach
	armWriters map[armWrite]bool
	fatal      map[departureKey]bool
	alwaysSet  map[survey.Key]bool
}

// New returns the replayer of a model, given the table of its sites. It adds to that table.
func New(s *survey.Survey, b *bind.Binding, sites *describe.Table, request model.Request) *Replayer {
	r := &Replayer{
		Survey: s, binding: b, vocabulary: b.Vocabulary, sites: sites, panicsDue: request.PanicsDue,
		costs: map[*ssa.Function][]int32{}, toBlock: map[*ssa.BasicBlock][]int32{}, toExit: map[exitKey][]int32{},
		arms: map[armKey][]*ssa.BasicBlock{}, armWriters: map[armWrite]bool{}, setToNew: map[*ssa.Global]bool{},
		settled: map[approach]model.Replayed{}, fatal: map[departureKey]bool{}, alwaysSet: map[survey.Key]bool{},
	}
	for _, d := range slices.Concat(r.vocabulary.Events, r.vocabulary.Scopes) {
		for _, p := range d.Patterns {
			r.hasGoEvents = r.hasGoEvents || p.Kind == vocab.Go
			r.hasFieldEvents = r.hasFieldEvents || p.Kind == vocab.Read || p.Kind == vocab.Write
			r.hasUseEvents = r.hasUseEvents || p.Kind == vocab.Use
			r.hasBirths = r.hasBirths || slices.ContainsFunc(p.Results, func(o vocab.Operand) bool { return o.Kind == vocab.Itself })
		}
	}
	return r
}

func (r *Replayer) allowance() int {
	if r.spent > modelSteps {
		return thriftySteps
	}
	return searchSteps
}

const tooLong = "its run is too long to replay"

// Replay implements model.Replayer.
func (r *Replayer) Replay(ctx context.Context, suspect model.Suspect) (model.Replayed, error) {
	whole := r.newScript(suspect)
	if whole.gapped {
		return model.Replayed{Judgement: model.Unconfirmed, Doubt: tooLong}, nil
	}
	inner := whole.fromWithin()
	if suspect.Clause.IsOrder() && !r.newSearch(ctx, suspect, whole).eager {
		return r.replayNesting(ctx, suspect, whole, inner), ctx.Err()
	}
	outcome, decided := r.replay(ctx, suspect, whole, inner)
	// A large program has other ways to the function at fault. If this one is too long
	// to replay, or fails before it gets there, that there is one is left to the model.
	if !decided && inner != nil {
		if within, _ := r.replay(ctx, suspect, inner, nil); within.Judgement <= outcome.Judgement || outcome.Doubt == tooLong {
			outcome = within
		}
	}
	if outcome.Judgement == model.Confirmed {
		r.lastConfirmed = r.spent
	}
	return outcome, ctx.Err()
}

// replay searches for the fault of a script, and reports whether it has judged the part that inner, which may be nil, is.
func (r *Replayer) replay(ctx context.Context, suspect model.Suspect, script, inner *script) (model.Replayed, bool) {
	s := r.newSearch(ctx, suspect, script)
	way := script.approach(suspect.Clause)
	if known, ok := r.settled[way]; ok {
		return known, true
	}
	outcome, x, decided := s.judge(suspect, inner)
	if x != nil && r.vocabulary.Options.Lenient && outcome.Instead == nil && x.wasSettledOnTheWay() {
		r.settled[way] = outcome
	}
	return outcome, decided
}

// judge makes the searches for a fault. It also returns the execution that keeps that from being confirmed, if any.
func (s *search) judge(suspect model.Suspect, inner *script) (_ model.Replayed, _ *execution, decided bool) {
	r, ctx, script := s.Replayer, s.ctx, s.script
	s.faithful = true
	own := s.deepen()
	if own.sure != nil {
		return model.Replayed{Judgement: model.Confirmed, Fuller: s.fullerStory(own.sure)}, nil, true
	}
	gotThere := inner == nil || s.entered[inner.scene(inner.chain[0].inside)]
	if !gotThere && !s.eager {
		return model.Replayed{Judgement: model.Unconfirmed, Doubt: tooLong}, nil, false
	}
	s.faithful, s.budget, s.hasDoubtful = false, r.allowance(), own.doubtful != nil
	if s.excusing = s.hasDoubtful && own.doubtful.doubt.isExcuse(); s.hasDoubtful && !s.excusing {
		s.budget = min(s.budget, doubtSteps)
	}
	other := &exploration{}
	if s.excusing || !r.vocabulary.Options.Lenient || r.spent-r.lastConfirmed < fruitlessSteps {
		other = s.deepen()
	}
	switch doubtful := cmp.Or(own.doubtful, other.doubtful); {
	case other.sure != nil:
		return model.Replayed{Judgement: model.Confirmed, Instead: other.sure.instead()}, nil, true
	case s.excusing && (!other.refuted || other.overlong):
		return model.Replayed{Judgement: model.Confirmed}, nil, true // an execution that does harm could not be ruled out
	case doubtful != nil && inner != nil && doubtful.isDoubtedOnTheWay():
		return r.doubted(doubtful), nil, false
	case own.doubtful != nil:
		return r.doubted(own.doubtful), own.doubtful, true
	case other.doubtful != nil:
		return r.doubted(other.doubtful), nil, true
	case !own.refuted || own.overlong:
		return model.Replayed{Judgement: model.Unconfirmed, Doubt: tooLong}, nil, false
	}
	refuted := r.refutation(script, own.furthest)
	// In a small program, the fault can also be looked for without any script.
	if bare := script.entriesOnly(); bare != nil && s.eager && !r.vocabulary.Options.Lenient && suspect.Clause.Kind != clause.Recursion {
		free := r.newSearch(ctx, suspect, bare)
		free.surveying, free.budget = true, r.allowance()/2
		if x := free.explore().sure; x != nil {
			refuted.Judgement, refuted.Doubt, refuted.Instead = model.Confirmed, "", x.retold()
		}
	}
	return refuted, own.furthest, true
}

func (r *Replayer) newSearch(ctx context.Context, suspect model.Suspect, script *script) *search {
	var entries []*ssa.Function
	for _, m := range script.root.marks {
		if m.kind == enters {
			entries = append(entries, m.fn)
		}
	}
	return &search{
		Replayer: r, ctx: ctx, script: script, clause: suspect.Clause, goals: []goal{script.goal}, eager: r.isSmall(entries),
		demanded: map[*ssa.Function]bool{}, costly: map[*ssa.Function]bool{}, remembered: map[uint64]int{}, budget: r.allowance(),
		entered: map[*scene]bool{},
	}
}

// deepen explores until the execution that it finds rests on no call that could be followed. If the budget
// runs out first, the last one stands: whether a call that was not looked into fails is an input.
func (s *search) deepen() *exploration {
	e := s.explore()
	for range maxDemands {
		found := e.sure
		if found == nil {
			found = e.doubtful
		}
		if found == nil || !s.demand(s.worthDemanding(found)) {
			break
		}
		s.remember(found)
		s.hasDoubtful = false
		s.budget = max(s.budget, s.allowance()/3)
		deeper := s.explore()
		if deeper.sure == nil && deeper.doubtful == nil && (!deeper.refuted || deeper.overlong) {
			break
		}
		e = deeper
	}
	return e
}

// worthDemanding returns the cause of what an execution rests on. Of a lenient property's doubtful
// one, only the doubt is worth it: whether that execution is refuted or not, it is not reported.
func (s *search) worthDemanding(x *execution) *cause {
	switch {
	case x.doubt == nil || x.doubt.isExcuse() || !s.vocabulary.Options.Lenient:
		return join(x.granted, x.why)
	case x.doubt.kind == otherGoroutine || x.doubt.kind == handedOver:
		return nil
	}
	return x.why
}

// demand has the calls that were passed over among a cause followed, and reports whether any is new.
func (s *search) demand(why *cause) (isNew bool) {
	for _, leaf := range why.leaves() {
		for _, fn := range leaf.skipped {
			isNew = isNew || !s.demanded[fn] && !s.costly[fn]
			s.demanded[fn] = true
		}
	}
	return isNew
}

func (r *Replayer) doubted(x *execution) model.Replayed {
	return model.Replayed{
		Judgement: model.Unconfirmed, Doubt: r.word(x.doubt), Instead: x.instead(),
		InAnyCaller: !x.doubt.isAboutState(), Avoid: x.beginning(),
	}
}

// beginning returns the site of the script's first event on the object, unless that is the faulty place.
func (x *execution) beginning() []model.SiteID {
	if m := x.firstEvent; m != nil && m.at != x.script.goal.place {
		return []model.SiteID{m.edge.Site}
	}
	return nil
}

func (x *execution) instead() *model.Program {
	if !x.deviated {
		return nil
	}
	return x.retold()
}

// maxFacts bounds the steps of a contradiction that a model is asked to keep. The nearest come first.
const maxFacts = 32

// refutation names what the execution that came furthest ran into.
func (r *Replayer) refutation(script *script, x *execution) model.Replayed {
	refuted := model.Replayed{Judgement: model.Refuted, Doubt: "its run cannot happen", Avoid: x.beginning()}
	facts := &refuted.Contradicted
	keep := func(fn *ssa.Function) {
		if id, ok := r.Graph.ID(fn); ok && !slices.Contains(facts.Functions, model.FunctionID(id)) {
			facts.Functions = append(facts.Functions, model.FunctionID(id))
		}
	}
	for f := x.top; f != nil && len(facts.Functions) < 2; f = f.caller {
		keep(f.fn)
	}
	if n := len(script.chain); n > 0 {
		keep(script.chain[n-1].fn)
	}
	leaves := slices.DeleteFunc(x.why.leaves(), func(leaf *cause) bool { return leaf.at == nil && leaf.choice == 0 })
	for _, leaf := range leaves[:min(len(leaves), maxFacts)] {
		at := leaf.at
		if at == nil && x.decisions[leaf.choice-1].branch != nil {
			at = x.decisions[leaf.choice-1].branch
		}
		if at == nil {
			continue
		}
		keep(at.Parent())
		if k := r.keyRead(at); k > survey.Element && !slices.Contains(facts.Variables, model.VariableID(k)) {
			facts.Variables = append(facts.Variables, model.VariableID(k))
		}
	}
	if x.top.cursor.at != nil {
		refuted.Doubt += ": it goes another way at " + r.quote(x.top.cursor.at, 0)
	}
	return refuted
}

// Clears implements model.Replayer.
func (r *Replayer) Clears(ctx context.Context, suspect model.Suspect, suspects []model.Suspect) (bool, error) {
	script := r.newScript(suspect).entriesOnly()
	// Replay takes the model's word for some of these events, and so cannot tell that there is none.
	if script == nil || r.hasFieldEvents || r.hasUseEvents || r.binding.HasReaches() || r.binding.HasFieldCalls() || r.vocabulary.Options.InitFirst {
		return false, nil
	}
	s := r.newSearch(ctx, suspect, script)
	s.exhaustive, s.surveying, s.eager, s.budget, s.goals = true, true, true, surveySteps, nil
	for _, other := range suspects {
		s.goals = append(s.goals, r.newScript(other).goal)
	}
	e := s.explore()
	return e.exhausted, ctx.Err()
}
