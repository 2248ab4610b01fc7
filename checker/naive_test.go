package checker_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// This file reads the language's definition literally, on whole words. It
// shares nothing with the compiler.

// An item is an event, or a scope with its inside.
type item struct {
	name   string
	inside []item
	at     int // the position of its first symbol
}

func isScope(name string) bool { return slices.Contains(scopeNames, name) }

// nest parses symbols, in which ")" is a return, closing whatever is left open.
func nest(symbols []string) []item {
	at := 0
	var level func() []item
	level = func() (items []item) {
		for at < len(symbols) {
			it := item{name: symbols[at], at: at}
			if at++; it.name == ")" {
				break
			}
			if isScope(it.name) {
				it.inside = level()
			}
			items = append(items, it)
		}
		return items
	}
	return level()
}

func openCalls(symbols []string) (depth int) {
	for _, s := range symbols {
		if isScope(s) {
			depth++
		} else if s == ")" {
			depth--
		}
	}
	return depth
}

type expr struct {
	op   string // an event, a scope, or one of: R _ ... () seq | & ! * ?
	args []*expr
}

func (e *expr) String() string {
	switch {
	case isScope(e.op):
		return fmt.Sprintf("%s{ %v }", e.op, e.args[0])
	case e.op == "seq":
		return fmt.Sprintf("(%v %v)", e.args[0], e.args[1])
	case len(e.args) == 2:
		return fmt.Sprintf("(%v %s %v)", e.args[0], e.op, e.args[1])
	case e.op == "!":
		return fmt.Sprintf("(!%v)", e.args[0])
	case len(e.args) == 1:
		return fmt.Sprintf("(%v%s)", e.args[0], e.op)
	}
	return e.op
}

func (e *expr) uses(op string) bool {
	return e.op == op || slices.ContainsFunc(e.args, func(arg *expr) bool { return arg.uses(op) })
}

func pick[T any](r *rand.Rand, from ...T) T { return from[r.IntN(len(from))] }

// randomExpr uses the rule R if rule is 2, or inside a scope if it is 1.
func randomExpr(r *rand.Rand, depth, rule int) *expr {
	if depth == 0 {
		if rule == 2 && r.IntN(3) == 0 {
			return &expr{op: "R"}
		}
		return &expr{op: pick(r, "a", "a", "b", "b", "_", "...", "...", "()")}
	}
	e := &expr{op: pick(r, "seq", "seq", "seq", "seq", "|", "|", "&", "!", "*", "?", "s", "s", "t")}
	if isScope(e.op) && rule == 1 {
		rule = 2
	}
	if (e.op == "&" || e.op == "!") && rule != 0 {
		rule = 0
	}
	e.args = append(e.args, randomExpr(r, r.IntN(depth), rule))
	if e.op == "seq" || e.op == "|" || e.op == "&" {
		e.args = append(e.args, randomExpr(r, depth-1, rule))
	}
	return e
}

type naiveClause struct {
	kind          string // match, never, before, after
	expr, rule    *expr
	first, then   []string
	region, scope string
}

func randomClause(r *rand.Rand) naiveClause {
	c := naiveClause{kind: pick(r, "match", "match", "match", "never", "never", "never", "before", "after"), scope: "s"}
	c.region = pick(r, "", "in")
	if c.kind == "before" || c.kind == "after" {
		c.first, c.then = pick(r, []string{"a"}, []string{"a", "c"}), pick(r, []string{"b"}, []string{"b", "c"}, []string{"a"})
		return c
	}
	c.rule = &expr{"|", []*expr{randomExpr(r, 1, 0), {"s", []*expr{randomExpr(r, 2, 2)}}}}
	c.expr = randomExpr(r, 3, 2)
	if r.IntN(8) == 0 {
		c.expr = &expr{"!", []*expr{c.expr}}
	}
	if c.kind == "never" {
		if c.region = pick(r, "", "in", "outside"); c.matches(c.expr, nil) {
			return randomClause(r)
		}
	}
	return c
}

func (c naiveClause) String() string {
	set := func(events []string) string { return "(" + strings.Join(events, " | ") + ")" }
	var text string
	switch c.kind {
	case "before":
		text = fmt.Sprintf("require %s before %s", set(c.first), set(c.then))
	case "after":
		text = fmt.Sprintf("require %s after %s", set(c.then), set(c.first))
	default:
		text = fmt.Sprintf("rule R = %v\n%s %v", c.rule, c.kind, c.expr)
	}
	if c.region != "" {
		text += " " + c.region + " " + c.scope
	}
	return text
}

func (c naiveClause) names(scope string) bool {
	return c.expr != nil && (c.expr.uses(scope) || c.expr.uses("R") && c.rule.uses(scope))
}

// seen splices in the scopes that the clause does not name. Calls of keep stay,
// at this level only.
func (c naiveClause) seen(items []item, keep string) (out []item) {
	for _, it := range items {
		if isScope(it.name) && !c.names(it.name) && it.name != keep {
			out = append(out, c.seen(it.inside, keep)...)
		} else {
			out = append(out, it)
		}
	}
	return out
}

func (c naiveClause) matches(e *expr, w []item) bool {
	switch e.op {
	case "R":
		return c.matches(c.rule, w)
	case "_":
		return len(w) == 1
	case "...":
		return true
	case "()":
		return len(w) == 0
	case "|":
		return c.matches(e.args[0], w) || c.matches(e.args[1], w)
	case "&":
		return c.matches(e.args[0], w) && c.matches(e.args[1], w)
	case "!":
		return !c.matches(e.args[0], w)
	case "?":
		return len(w) == 0 || c.matches(e.args[0], w)
	case "seq":
		for i := range len(w) + 1 {
			if c.matches(e.args[0], w[:i]) && c.matches(e.args[1], w[i:]) {
				return true
			}
		}
		return false
	case "*":
		for i := range w {
			if c.matches(e.args[0], w[:i+1]) && c.matches(e, w[i+1:]) {
				return true
			}
		}
		return len(w) == 0
	}
	return len(w) == 1 && w[0].name == e.op && (!isScope(e.op) || c.matches(e.args[0], c.seen(w[0].inside, "")))
}

// regions returns the run, or the insides of all calls of the clause's scope.
func (c naiveClause) regions(run []item) (all [][]item) {
	if c.region != "in" {
		return [][]item{run}
	}
	for _, it := range run {
		if it.name == c.scope {
			all = append(all, it.inside)
		}
		all = append(all, c.regions(it.inside)...)
	}
	return all
}

// stretches returns where the stretches of a never clause end, at any depth.
func (c naiveClause) stretches(items []item) (ends []int) {
	breaker := ""
	if c.region == "outside" {
		breaker = c.scope
	}
	w := c.seen(items, breaker)
	for i := range w {
		if w[i].name == breaker {
			continue
		}
		for j := i; j < len(w) && w[j].name != breaker; j++ {
			if c.matches(c.expr, w[i:j+1]) {
				ends = append(ends, w[j].at)
			}
		}
		ends = append(ends, c.stretches(w[i].inside)...)
	}
	return ends
}

// hasPlainPlaces reports whether faults gives exactly the faulty places. It
// does not where a violation can be certain before the stretch or run is over.
func (c naiveClause) hasPlainPlaces() bool {
	unpayable := c.kind == "after" && slices.Contains(c.then, "a")
	return c.kind != "match" && !c.names("s") && !c.names("t") && !unpayable
}

// faults returns positions at which a whole run breaks the clause.
func (c naiveClause) faults(run []item) (at []int) {
	for _, region := range c.regions(run) {
		w := c.seen(region, "")
		in := func(events []string) func(item) bool {
			return func(it item) bool { return slices.Contains(events, it.name) }
		}
		switch c.kind {
		case "match":
			if len(run) > 0 && !c.matches(c.expr, w) {
				at = append(at, 0)
			}
		case "never":
			at = append(at, c.stretches(region)...)
		}
		for i, it := range w {
			if c.kind == "before" && in(c.then)(it) && !slices.ContainsFunc(w[:i], in(c.first)) ||
				c.kind == "after" && in(c.first)(it) && !slices.ContainsFunc(w[i+1:], in(c.then)) {
				at = append(at, it.at)
			}
		}
	}
	slices.Sort(at)
	return slices.Compact(at)
}

// mayYetHold reports whether some continuation satisfies the clause, among
// those with at most so many more events and calls.
func (c naiveClause) mayYetHold(prefix []string, more int) bool {
	if len(c.faults(nest(prefix))) == 0 {
		return true
	}
	prefix = slices.Clip(prefix)
	if more > 0 && openCalls(prefix) > 0 && c.mayYetHold(append(prefix, ")"), more) {
		return true
	}
	return more > 0 && slices.ContainsFunc(slices.Concat(eventNames, scopeNames), func(next string) bool {
		return c.mayYetHold(append(prefix, next), more-1)
	})
}
