// Package makers finds the constructors whose values must be closed.
//
// Many types have a Close only to fit an interface, and many a function named
// New returns what someone else owns. So this goes by what the code does: a
// constructor returns a value that it has made and kept nowhere else, for which
// it has started a goroutine or opened something, and whose Close or Stop does something.
package makers

import (
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
)

// maxDepth is how many calls deep a constructor's helpers are read.
const maxDepth = 3

// openers begin the names of the functions that are taken to acquire what they return, where their source is not read.
var openers = []string{"Open", "Create", "Dial", "Listen", "Connect"}

// IsConstructor reports whether the first result of a function is a new value that holds something until it is closed or stopped.
func IsConstructor(p *load.Program, object *types.Func) bool {
	results := object.Signature().Results()
	if results.Len() == 0 || forms.IsAbstract(object) || len(releasersOf(results.At(0).Type())) == 0 {
		return false
	}
	fn := p.SSA.FuncValue(object.Origin())
	if fn == nil || len(fn.Blocks) == 0 {
		// What a dependency's method opens, such as a session's stream, its receiver often owns and closes.
		return !p.Standard(object.Pkg()) && object.Signature().Recv() == nil && opens(object)
	}
	return constructs(fn, maxDepth)
}

// opens reports whether a function without a body is named as one that acquires its first result.
func opens(fn *types.Func) bool {
	results := fn.Signature().Results()
	if results.Len() == 0 || !slices.ContainsFunc(openers, func(prefix string) bool { return strings.HasPrefix(fn.Name(), prefix) }) {
		return false
	}
	closer, _, _ := types.LookupFieldOrMethod(results.At(0).Type(), false, nil, "Close")
	return closer != nil
}

// constructs is IsConstructor for a function with a body. One that only passes on what a constructor made is none.
func constructs(fn *ssa.Function, depth int) bool {
	made := newResults(fn, depth)
	return len(made) > 0 && !slices.ContainsFunc(made, func(v ssa.Value) bool {
		inner := calleeOf(v)
		return !needsRelease(fn.Prog, v.Type()) || inner != nil && constructs(inner, depth-1) || !isEquipped(v, depth)
	})
}

// isEquipped reports whether a function, or a helper that it gives a value to, starts a goroutine with
// that value or with a channel in it, or puts into it something that it has opened.
func isEquipped(v ssa.Value, depth int) bool {
	if inner := calleeOf(v); inner != nil && slices.ContainsFunc(newResults(inner, depth-1), func(made ssa.Value) bool { return isEquipped(made, depth-1) }) {
		return true
	}
	return isStarted(v) || slices.ContainsFunc(usesOf(v), func(u use) bool {
		switch instr := u.instr.(type) {
		case *ssa.FieldAddr:
			return slices.ContainsFunc(*instr.Referrers(), func(access ssa.Instruction) bool { return holdsResource(access, depth) })
		case *ssa.Call:
			fn, i := bodyOf(instr), slices.Index(instr.Call.Args, u.value)
			return depth > 0 && fn != nil && i >= 0 && isEquipped(fn.Params[i], depth-1)
		}
		return false
	})
}

// holdsResource reports whether a store to a field, or a load from it, is of something that must be given back.
func holdsResource(access ssa.Instruction, depth int) bool {
	switch access := access.(type) {
	case *ssa.Store:
		return isServedChannel(access.Val) || slices.ContainsFunc(originsOf(access.Val), func(v ssa.Value) bool { return isOpened(v, depth) })
	case *ssa.UnOp:
		return isServedChannel(access)
	}
	return false
}

func isServedChannel(v ssa.Value) bool {
	_, isChannel := v.Type().Underlying().(*types.Chan)
	return isChannel && slices.ContainsFunc(originsOf(v), func(origin ssa.Value) bool {
		_, isGiven := origin.(*ssa.Parameter)
		return !isGiven && isStarted(origin)
	})
}

// isStarted reports whether a goroutine is given a value, or is that closure, or has captured it.
// One that is started by a function with a context mostly ends with that context, and so does not count.
func isStarted(v ssa.Value) bool {
	if v.Parent() == nil || slices.ContainsFunc(v.Parent().Params, isContext) {
		return false
	}
	return slices.ContainsFunc(usesOf(v), func(u use) bool {
		switch instr := u.instr.(type) {
		case *ssa.Go:
			return true
		case *ssa.MakeClosure:
			return isStarted(instr)
		case *ssa.Call:
			fn := instr.Call.StaticCallee()
			return fn != nil && fn.Name() == "Go" && forms.IsFunc(v.Type()) // of a WaitGroup, or a group like it
		}
		return false
	})
}

func isContext(p *ssa.Parameter) bool { return types.TypeString(p.Type(), nil) == "context.Context" }

// isOpened reports whether a value comes from a function without a body that acquires it, by way of any helpers.
func isOpened(v ssa.Value, depth int) bool {
	call := callOf(v)
	if call == nil {
		return false
	}
	if fn := bodyOf(call); fn != nil {
		return depth > 0 && slices.ContainsFunc(results(fn), func(r ssa.Value) bool { return isOpened(r, depth-1) })
	}
	object := call.Call.Method
	if fn := call.Call.StaticCallee(); fn != nil {
		object, _ = fn.Object().(*types.Func)
	}
	return object != nil && opens(object)
}
