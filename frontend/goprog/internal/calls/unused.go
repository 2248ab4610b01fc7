package calls

import (
	"slices"

	"golang.org/x/tools/go/ssa"
)

// unusedFunctions returns what Graph.Unused does. Callers come first, so that a
// function is judged in the company of an unused one that calls it.
func (b *builder) unusedFunctions() (unused []FuncID) {
	if b.ClosedWorld {
		return nil
	}
	reached := make([]bool, len(b.funcs))
	instantiated := map[*ssa.Function]bool{}
	reach := func(from ...FuncID) {
		for stack := slices.Clone(from); len(stack) > 0; {
			id := stack[len(stack)-1]
			if stack = stack[:len(stack)-1]; !reached[id] {
				reached[id], instantiated[b.Funcs[id].Origin()] = true, true
				stack = append(stack, b.callees[id]...)
			}
		}
	}
	reach(b.entries...)
	// A generic function waits for its instances, which the graph does not link to it.
	for _, generic := range []bool{false, true} {
		for _, component := range slices.Backward(b.components) {
			for _, id := range component {
				fn := b.Funcs[id]
				if reached[id] || instantiated[fn] || (fn.TypeParams().Len() > 0) != generic || !b.couldBeUnused(fn) {
					continue
				}
				unused = append(unused, id)
				reach(id)
			}
		}
	}
	slices.Sort(unused)
	return unused
}

// couldBeUnused reports whether fn is declared in a named package, and all that might call it is loaded.
func (b *builder) couldBeUnused(fn *ssa.Function) bool {
	pkg := b.prog.PackageOf(fn)
	return fn.Synthetic == "" && fn.Parent() == nil && pkg != nil && pkg.Named && !pkg.CalledElsewhere[fn.Name()]
}
