package checker

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/dominikbraun/graph"

	"github.com/vracheck/vracheck/checker/internal/encode"
	"github.com/vracheck/vracheck/checker/internal/locate"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/internal/witness"
)

// "never recursion in s" is "never s in s", asked once for each function on a
// cycle with only that function's calls as the scope. Whatever lies between
// two such calls is in the function's component of the call graph, so each
// question is asked of that component alone.

// A callGraph is the calls of a model, for one scope.
type callGraph struct {
	*model.Program
	scope vocab.ScopeID
	sites *witness.Sites

	// vertex numbers the Procs from 1, as the graph library needs. All the
	// Procs of a function that the scope matches share a number.
	vertex []int

	taken, onRun map[*model.Edge]bool // see locate.Calls
	entries      map[string][]*model.Edge
	scratch      *chainer // reused from one component to the next
}

// useChains is false only in the test that holds chains against whole components.
var useChains = true

func (q *question) decideRecursion(p *encode.Program) error {
	g := newCallGraph(p.Program, q.clause.Scope, q.sites)
	cycles, err := g.cycles(q.ctx)
	if err != nil || len(cycles) == 0 {
		return err
	}
	if g.taken, g.onRun, err = locate.Calls(q.ctx, p, q.clause, q.opts.maxStates()); err != nil {
		return named(err, p, q.opts.maxStates())
	}
	for _, component := range cycles {
		var short *chainer
		if useChains {
			short = g.newChainer(component)
		}
		for _, function := range g.functionsIn(component) {
			if err := q.ctx.Err(); err != nil {
				return err
			}
			var runs *model.Program
			if runs, q.omitted = short.chains(function); runs == nil {
				runs = g.slice(component, function)
			}
			part, err := encode.Encode(runs, p.Alphabet)
			if err == nil {
				err = q.decide(part)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func newCallGraph(p *model.Program, scope vocab.ScopeID, sites *witness.Sites) *callGraph {
	g := &callGraph{Program: p, scope: scope, sites: sites, entries: map[string][]*model.Edge{}}
	for _, proc := range p.Procs {
		for i := range proc.Edges {
			if function := g.opened(&proc.Edges[i]); function != "" {
				g.entries[function] = append(g.entries[function], &proc.Edges[i])
			}
		}
	}
	shared := map[string]int{}
	for id, proc := range p.Procs {
		v := id + 1
		if g.entries[proc.Function] != nil {
			v = cmp.Or(shared[proc.Function], v)
			shared[proc.Function] = v
		}
		g.vertex = append(g.vertex, v)
	}
	return g
}

// opened names the function for which e opens the scope, if it does. Frames
// without a name, such as those of further scopes on one call, are looked through.
func (g *callGraph) opened(e *model.Edge) string {
	if e.Kind != model.Scope || e.Scope != g.scope {
		return ""
	}
	proc := &g.Procs[e.Callee]
	for seen := map[*model.Proc]bool{}; proc.Function == "" && !seen[proc]; {
		seen[proc] = true
		if i := slices.IndexFunc(proc.Edges, model.Edge.IsCall); i >= 0 {
			proc = &g.Procs[proc.Edges[i].Callee]
		}
	}
	return proc.Function
}

// cycles returns the components that hold a cycle, each in order.
func (g *callGraph) cycles(ctx context.Context) ([][]model.ProcID, error) {
	if len(g.entries) == 0 {
		return nil, nil
	}
	calls := graph.New(graph.IntHash, graph.Directed())
	members, loops := map[int][]model.ProcID{}, map[int]bool{}
	for id, v := range g.vertex {
		if members[v] == nil {
			if err := calls.AddVertex(v); err != nil {
				return nil, err
			}
		}
		members[v] = append(members[v], model.ProcID(id))
	}
	for id, proc := range g.Procs {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for _, e := range proc.Edges {
			if e.Kind != model.Call && e.Kind != model.Scope {
				continue
			}
			from, to := g.vertex[id], g.vertex[e.Callee]
			loops[from] = loops[from] || from == to
			if err := calls.AddEdge(from, to); err != nil && !errors.Is(err, graph.ErrEdgeAlreadyExists) {
				return nil, err
			}
		}
	}
	components, err := graph.StronglyConnectedComponents(calls)
	var cycles [][]model.ProcID
	for _, vertices := range components {
		if len(vertices) > 1 || loops[vertices[0]] {
			var procs []model.ProcID
			for _, v := range vertices {
				procs = append(procs, members[v]...)
			}
			slices.Sort(procs)
			cycles = append(cycles, procs)
		}
	}
	slices.SortFunc(cycles, func(a, b []model.ProcID) int { return cmp.Compare(a[0], b[0]) })
	return cycles, err
}

// functionsIn lists the functions of a component that the scope matches.
func (g *callGraph) functionsIn(component []model.ProcID) []string {
	var functions []string
	for _, id := range component {
		if function := g.Procs[id].Function; g.entries[function] != nil {
			functions = append(functions, function)
		}
	}
	slices.Sort(functions)
	return slices.Compact(functions)
}

// slice returns the runs that begin with a call of function, in which only its
// calls are the scope, and all that lies outside its component is silent.
func (g *callGraph) slice(component []model.ProcID, function string) *model.Program {
	entry := model.Proc{Site: model.NoSite, States: 2}
	ids := make(map[model.ProcID]model.ProcID, len(component))
	var kept []model.ProcID
	keep := func(id model.ProcID) model.ProcID {
		if _, ok := ids[id]; !ok {
			kept = append(kept, id)
			ids[id] = model.ProcID(len(kept))
		}
		return ids[id]
	}
	for _, id := range component {
		keep(id)
	}
	entered := map[model.Edge]bool{}
	for _, e := range g.entries[function] {
		if !g.onRun[e] {
			continue
		}
		// The call may pass through nameless frames before it reaches the component.
		for id := e.Callee; ids[id] == 0; {
			keep(id)
			if i := slices.IndexFunc(g.Procs[id].Edges, model.Edge.IsCall); i >= 0 {
				id = g.Procs[id].Edges[i].Callee
			}
		}
		call := model.Edge{To: 1, Kind: model.Scope, Scope: g.scope, Callee: ids[e.Callee], Exit: e.Exit, Site: model.NoSite}
		if !entered[call] {
			entered[call] = true
			entry.Edges = append(entry.Edges, call)
		}
	}
	part := &model.Program{Procs: []model.Proc{entry}, Runs: []model.ProcID{0}, Describe: g.Describe}
	for _, id := range kept {
		proc := g.Procs[id]
		edges := make([]model.Edge, 0, len(proc.Edges))
		for i, e := range proc.Edges {
			switch inner := ids[e.Callee]; {
			case e.Kind == model.Silent:
			case !e.IsCall():
				e.Kind, e.Site = model.Silent, model.NoSite
			case inner != 0 && e.Kind != model.Fork:
				if g.opened(&e) != function {
					e.Kind = model.Call
				}
				e.Callee = inner
			case e.Exit != model.NoExit && g.taken[&proc.Edges[i]]:
				e.Kind, e.Site = model.Silent, model.NoSite
			default:
				continue
			}
			edges = append(edges, e)
		}
		proc.Edges = edges
		part.Procs = append(part.Procs, proc)
	}
	return part
}
