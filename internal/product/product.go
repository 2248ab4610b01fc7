// Package product explores A ∩ complement(B), for two visibly recursive
// automata, building only the part that A's words reach. A is included in B
// exactly when the product has no accepting node.
//
// It is a top-down tabulation. A context is a body of A (a set of initial
// states, whichever modules share it) entered with a set of B's states; a node
// is a context, a state of A and a set of B's states. Nodes are settled in
// order of distance, by Knuth's generalisation of Dijkstra's algorithm, so
// every run that the package returns is a shortest one of its kind.
//
// A Product is not safe for concurrent use.
package product

import (
	"context"
	"fmt"
	"math"

	"github.com/vracheck/vracheck/internal/automaton"
)

// Dense identifiers, given in the same order on every run.
type (
	ContextID int32
	NodeID    int32
	EdgeID    int32
)

const (
	Root   ContextID = 0 // the context of A's starting automaton
	NoNode NodeID    = -1
)

// A Length counts symbols, hidden ones too. It saturates at MaxLength.
type Length int64

// MaxLength stands for every length from itself upwards.
const MaxLength Length = math.MaxInt64

// Plus adds without overflow.
func (l Length) Plus(m Length) Length {
	if l > MaxLength-m {
		return MaxLength
	}
	return l + m
}

// Options set the terms of an exploration.
type Options struct {
	// Hidden is erased from A's words before B reads them: the internal
	// symbols, and each call in Hidden.Call together with its return if that
	// is in Hidden.Return. What lies between the two stays. B still sees such
	// a return symbol where it closes another call.
	Hidden automaton.Alphabet

	// MaxNodes bounds the nodes, with a surcharge for large sets of B's states
	// and for edges beyond four a node. Zero means no limit.
	MaxNodes int
}

// maxNodes keeps nodes and edges within their 32-bit identifiers.
const maxNodes = math.MaxInt32 / 8

func (o Options) limit() int {
	if o.MaxNodes <= 0 {
		return maxNodes
	}
	return min(o.MaxNodes, maxNodes)
}

// A LimitError says that an exploration stopped early, and where in A it had
// spent the most nodes.
type LimitError struct {
	Module automaton.Module // the first of the modules that share the busiest body
	State  automaton.State  // the busiest state of that body
	Nodes  int              // how many nodes there were in all
	Cause  error            // the context's error, or nil for Options.MaxNodes
}

func (e *LimitError) Error() string {
	if e.Cause != nil {
		return fmt.Sprintf("%v after %d nodes, most of them in module %d", e.Cause, e.Nodes, e.Module)
	}
	return fmt.Sprintf("size limit reached at %d nodes, most of them in module %d", e.Nodes, e.Module)
}

func (e *LimitError) Unwrap() error { return e.Cause }

// A Context is a body of A, entered with a set of B's states.
type Context struct {
	Module automaton.Module // the module by which it was first entered; others may share it
	Set    automaton.Set
}

// A Node is a state of the product.
type Node struct {
	Context ContextID
	State   automaton.State // of A
	Set     automaton.Set   // of B; equal sets have equal numbers
}

// Dead reports that B has no run left. Inside a call that B sees, B may also
// be doomed by what its callers can do next, while the node is not dead.
func (n Node) Dead() bool { return n.Set == automaton.EmptySet }

// An Edge is a transition of A between two nodes of one context. A procedural
// transition has an edge for each node at which its callee can end.
type Edge struct {
	From, To   NodeID
	Transition automaton.TransitionID
	Exit       NodeID // in the callee's context; NoNode for an internal transition
}

// IsCall reports whether the edge comes from a procedural transition.
func (e Edge) IsCall() bool { return e.Exit != NoNode }

// A Product is the reachable part of A ∩ complement(B).
type Product struct {
	a         *automaton.Automaton
	b         reader
	contexts  []contextRecord
	nodes     []nodeRecord
	edges     []Edge
	accepting []NodeID // nearest first

	out, in, callers *automaton.Groups[EdgeID] // each built on demand
	useful           []bool                    // built on demand
	runs             map[NodeID]*Run
}

type contextRecord struct {
	Context
	entry automaton.Entry
	slots int32  // where the summaries of the entry's modules begin
	base  Length // of the shortest word that enters it
}

type nodeRecord struct {
	Node
	// The last edge of a shortest path from the context's entry.
	previous   NodeID
	transition automaton.TransitionID
	exit       NodeID
	distance   Length
}

// Explore builds the whole reachable product of a and b, which are
// *vra.Automaton values. Symbols are matched by name. The error is a
// *LimitError, unless the alphabets disagree on the kind of a symbol.
func Explore(ctx context.Context, a, b automaton.Holder, opts Options) (*Product, error) {
	if err := checkAlphabets(automaton.Of(a), automaton.Of(b), opts.Hidden); err != nil {
		return nil, err
	}
	return newExplorer(ctx, automaton.Of(a), automaton.Of(b), opts, true).finish()
}

// Included reports whether there is no counterexample.
func (p *Product) Included() bool { return len(p.accepting) == 0 }

// Accepting returns the nodes of Root at which A accepts and B does not,
// nearest first.
func (p *Product) Accepting() []NodeID { return p.accepting }

// NumContexts returns the number of contexts.
func (p *Product) NumContexts() int { return len(p.contexts) }

// NumNodes returns the number of nodes.
func (p *Product) NumNodes() int { return len(p.nodes) }

// NumEdges returns the number of edges.
func (p *Product) NumEdges() int { return len(p.edges) }

// Context returns a context.
func (p *Product) Context(c ContextID) Context { return p.contexts[c].Context }

// Node returns a node.
func (p *Product) Node(n NodeID) Node { return p.nodes[n].Node }

// Edge returns an edge.
func (p *Product) Edge(e EdgeID) Edge { return p.edges[e] }

// IsEntry reports whether its context begins at n.
func (p *Product) IsEntry(n NodeID) bool { return p.nodes[n].previous == NoNode }

// States lists the states of B in a set. A shared state can occur repeatedly.
func (p *Product) States(set automaton.Set) []automaton.State {
	var states []automaton.State
	for _, item := range p.b.Items(set) {
		states = append(states, item.State)
	}
	return states
}

// Out returns the edges that leave n.
func (p *Product) Out(n NodeID) []EdgeID {
	return p.grouped(&p.out, len(p.nodes), func(e Edge) int32 { return int32(e.From) }).At(int32(n))
}

// In returns the edges that lead to n.
func (p *Product) In(n NodeID) []EdgeID {
	return p.grouped(&p.in, len(p.nodes), func(e Edge) int32 { return int32(e.To) }).At(int32(n))
}

// Callers returns the call edges whose Exit is in c.
func (p *Product) Callers(c ContextID) []EdgeID {
	return p.grouped(&p.callers, len(p.contexts), func(e Edge) int32 {
		if !e.IsCall() {
			return -1
		}
		return int32(p.nodes[e.Exit].Context)
	}).At(int32(c))
}

// grouped indexes the edges by key, once, leaving out negative keys.
func (p *Product) grouped(cache **automaton.Groups[EdgeID], keys int, key func(Edge) int32) *automaton.Groups[EdgeID] {
	if *cache == nil {
		*cache = new(automaton.Group(keys, func(add func(int32, EdgeID)) {
			for id, e := range p.edges {
				if k := key(e); k >= 0 {
					add(k, EdgeID(id))
				}
			}
		}))
	}
	return *cache
}

// length returns the length of a shortest word that e reads.
func (p *Product) length(e Edge) Length {
	if e.IsCall() {
		return p.nodes[e.Exit].distance.Plus(2)
	}
	return 1
}
