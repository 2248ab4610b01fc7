package load

// A package that does not compile need not stop the rest. Loading finds the
// faults, takes their packages and all that import them out of the graph, and
// starts again. What is then loaded is what naming the other packages would load.

import (
	"cmp"
	"maps"
	"slices"

	"github.com/vracheck/vracheck/internal/extent"
)

// brokenError words the faults of some packages. It returns nil if there are none.
func (g *graph) brokenError(faults map[string][]extent.Fault) error {
	if len(faults) == 0 {
		return nil
	}
	var all []extent.Fault
	var advice string
	for _, path := range slices.Sorted(maps.Keys(faults)) {
		all = append(all, faults[path]...)
		if n := g.nodes[path]; n != nil {
			advice = cmp.Or(advice, g.tooNew(n))
		}
	}
	d := diagnose(all)
	return &extent.BrokenError{Text: g.tool.report(d.heading, all, cmp.Or(advice, d.advice)), Faults: faults}
}

// neededFaults gives the faults of the analysed packages, and of all that they import.
func (g *graph) neededFaults() map[string][]extent.Fault {
	needed := map[*node]bool{}
	for _, n := range g.analysed {
		walk(n, needed)
	}
	faults := map[string][]extent.Fault{}
	for n := range needed {
		if len(n.faults) > 0 {
			faults[n.path] = n.faults
		}
	}
	return faults
}

// An omitting works out what some faults take with them.
type omitting struct {
	*graph
	faults map[string][]extent.Fault
	causes map[*node]*node // for a package that cannot be loaded, the one at fault; else nil
}

// omit takes out of g what the faults keep from being loaded, and says what that is.
func (g *graph) omit(faults map[string][]extent.Fault) []extent.Omission {
	o := &omitting{g, faults, map[*node]*node{}}
	var omissions []extent.Omission
	var untested []*node
	for _, n := range g.analysed {
		cause := cmp.Or(o.cause(n), o.causeInTests(n))
		switch {
		case cause == nil:
			continue
		case o.cause(n) == nil:
			untested = append(untested, n)
		case n.external && cause != n && o.testedIsOmitted(n):
			continue // that says it already
		}
		omissions = append(omissions, o.describe(n, cause))
	}
	g.restrict(func(n *node) bool { return o.cause(n) == nil }, untested)
	return omissions
}

// cause gives the package whose faults keep n, apart from its own tests, from being loaded; or nil.
func (o *omitting) cause(n *node) *node {
	if cause, ok := o.causes[n]; ok {
		return cause
	}
	o.causes[n] = nil // ends a cycle of imports, which is a fault of one of its packages
	switch {
	case slices.ContainsFunc(o.faults[n.path], func(f extent.Fault) bool { return !n.inTests(f) }):
		o.causes[n] = n
	case n.external && o.testedIsOmitted(n): // it may use what the other test files export
		tested := o.nodes[n.meta.ForTest]
		o.causes[n] = cmp.Or(o.cause(tested), o.causeInTests(tested))
	default:
		o.causes[n] = o.causeAmong(n, slices.Collect(maps.Keys(n.meta.Imports)))
	}
	return o.causes[n]
}

func (o *omitting) causeInTests(n *node) *node {
	if len(o.faults[n.path]) > 0 {
		return n
	}
	return o.causeAmong(n, slices.Collect(maps.Keys(n.imports)))
}

func (o *omitting) causeAmong(n *node, imports []string) *node {
	for _, written := range slices.Sorted(slices.Values(imports)) {
		if cause := o.cause(n.imports[written]); cause != nil {
			return cause
		}
	}
	return nil
}

// testedIsOmitted reports whether the package of an external test is left out, or its own tests are.
func (o *omitting) testedIsOmitted(test *node) bool {
	tested := o.nodes[test.meta.ForTest]
	return tested != nil && cmp.Or(o.cause(tested), o.causeInTests(tested)) != nil
}

// inTests reports whether a fault would go with the test files that were folded into n.
// One without a position may, and if it does not, the next round finds it again.
func (n *node) inTests(f extent.Fault) bool {
	return len(n.files) > len(n.meta.GoFiles) && (f.Pos.Filename == "" || isTestFile(f.Pos.Filename))
}

func (o *omitting) describe(n, cause *node) extent.Omission {
	omission := extent.Omission{Path: n.path, Dir: n.meta.Dir, Tests: n.external || o.cause(n) == nil, Files: n.files, Lasting: true}
	if n.external {
		omission.Path = n.meta.ForTest
	}
	if omission.Tests {
		omission.Files = slices.DeleteFunc(slices.Clone(n.files), func(name string) bool { return !isTestFile(name) })
	}
	// A dependency is no omission of its own, so its faults stand with the packages that import it.
	if cause != n && (cause.analysed || !o.importsFromOutside(n, cause)) {
		omission.Reason = "it depends on " + cause.path + ", which cannot be loaded"
		return omission
	}
	faults := sortFaults(o.faults[cause.path])
	d := diagnose(faults)
	omission.Reason, omission.Advice = d.heading, cmp.Or(o.tooNew(cause), d.advice)
	omission.Faults, omission.Lasting = faults[:min(len(faults), maxShown)], d.heading == doesNotCompile
	var faulty []string
	for _, name := range n.files {
		if slices.ContainsFunc(faults, func(f extent.Fault) bool { return f.Pos.Filename == name }) {
			faulty = append(faulty, name)
		}
	}
	if len(faulty) > 0 {
		omission.Files = faulty
	}
	return omission
}

// importsFromOutside reports whether n gets to a faulty dependency through no other analysed package.
func (o *omitting) importsFromOutside(n, cause *node) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(n.imports)), func(m *node) bool { return !m.analysed && o.cause(m) == cause })
}
