package checker

import (
	"slices"

	"github.com/vracheck/vracheck/internal/model"
)

// Asking about each function of a component with all of the component is
// quadratic in the size of a cycle. Where every call can be cut short, one
// chain of calls for each pair of a call out of the function and a call back
// into it has the same faulty places, so the question is asked of those alone.

// chainEnds is how many calls are kept at each end of a longer chain.
const chainEnds = 8

// A hop is a call that a run may stop inside, with the Proc that makes it.
type hop struct {
	caller model.ProcID
	edge   *model.Edge
	opens  string // see callGraph.opened
}

// A chainer finds the chains of one component.
type chainer struct {
	*callGraph
	hops     map[model.ProcID][]hop         // by caller, within the component
	arrival  map[model.ProcID][]*model.Edge // by Proc and state: the last edge of a shortest path there
	closers  map[string]int                 // by function: how many hops open it
	unplaced map[string]bool                // by function: a hop into or out of it has no position, so its finding depends on the chain

	// The state of a search, by Proc.
	search  int
	visited []int
	through []hop
}

// newChainer returns nil if some call of the component counts only when it returns.
func (g *callGraph) newChainer(component []model.ProcID) *chainer {
	if g.scratch == nil {
		g.scratch = &chainer{callGraph: g, visited: make([]int, len(g.Procs)), through: make([]hop, len(g.Procs))}
	}
	c := g.scratch
	c.hops, c.arrival, c.closers = map[model.ProcID][]hop{}, map[model.ProcID][]*model.Edge{}, map[string]int{}
	c.unplaced = map[string]bool{}
	for _, id := range component {
		c.arrival[id] = g.arrivals(&g.Procs[id])
	}
	for _, id := range component {
		var calls []*model.Edge
		for i := range g.Procs[id].Edges {
			e := &g.Procs[id].Edges[i]
			if !e.IsCall() || e.Kind == model.Fork || e.From != 0 && c.arrival[id][e.From] == nil {
				continue
			}
			if opens := g.opened(e); c.arrival[e.Callee] != nil || opens != "" {
				if calls = append(calls, e); e.Exit == model.NoExit {
					c.hops[id] = append(c.hops[id], hop{id, e, opens})
					c.closers[opens]++
					if g.sites.Describe(e.Site).File == "" {
						c.unplaced[opens], c.unplaced[g.Procs[id].Function] = true, true
					}
				}
			}
		}
		if !canAllStop(calls) {
			return nil
		}
	}
	return c
}

// canAllStop reports whether each of the calls is also there as one that a run stops inside.
func canAllStop(calls []*model.Edge) bool {
	stopped := func(e *model.Edge) model.Edge {
		cut := *e
		cut.To, cut.Exit = model.NoState, model.NoExit
		return cut
	}
	stops := map[model.Edge]bool{}
	for _, e := range calls {
		stops[stopped(e)] = stops[stopped(e)] || e.Exit == model.NoExit
	}
	return !slices.ContainsFunc(calls, func(e *model.Edge) bool { return !stops[stopped(e)] })
}

func (g *callGraph) arrivals(p *model.Proc) []*model.Edge {
	out := make([][]*model.Edge, p.States)
	for i := range p.Edges {
		if e := &p.Edges[i]; !e.IsCall() || e.Exit != model.NoExit && g.taken[e] {
			out[e.From] = append(out[e.From], e)
		}
	}
	last := make([]*model.Edge, p.States)
	for work := []model.StateID{0}; len(work) > 0; work = work[1:] {
		for _, e := range out[work[0]] {
			if e.To != 0 && last[e.To] == nil {
				last[e.To] = e
				work = append(work, e.To)
			}
		}
	}
	return last
}

// chains returns runs with the same faulty places as those of slice, and how
// many calls each shortened chain omits. It returns nil if it cannot.
func (c *chainer) chains(function string) (*model.Program, map[model.ProcID]int64) {
	if c == nil || c.unplaced[function] {
		return nil, nil
	}
	entries := slices.DeleteFunc(slices.Clone(c.entries[function]), func(e *model.Edge) bool { return !c.onRun[e] })
	if !canAllStop(entries) || slices.ContainsFunc(entries, func(e *model.Edge) bool { return c.Procs[e.Callee].Function == "" }) {
		return nil, nil
	}
	part := &model.Program{Procs: []model.Proc{{Site: model.NoSite, States: 1}}, Runs: []model.ProcID{0}, Describe: c.Describe}
	omitted, entered := map[model.ProcID]int64{}, map[model.ProcID]bool{}
	for _, entry := range entries {
		if entered[entry.Callee] {
			continue
		}
		entered[entry.Callee] = true
		for _, first := range c.hops[entry.Callee] {
			c.eachReturn(first, function, func(chain []hop) { c.add(part, omitted, function, chain) })
		}
	}
	return part, omitted
}

// eachReturn yields a shortest chain from first to each call that opens function again.
func (c *chainer) eachReturn(first hop, function string, yield func([]hop)) {
	if first.opens == function {
		yield([]hop{first})
		return
	}
	c.search++
	start := first.edge.Callee
	c.visited[start], c.through[start] = c.search, first
	for work, left := []model.ProcID{start}, c.closers[function]; len(work) > 0 && left > 0; work = work[1:] {
		for _, h := range c.hops[work[0]] {
			if callee := h.edge.Callee; h.opens != function && c.visited[callee] != c.search {
				c.visited[callee], c.through[callee] = c.search, h
				work = append(work, callee)
			} else if h.opens == function {
				chain := []hop{h}
				for ; h.caller != start; h = c.through[h.caller] {
					chain = append(chain, c.through[h.caller])
				}
				chain = append(chain, first)
				slices.Reverse(chain)
				yield(chain)
				left--
			}
		}
	}
}

// add gives part a run that makes the calls of chain, each in a Proc of its own.
func (c *chainer) add(part *model.Program, omitted map[model.ProcID]int64, function string, chain []hop) {
	call := func(from *model.Proc, kind model.EdgeKind, site model.SiteID, callee model.ProcID) *model.Proc {
		from.Edges = append(from.Edges, model.Edge{
			From: model.StateID(from.States - 1), To: model.NoState, Kind: kind, Scope: c.scope,
			Callee: model.ProcID(len(part.Procs)), Exit: model.NoExit, Site: site,
		})
		part.Procs = append(part.Procs, model.Proc{Function: c.Procs[callee].Function, Site: c.Procs[callee].Site, States: 1})
		return &part.Procs[len(part.Procs)-1]
	}
	proc := call(&part.Procs[0], model.Scope, model.NoSite, chain[0].caller)
	for i := 0; i < len(chain); i++ {
		if resume := len(chain) - chainEnds; i == chainEnds && resume > i+1 {
			proc = call(proc, model.Call, model.NoSite, chain[resume].caller)
			omitted[model.ProcID(len(part.Procs)-1)] = int64(resume - i - 1)
			i = resume
		}
		h := chain[i]
		var sites []model.SiteID
		for e := c.arrival[h.caller][h.edge.From]; e != nil; e = c.arrival[h.caller][e.From] {
			if e.Kind == model.Silent && e.Site != model.NoSite {
				sites = append(sites, e.Site)
			}
		}
		for _, site := range slices.Backward(sites) {
			proc.Edges = append(proc.Edges, model.Edge{From: model.StateID(proc.States - 1), To: model.StateID(proc.States), Site: site})
			proc.States++
		}
		kind := model.Call
		if h.opens == function {
			kind = model.Scope
		}
		proc = call(proc, kind, h.edge.Site, h.edge.Callee)
	}
}
