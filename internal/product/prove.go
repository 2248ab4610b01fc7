package product

// The search by distance has to keep a set of B's states until a smaller one
// turns up that is no farther away, which is slow when there is no
// counterexample to stop at. The prover gives up distances. It takes the
// smallest sets first, and drops whatever a later set makes redundant. It also
// enters a call with every module of B that has the call symbol, so that all
// callers share one context. It only answers yes or no.

import (
	"context"
	"slices"

	"github.com/vracheck/vracheck/internal/automaton"
)

type verdict uint8

const (
	undecided verdict = iota
	proved
	abandoned // there is a counterexample, or the limit is reached
)

type factID int32

// A fact is a node of the product.
type fact struct {
	Node
	redundant bool
}

// A minimal is a member of an antichain.
type minimal struct {
	set  automaton.Set
	fact factID
}

type waiter struct {
	fact factID
	to   automaton.State
}

type proofSummary struct {
	callers []waiter
	results []result // an antichain
}

type prover struct {
	ctx     context.Context
	a       *automaton.Automaton
	b       reader
	limit   int
	entered []automaton.Set // by call symbol of A

	facts      []fact
	antichains map[[2]int32]int32 // by context and state: an index in chains
	chains     [][]minimal
	contextIDs map[[2]int32]ContextID
	contexts   []contextRecord
	summaries  []proofSummary
	waiters    int

	pending  [][]factID // by the size of the set
	smallest int        // pending is empty below it
	steps    int
	verdict  verdict
}

func newProver(ctx context.Context, a, b *automaton.Automaton, opts Options) *prover {
	p := &prover{
		ctx: ctx, a: a, b: newReader(a, b, opts.Hidden), limit: opts.limit(),
		antichains: map[[2]int32]int32{}, contextIDs: map[[2]int32]ContextID{},
	}
	byCall := map[automaton.Symbol][]automaton.Module{}
	for m := automaton.Start + 1; int(m) < len(b.Modules); m++ {
		byCall[b.Modules[m].Call] = append(byCall[b.Modules[m].Call], m)
	}
	for _, symbol := range p.b.inB {
		p.entered = append(p.entered, p.b.Begin(byCall[symbol]...))
	}
	p.openContext(automaton.Start, p.b.Begin(automaton.Start))
	return p
}

// advance works for about that many steps, or until there is a verdict.
func (p *prover) advance(steps int) {
	for end := p.steps + steps; p.verdict == undecided && p.steps < end; {
		if p.smallest == len(p.pending) {
			p.verdict = proved
			return
		}
		queue := &p.pending[p.smallest]
		if len(*queue) == 0 {
			p.smallest++
			continue
		}
		f := (*queue)[0]
		*queue = (*queue)[1:]
		if !p.facts[f].redundant {
			p.expand(f)
		}
	}
}

func (p *prover) openContext(m automaton.Module, set automaton.Set) ContextID {
	def := &p.a.Modules[m]
	c := ContextID(len(p.contexts))
	p.contexts = append(p.contexts, contextRecord{entry: def.Entry, slots: int32(len(p.summaries))})
	p.summaries = append(p.summaries, make([]proofSummary, len(p.a.Entries[def.Entry]))...)
	for _, q := range def.Initial {
		p.add(Node{c, q, set})
	}
	return c
}

func (p *prover) add(n Node) {
	if p.steps++; p.steps%pollInterval == 0 || len(p.facts) > p.limit {
		size := max(len(p.facts), p.b.Weight(), p.waiters/4, len(p.summaries))
		if size > p.limit || p.ctx.Err() != nil {
			p.verdict = abandoned
		}
	}
	key := [2]int32{int32(n.Context), int32(n.State)}
	i, ok := p.antichains[key]
	if !ok {
		i = int32(len(p.chains))
		p.antichains[key], p.chains = i, append(p.chains, nil)
	}
	chain := p.chains[i]
	for _, m := range chain {
		if p.b.Subset(m.set, n.Set) {
			return
		}
	}
	chain = slices.DeleteFunc(chain, func(m minimal) bool {
		if !p.b.Subset(n.Set, m.set) {
			return false
		}
		p.facts[m.fact].redundant = true
		return true
	})
	f, size := factID(len(p.facts)), p.b.Len(n.Set)
	p.facts, p.chains[i] = append(p.facts, fact{Node: n}), append(chain, minimal{n.Set, f})
	for len(p.pending) <= size {
		p.pending = append(p.pending, nil)
	}
	p.pending[size], p.smallest = append(p.pending[size], f), min(p.smallest, size)
}

func (p *prover) expand(f factID) {
	n := p.facts[f].Node
	for _, m := range p.a.FinalIn(n.State) {
		switch def := &p.a.Modules[m]; {
		case n.Context == Root:
			if m == automaton.Start && !p.b.Accepts(n.Set) {
				p.verdict = abandoned
			}
		case m != automaton.Start && def.Entry == p.contexts[n.Context].entry:
			p.exit(n, def)
		}
	}
	for _, id := range p.a.Out(n.State) {
		if p.verdict != undecided {
			return
		}
		t := p.a.Transitions[id]
		if m, ok := t.Label.Module(); ok {
			p.call(waiter{f, t.To}, m)
		} else {
			p.add(Node{n.Context, t.To, p.b.internal(n.Set, t.Label)})
		}
	}
}

func (p *prover) call(w waiter, m automaton.Module) {
	def := &p.a.Modules[m]
	set := p.entered[def.Call]
	if p.b.hides(def) {
		set = p.facts[w.fact].Set
	}
	key := [2]int32{int32(def.Entry), int32(set)}
	c, ok := p.contextIDs[key]
	if !ok {
		c = p.openContext(m, set)
		p.contextIDs[key] = c
	}
	s := &p.summaries[p.contexts[c].slots+def.Rank]
	s.callers = append(s.callers, w)
	p.waiters++
	for _, res := range s.results {
		p.resume(w, def, res)
	}
}

func (p *prover) exit(n Node, def *automaton.ModuleDef) {
	res := p.b.end(n.Set, def)
	s := &p.summaries[p.contexts[n.Context].slots+def.Rank]
	if slices.ContainsFunc(s.results, func(old result) bool { return p.b.within(def, old, res) }) {
		return
	}
	s.results = append(slices.DeleteFunc(s.results, func(old result) bool { return p.b.within(def, res, old) }), res)
	s.callers = slices.DeleteFunc(s.callers, func(w waiter) bool { return p.facts[w.fact].redundant })
	for _, w := range s.callers {
		p.resume(w, def, res)
	}
}

func (p *prover) resume(w waiter, def *automaton.ModuleDef, res result) {
	if caller := p.facts[w.fact]; !caller.redundant && p.verdict == undecided {
		p.add(Node{caller.Context, w.to, p.b.afterCall(caller.Set, def, res)})
	}
}
