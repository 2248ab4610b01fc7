package calls

import (
	"flag"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/callgraph"
	"golang.org/x/tools/go/callgraph/vta"
	"golang.org/x/tools/go/ssa"
)

var patterns = flag.String("patterns", "text/template/... go/ast go/parser go/printer log/slog flag database/sql/... io sort",
	"packages for TestAgainstVTA and BenchmarkPackages")

// TestAgainstVTA requires the graph to be a fixed point of VTA: when values flow
// along its edges, VTA finds no further edge, except at open calls.
func TestAgainstVTA(t *testing.T) {
	p := loadDir(t, "", strings.Fields(*patterns)...)
	g := build(t, p)
	checkInvariants(t, p, g)
	funcs := map[*ssa.Function]bool{}
	ours := callgraph.New(nil)
	for _, fn := range g.Funcs {
		funcs[fn] = true
		for _, call := range callsIn(fn) {
			targets, _ := dynamicTargets(g, call.Common())
			for _, target := range targets.List {
				callgraph.AddEdge(ours.CreateNode(fn), call, ours.CreateNode(target.Func))
			}
			if callee := call.Common().StaticCallee(); callee != nil {
				callgraph.AddEdge(ours.CreateNode(fn), call, ours.CreateNode(callee))
			}
		}
	}
	var present, excused int
	for fn, n := range vta.CallGraph(funcs, ours).Nodes {
		if !funcs[fn] {
			continue
		}
		for _, edge := range n.Out {
			targets, ok := dynamicTargets(g, edge.Site.Common())
			switch {
			case !ok:
			case slices.ContainsFunc(targets.List, func(t Target) bool { return t.Func.String() == edge.Callee.Func.String() }):
				present++
			case targets.Open:
				excused++
			default:
				t.Errorf("%v: %v lacks %v", p.Fset.Position(edge.Site.Pos()), fn, edge.Callee.Func)
			}
		}
	}
	t.Logf("of VTA's dynamic edges, %d are present and %d are at open calls", present, excused)
	if present == 0 {
		t.Error("nothing was compared")
	}
}

func TestComponents(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		n := 1 + random.IntN(70)
		callees := make([][]FuncID, n)
		reaches := make([][]bool, n)
		for f := range n {
			reaches[f] = make([]bool, n)
			reaches[f][f] = true
			for _, callee := range random.Perm(n)[:min(n, random.IntN(3))] {
				callees[f] = append(callees[f], FuncID(callee))
				reaches[f][callee] = true
			}
		}
		for via := range n {
			for f := range n {
				for h := range n {
					reaches[f][h] = reaches[f][h] || reaches[f][via] && reaches[via][h]
				}
			}
		}
		d, err := condense(t.Context(), callees, reverse(callees))
		if err != nil {
			t.Fatal(err)
		}
		g := &Graph{condensation: d}
		rank := map[FuncID]int{}
		for i, members := range g.BottomUp() {
			for _, f := range members {
				rank[f] = i
			}
		}
		for f := range FuncID(n) {
			down, up := g.ReachableFrom([]FuncID{f}), g.Reaching([]FuncID{f})
			for h := range FuncID(n) {
				to, from := reaches[f][h], reaches[h][f]
				if down.Has(h) != to || up.Has(h) != from || (rank[f] == rank[h]) != (to && from) || to && rank[h] > rank[f] {
					t.Fatalf("seed %d: wrong about %d and %d in %v", seed, f, h, callees)
				}
			}
		}
	}
}
