// Package locate finds every faulty place of a clause that a program
// violates, with a short run through each.
//
// It reads them off the product of the program's automaton and the clause's,
// whose edges it flags as the monitor's moves are. Each pass over the product
// is made once for the clause; a place then costs only its own callers.
package locate

import (
	"context"

	"github.com/vracheck/vracheck/checker/internal/encode"
	"github.com/vracheck/vracheck/internal/automaton"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/product"
)

type (
	node = product.NodeID
	edge = product.EdgeID
)

const (
	noNode node = product.NoNode
	noEdge edge = -1

	// pollInterval is how many steps pass between looks at the context.
	pollInterval = 1 << 12
)

// A graph is an explored product in the terms of the model and the monitor.
type graph struct {
	*product.Product
	ctx     context.Context
	program *encode.Program
	clause  *clause.Clause
	monitor *clause.Monitor

	flags   []clause.Flags         // by edge
	returns automaton.Groups[edge] // by node: the calls that end at it
	stopped []bool                 // by node: the run was cut
	sets    map[automaton.Set][]clause.State
	steps   int
}

// cancelled is the panic that abandons a search.
type cancelled struct{ err error }

func catchCancelled(err *error) {
	switch r := recover().(type) {
	case nil:
	case cancelled:
		*err = r.err
	default:
		panic(r)
	}
}

func (g *graph) poll() {
	if g.steps++; g.steps%pollInterval == 0 && g.ctx.Err() != nil {
		panic(cancelled{g.ctx.Err()})
	}
}

func explore(ctx context.Context, p *encode.Program, c *clause.Clause, maxNodes int) (*graph, error) {
	build := c.Monitor.Tracker
	if c.Kind == clause.Match {
		// Only a run's first fault counts, and the set of readings that
		// are left shows where it is.
		build = c.Monitor.Automaton
	}
	tracker, err := build()
	if err != nil {
		return nil, err
	}
	explored, err := product.Explore(ctx, p.Automaton, tracker, product.Options{Hidden: c.Monitor.HiddenSymbols(), MaxNodes: maxNodes})
	if err != nil {
		return nil, err
	}
	g := &graph{
		Product: explored, ctx: ctx, program: p, clause: c, monitor: c.Monitor,
		flags: make([]clause.Flags, explored.NumEdges()), stopped: make([]bool, explored.NumNodes()),
		sets: map[automaton.Set][]clause.State{},
	}
	for e := range g.edges() {
		g.poll()
		if g.isCut(e) {
			g.stopped[g.Edge(e).To] = true
		}
		g.flags[e] = g.flagsOf(e)
	}
	g.returns = automaton.Group(g.NumNodes(), func(add func(int32, edge)) {
		for e := range g.edges() {
			if call := g.Edge(e); call.IsCall() {
				add(int32(call.Exit), e)
			}
		}
	})
	return g, nil
}

func (g *graph) edges() edge                      { return edge(g.NumEdges()) }
func (g *graph) origin(e edge) encode.Origin      { return g.program.Origins[g.Edge(e).Transition] }
func (g *graph) context(n node) product.ContextID { return g.Node(n).Context }
func (g *graph) returnsFrom(exit node) []edge     { return g.returns.At(int32(exit)) }

// isCut reports whether the run stops at e, or inside it.
func (g *graph) isCut(e edge) bool {
	m := g.origin(e).Edge
	return m == nil || m.IsCall() && m.Exit == model.NoExit
}

// isItem reports whether e is a call that the clause takes as one item. The
// events inside it are not those of the level around it.
func (g *graph) isItem(e edge) bool {
	m := g.origin(e).Edge
	return m != nil && m.Kind == model.Scope && g.monitor.Named[m.Scope]
}

// readings lists the monitor's states in a set: one, unless the monitor has a
// choice, or the run is cut or past its only fault.
func (g *graph) readings(set automaton.Set) []clause.State {
	states, ok := g.sets[set]
	if !ok {
		for _, q := range g.States(set) {
			if clause.State(q) != g.monitor.Stopped() {
				states = append(states, clause.State(q))
			}
		}
		g.sets[set] = states
	}
	return states
}

func (g *graph) at(n node) []clause.State { return g.readings(g.Node(n).Set) }

// entered returns the states in which the frame of n began.
func (g *graph) entered(n node) []clause.State { return g.readings(g.Context(g.context(n)).Set) }

func isNeutral(states []clause.State) bool { return len(states) == 1 && states[0] == clause.Start }

func (g *graph) expects(states []clause.State) string {
	if len(states) == 0 {
		return ""
	}
	return g.monitor.Rows[states[0]].Expects
}

// flagsOf says what e means. The return from a run is Due if the run owes.
func (g *graph) flagsOf(e edge) clause.Flags {
	o, step := g.origin(e), g.Edge(e)
	if o.Edge == nil || o.Edge.Kind == model.Silent || g.Node(step.From).Dead() {
		return 0
	}
	if l, ok := g.program.Letter(o.Edge); ok {
		if g.Node(step.To).Dead() {
			return clause.Fault
		}
		flags := ^clause.Flags(0)
		for _, q := range g.at(step.From) {
			if move := g.monitor.Next(q, l); !move.Violates() || g.clause.Kind != clause.Match {
				flags &= move.Flags
			}
		}
		return flags
	}
	if o.Proc == encode.Top {
		return g.endFlags(step.To)
	}
	c, ok := g.program.Call(o.Edge)
	if !ok || g.monitor.Hidden[c] {
		return 0
	}
	if g.clause.Kind == clause.Match {
		switch {
		case len(g.entered(step.Exit)) == 0:
			return clause.Fault
		case g.Node(step.To).Dead() && !g.Node(step.Exit).Dead():
			return clause.Due
		}
		return 0
	}
	caller := g.at(step.From)[0]
	var flags clause.Flags
	if g.monitor.Open(caller, c).Violates() {
		flags = clause.Fault
	}
	if !g.isCut(e) {
		flags |= g.monitor.Close(caller, c, g.at(step.Exit)[0]).Flags
	}
	return flags
}

func (g *graph) endFlags(end node) clause.Flags {
	var flags clause.Flags
	for _, q := range g.at(end) {
		if !g.monitor.Rows[q].Owes {
			return 0
		}
		flags = clause.Due
	}
	return flags
}

// stopAt returns the edge that cuts the run at n, if there is one.
func (g *graph) stopAt(n node) edge {
	out := g.Out(n)
	for i := len(out) - 1; i >= 0; i-- {
		if g.origin(out[i]).Edge == nil {
			return out[i]
		}
	}
	return noEdge
}
