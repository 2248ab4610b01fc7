package relevance

// A property that holds says nothing of code that no run reaches. This file
// finds the places that its events and scopes match, and which of them runs get to.

import (
	"go/token"
	"go/types"
	"iter"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Indirect says, of functions outside the analysed code, which events they can get to.
type Indirect map[*types.Func][]vocab.EventID

// Coverage says what the vocabulary matches on a run, and what off every run.
func (x *Slice) Coverage(indirect Indirect) *model.Coverage {
	reached := x.Reachable.Has
	if len(x.Vocab.From) > 0 {
		// Reachable also has what is merely handed to other code, which by default starts a run of its own.
		called := x.calledFrom(slices.Concat(x.Starts, x.links), func(t *Target, _ *Dispatch) bool { return x.Eventful.Has(t.ID) })
		reached = func(f calls.FuncID) bool { return called[f] }
	}
	events, scopes := newTally(x, len(x.Vocab.Events)), newTally(x, len(x.Vocab.Scopes))
	for _, id := range x.holders {
		fn := x.Graph.Funcs[id]
		for instr := range instructionsOf(fn) {
			eventRules, scopeRules := x.rulesAt(instr)
			events.add(eventRules, instr, reached(id))
			scopes.add(scopeRules, instr, reached(id))
		}
		for _, rule := range x.Binding.Scopes(survey.CalleeOf(calls.Target{Func: fn})) {
			scopes.matched[rule.Index].Met = scopes.matched[rule.Index].Met || reached(id)
		}
	}
	for i, d := range x.Vocab.Events {
		placeless := func(p vocab.Pattern) bool { return p.Kind == vocab.Fail || p.Kind == vocab.Use }
		events.matched[i].Met = events.matched[i].Met || slices.ContainsFunc(d.Patterns, placeless)
	}
	return &model.Coverage{Events: events.result(), Scopes: scopes.result(), NearMisses: x.nearMisses(reached, indirect)}
}

// A tally gathers the places of events, or those of scopes.
type tally struct {
	x       *Slice
	matched []model.Matched
	order   []tallied
	reached map[tallied]bool
	instrs  map[tallied]ssa.Instruction
}

// A tallied place is one piece of source, which the instances of a generic function share.
type tallied struct {
	index int32
	pos   token.Pos
}

func newTally(x *Slice, n int) *tally {
	return &tally{x: x, matched: make([]model.Matched, n), reached: map[tallied]bool{}, instrs: map[tallied]ssa.Instruction{}}
}

func (t *tally) add(rules []bind.Rule, instr ssa.Instruction, reached bool) {
	for _, rule := range rules {
		at := tallied{rule.Index, instr.Pos()}
		if t.instrs[at] == nil {
			t.instrs[at], t.order = instr, append(t.order, at)
		}
		t.reached[at] = t.reached[at] || reached
		t.matched[rule.Index].Met = t.matched[rule.Index].Met || reached
	}
}

func (t *tally) result() []model.Matched {
	limited := len(t.x.Vocab.Routes)+len(t.x.Vocab.Excused) > 0
	for _, at := range t.order {
		if t.reached[at] {
			continue
		}
		instr := t.instrs[at]
		if site := t.x.describeCall(instr); site.File != "" {
			pkg := t.x.Program.PackageOf(instr.Parent())
			m := &t.matched[at.index]
			m.Unreached = append(m.Unreached, model.Unreached{Site: site, Expected: limited || pkg == nil || !pkg.Named})
		}
	}
	return t.matched
}

func (x *Slice) describeCall(instr ssa.Instruction) model.Site {
	return describe.Site(x.Program, describe.Step{Kind: model.CallSite, Instr: instr})
}

func instructionsOf(fn *ssa.Function) iter.Seq[ssa.Instruction] {
	return func(yield func(ssa.Instruction) bool) {
		for _, block := range fn.Blocks {
			for _, instr := range block.Instrs {
				if !yield(instr) {
					return
				}
			}
		}
	}
}

// calledFrom returns the functions that some can call or start, by the targets that follows accepts.
func (x *Slice) calledFrom(starts []calls.FuncID, follows func(*Target, *Dispatch) bool) map[calls.FuncID]bool {
	found := map[calls.FuncID]bool{}
	for work := slices.Clone(starts); len(work) > 0; work = work[1:] {
		if found[work[0]] {
			continue
		}
		found[work[0]] = true
		for instr := range instructionsOf(x.Graph.Funcs[work[0]]) {
			for _, d := range x.dispatchesAt(instr) {
				for _, t := range d.All {
					if t.Analysed && !found[t.ID] && follows(t, d) {
						work = append(work, t.ID)
					}
				}
			}
		}
	}
	return found
}

// dispatchesAt returns what an instruction calls, and then what the functions without a body among those call back.
func (x *Slice) dispatchesAt(instr ssa.Instruction) []*Dispatch {
	call, ok := instr.(ssa.CallInstruction)
	if !ok || survey.BuiltinName(call.Common()) != "" {
		return nil
	}
	c := x.newSite(call)
	all := []*Dispatch{c.Static}
	for _, v := range call.Common().Args {
		if body := survey.LoopBodyOf(v); body != nil {
			all = append(all, x.DispatchToOne(calls.Target{Func: body}))
		}
	}
	for _, held := range x.HeldBy(c) {
		all = append(all, held.Static)
	}
	for _, t := range c.Static.Notable {
		if t.Model != nil {
			all = append(all, x.callbacksOf(c, t)...)
		}
	}
	return all
}

func (x *Slice) callbacksOf(c *Site, t *Target) (all []*Dispatch) {
	for _, stored := range x.StoredBeneath(t.Callee) {
		all = append(all, x.DispatchToOne(stored))
	}
	for _, e := range slices.DeleteFunc(slices.Clone(t.Model.Effects), x.Ignores) {
		for _, offset := range slices.DeleteFunc(c.Subjects(e.Subject), c.IsResult) {
			for _, e.Method = range MethodsOf(e) {
				if callback := x.CallbackOf(c, offset, e, nil); callback != nil {
					all = append(all, callback.Static)
				}
			}
		}
	}
	return all
}

// Everywhere names the guesses that shape the whole search, and so have no places.
func (x *Slice) Everywhere() (names []model.Guess) {
	for g, entry := range guess.Catalogue() {
		if entry.Everywhere && x.Guesses.Has(guess.Guess(g)) && len(x.Seeds) > 0 {
			names = append(names, entry.Name)
		}
	}
	return names
}
