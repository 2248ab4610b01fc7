package syntax

import "github.com/dominikbraun/graph"

// A reference is one rule's mention of another.
type reference struct {
	from    RuleID
	to      *Expr
	guarded bool   // inside a scope's braces
	through string // the innermost "!" or "&" around it, if any
}

// checkRecursion refuses the rules that have no visibly recursive automaton
// that can be read off their text.
func (p *propertyParser) checkRecursion() {
	var refs []reference
	for id, rule := range p.prop.Rules {
		refs = appendReferences(refs, rule.Expr, reference{from: RuleID(id)})
	}
	if len(refs) == 0 {
		return
	}
	all := components(len(p.prop.Rules), refs, func(reference) bool { return true })
	unguarded := components(len(p.prop.Rules), refs, func(r reference) bool { return !r.guarded })
	reported := map[int]bool{}
	for _, r := range refs {
		name, cycle := p.prop.Rules[r.from].Name, all[r.from]
		switch {
		case cycle != all[r.to.Rule] || reported[cycle]:
			continue
		case !r.guarded && unguarded[r.from] == unguarded[r.to.Rule]:
			p.reportAt(r.to.Pos, "use * or + to repeat, or put the recursion inside a scope: s{ ... }",
				"unsupported recursion: rule %s reaches itself outside a scope's braces, where no call marks the nesting", name)
		case r.through != "":
			p.reportAt(r.to.Pos, "apply the operator to the whole rule, where a clause uses it",
				"unsupported recursion: rule %s reaches itself through %q, which needs its operand to be fully defined first", name, r.through)
		default:
			continue
		}
		reported[cycle] = true
	}
}

func appendReferences(refs []reference, e *Expr, context reference) []reference {
	switch e.Op {
	case RuleRef:
		context.to = e
		return append(refs, context)
	case Scope:
		context.guarded = true
	case Not:
		context.through = "!"
	case And:
		context.through = "&"
	}
	for _, arg := range e.Args {
		refs = appendReferences(refs, arg, context)
	}
	return refs
}

// components numbers the rules, alike where the kept references join them in a cycle.
func components(rules int, refs []reference, keep func(reference) bool) []int {
	// Vertices count from 1: the library mishandles a zero hash. Its only
	// errors here are for an edge that is there already.
	g := graph.New(graph.IntHash, graph.Directed())
	for id := range rules {
		_ = g.AddVertex(id + 1)
	}
	for _, r := range refs {
		if keep(r) {
			_ = g.AddEdge(int(r.from)+1, int(r.to.Rule)+1)
		}
	}
	groups, _ := graph.StronglyConnectedComponents(g)
	component := make([]int, rules)
	for i, group := range groups {
		for _, vertex := range group {
			component[vertex-1] = i
		}
	}
	return component
}
