package external

// The first question about a function: what it does with the operands that can
// be analysed code, or an object of a property.

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

// How many functions an operand is followed through. Sorting by a func takes 20.
// A reader that goes further than a few is in a parser, which takes hundreds
// to show what is assumed anyway: that it reads.
const (
	maxFuncFunctions  = 100
	maxValueFunctions = 20
)

// followOperands adds to a derivation what body does with some of its operands.
func (d *Deriver) followOperands(into *Derivation, body *ssa.Function, indices []int) {
	f, funcs := d.newFlow(body, maxValueFunctions), funcOperands(body, indices)
	if len(funcs) > 0 {
		f.limit, f.goes = maxFuncFunctions, true
	}
	// A field matters if it stands for the operand, or a caller could have put a callback there.
	f.interestIn = func(_ *node, field *types.Var, _ load.Name) interest {
		if field.Embedded() || field.Exported() && IsCallback(field.Type()) {
			return watched
		}
		return ignored
	}
	for _, root := range f.operands {
		if slices.Contains(indices, root.index) {
			root.interest = watched
		}
	}
	f.solve()
	if f.exhausted && len(funcs) > 0 && len(funcs) < len(indices) {
		// It is the other operands that lead far, and the funcs that matter most.
		d.followOperands(into, body, funcs)
		for i, root := range f.operands {
			if subject, _ := f.spell(root); root.interest == watched && !slices.Contains(funcs, root.index) {
				into.Model.Effects = append(inOneLoop(assumed(subject, nil, body.Params[i].Type())), into.Model.Effects...)
			}
		}
		return
	}
	m, fates := &into.Model, f.fates()
	m.Effects = f.calls()
	var guesses []vocab.Effect
	for i, root := range f.operands {
		if root.interest != watched {
			continue
		}
		subject, _ := f.spell(root)
		t, fate := body.Params[i].Type(), fates[root]
		placed := f.placements(root, subject, t)
		var cells []load.Name
		if fate&^passed != 0 {
			cells = f.cellsHolding(root)
		}
		for _, cell := range cells {
			into.Kept = append(into.Kept, Kept{root.index, cell})
		}
		if fate&doubted != 0 || f.hides(root, cells) {
			guesses = append(guesses, assumed(subject, nil, t)...)
		}
		if fate&shared != 0 && !forms.IsFunc(t) {
			placed = []vocab.Effect{{Kind: vocab.Takes, Subject: subject}}
		}
		if m.Effects = append(m.Effects, placed...); fate == 0 {
			m.Knows = append(m.Knows, root.index)
		}
	}
	m.Effects = append(inOneLoop(guesses), m.Effects...)
}

// funcOperands returns those of some operands that are funcs.
func funcOperands(body *ssa.Function, indices []int) []int {
	first := len(body.Params) - body.Signature.Params().Len()
	return slices.DeleteFunc(slices.Clone(indices), func(i int) bool { return !forms.IsFunc(body.Params[first+i].Type()) })
}

// hides reports whether the function makes a result that holds an operand where
// no later call can be seen to find it: in a closure, or behind an interface.
func (f *flow) hides(root *node, cells []load.Name) bool {
	fn := f.functions[0]
	for i, result := range fn.results {
		made := slices.DeleteFunc(unboxed(result), func(n *node) bool { return n.root.origin != local })
		inside, _ := f.search(made, func(*node) bool { return false })
		holds := func(n *node) bool {
			return slices.ContainsFunc(f.watchedFrom(set{n}), func(n *node) bool { return n.root == root })
		}
		veils := func(n *node) bool {
			return (n.fn != nil || n.boxed != nil && !slices.Contains(n.contents, root)) && holds(n)
		}
		if slices.ContainsFunc(made, holds) && !NewCells(cells).Within(fn.Signature.Results().At(i).Type()) || slices.ContainsFunc(inside, veils) {
			return true
		}
	}
	return false
}

// A fate is the ways in which an operand, or a part of it, outlives the call or gets out of sight.
type fate uint8

const (
	doubted  fate = 1 << iota // it is given to code that cannot be followed
	passed                    // it is given to a callback
	returned                  // a result leads to it
	stored                    // another operand does, or a value from elsewhere, or another goroutine has it
	shared                    // a package-level variable leads to it
)

func (f *flow) fates() map[*node]fate {
	fates := map[*node]fate{}
	mark := func(from set, how fate) {
		for _, n := range f.watchedFrom(from) {
			if n.parent == nil || how != shared {
				fates[n.root] |= how
			} else {
				fates[n.root] |= stored
			}
		}
	}
	mark(f.doubted, doubted)
	mark(f.kept, stored)
	mark(slices.Concat(f.functions[0].results...), returned)
	for _, a := range f.actions {
		// A func is the caller's own code. A method may be that of another dependency.
		if a.method == "" {
			mark(slices.Concat(a.args...), passed)
		} else {
			mark(slices.Concat(a.args...), doubted)
		}
	}
	for _, root := range f.globals {
		mark(set{root}, shared)
	}
	for _, n := range f.children {
		if n.root.origin == operand || n.root.origin == opaque {
			mark(slices.Concat(n.contents, n.copies), stored)
		}
	}
	for _, root := range f.operands {
		mark(slices.Concat(root.contents, root.copies), stored)
	}
	return fates
}

// placements returns effects that say where the caller can find an operand, of type t, afterwards.
func (f *flow) placements(root *node, subject vocab.Param, t types.Type) (effects []vocab.Effect) {
	if subject.Rest {
		return nil
	}
	store := func(owner vocab.Param, from set) {
		if path := f.pathTo(root, types.IsInterface(t), from, maxStoreDepth); path != nil {
			effects = append(effects, vocab.Effect{Kind: vocab.Stores, Subject: subject, Into: vocab.Place{Param: owner, Fields: path}})
		}
	}
	fn := f.functions[0]
	if len(fn.results) > 0 {
		result, resultType := fn.results[0], fn.Signature.Results().At(0).Type()
		iface, _ := t.Underlying().(*types.Interface)
		switch {
		case len(fn.results) == 1 && slices.Equal(result, set{root}) && types.Identical(resultType, t):
			return []vocab.Effect{{Kind: vocab.Returns, Subject: subject}}
		case !types.IsInterface(resultType):
			store(vocab.Result(0), result)
		case iface != nil && types.Implements(resultType, iface) && slices.Contains(f.watchedFrom(result), root):
			effects = append(effects, vocab.Effect{Kind: vocab.Holds, Subject: subject})
		}
	}
	if receiver := f.operands[0]; receiver.index == vocab.Receiver && receiver != root {
		store(vocab.Param{Index: vocab.Receiver}, set{receiver})
	}
	return effects
}

// maxStoreDepth is how many fields may lead to where an operand is stored. Three
// get through a wrapper and the buffer inside it, as in csv.Writer.
const maxStoreDepth = 3

// pathTo returns the fields that lead from one of some structs to a variable that has an operand
// in it, or nil. A dynamic operand counts only as itself, not after an assertion that may fail.
func (f *flow) pathTo(root *node, dynamic bool, from set, depth int) []string {
	if depth == 0 {
		return nil
	}
	for _, n := range from {
		for _, alias := range f.aliases(n) {
			for _, field := range alias.children {
				if field.step.cell == (load.Name{}) {
					continue
				}
				if (field.step.dynamic || !dynamic) && slices.Contains(unboxed(field.contents), root) {
					return []string{field.step.name}
				}
				inner := slices.DeleteFunc(append(set{field}, field.contents...), func(n *node) bool { return n.interest != ignored })
				if rest := f.pathTo(root, dynamic, inner, depth-1); rest != nil {
					return append([]string{field.step.name}, rest...)
				}
			}
		}
	}
	return nil
}

// cellsHolding returns, in order, the fields that get an operand or an element of it, by itself or in a container.
func (f *flow) cellsHolding(root *node) (cells []load.Name) {
	var holds func(variable *node, depth int) bool
	holds = func(variable *node, depth int) bool {
		return depth > 0 && slices.ContainsFunc(unboxed(variable.contents), func(n *node) bool {
			if n.root == root && n.cell() == (load.Name{}) {
				return true
			}
			return slices.ContainsFunc(n.children, func(e *node) bool { return e.step.name == vocab.Entry && holds(e, depth-1) })
		})
	}
	for _, field := range f.fields {
		inherited := slices.ContainsFunc(field.children, func(old *node) bool {
			return slices.ContainsFunc(old.children, func(e *node) bool { return e.step.name == vocab.Entry && holds(e, maxStoreDepth) })
		})
		if inherited || holds(field, maxStoreDepth) {
			cells = append(cells, field.step.cell)
		}
	}
	slices.SortFunc(cells, load.Name.Compare)
	return slices.Compact(cells)
}
