package bind

// Some patterns pick functions by more than their names: the closures of a
// function, functions of some signature, and those that an adapter such as
// http.HandlerFunc makes into a method. They are matched against Callee.Code.

import (
	"go/types"
	"maps"
	"slices"
	"strings"
	"sync"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

// sourceFunctions lists the functions, methods and closures that the analysed code declares.
func sourceFunctions(p *load.Program) (all []*ssa.Function) {
	var add func(fn *ssa.Function)
	add = func(fn *ssa.Function) {
		if fn != nil {
			all = append(all, fn)
			for _, inner := range fn.AnonFuncs {
				add(inner)
			}
		}
	}
	for _, pkg := range p.Packages {
		for _, name := range slices.Sorted(maps.Keys(pkg.SSA.Members)) {
			switch member := pkg.SSA.Members[name].(type) {
			case *ssa.Function:
				add(member)
			case *ssa.Type:
				if named, ok := member.Type().(*types.Named); ok {
					for m := range named.Methods() {
						add(p.SSA.FuncValue(m))
					}
				}
			}
		}
	}
	return all
}

// isClosure reports whether fn is a function literal, and not the body of a loop.
func isClosure(fn *ssa.Function) bool { return fn != nil && fn.Parent() != nil && fn.Synthetic == "" }

// declarationOf returns the function that fn is, or is within. Its Func is nil for a package's initialiser.
func declarationOf(fn *ssa.Function) Callee {
	for fn.Parent() != nil {
		fn = fn.Parent()
	}
	object, _ := fn.Object().(*types.Func)
	return Callee{Func: object, Sig: fn.Signature}.origin()
}

// refinedSelector resolves a callee that is written with ".func" or "like".
func (r *resolver) refinedSelector(c *vocab.Callee) (*selector, *vocab.Problem) {
	s := &selector{}
	if plain := (vocab.Callee{Pos: c.Pos, Package: c.Package, Names: c.Names}); len(c.Names) > 0 {
		named, p := r.selector(&plain)
		if named == nil {
			return nil, p
		}
		s.within, s.name, s.closures = named, named.name, c.Closures
	} else if pkgs, p := r.packages(c.Package); len(pkgs) > 0 {
		s.packages, s.name, s.closures = pkgs, everything, c.Closures
	} else {
		return nil, p
	}
	if c.Like != nil {
		t, p := r.typeOf(*c.Like)
		if t == nil {
			return nil, p
		}
		if s.like = likeness(t); s.like == nil {
			return nil, problem(c.Like.Pos, "", "%s is neither a func type nor an interface with one method", typeString(t))
		}
	}
	for _, fn := range r.functions() {
		object, _ := fn.Object().(*types.Func)
		if s.matchesRefined(Callee{Func: object, Sig: fn.Signature, Code: fn}, r.implementers) {
			s.signatures = append(s.signatures, fn.Signature)
		}
	}
	for _, t := range s.within.allTargets() {
		if s.matchesRefined(t.callee(), r.implementers) {
			s.signatures = append(s.signatures, t.fn.Signature())
		}
	}
	if len(s.signatures) == 0 {
		return nil, s.nothingFits(c)
	}
	return s, nil
}

func (s *selector) allTargets() []target {
	if s == nil {
		return nil
	}
	return s.targets
}

func (s *selector) nothingFits(c *vocab.Callee) *vocab.Problem {
	what, where := "function", "this package"
	if s.closures {
		what = "closure"
	}
	if len(c.Names) > 0 {
		where = strings.Join(c.Names, ".")
	}
	if s.like == nil {
		return problem(c.Pos, `leave out ".func" to name the function itself`, "%s has no closure", where)
	}
	return problem(c.Pos, "", "%s has no %s of the signature %s", where, what, typeString(s.like))
}

// likeness returns the signature of a func type, or of an interface's only method.
func likeness(t types.Type) *types.Signature {
	if iface, ok := t.Underlying().(*types.Interface); ok && iface.NumMethods() == 1 {
		return iface.Method(0).Signature()
	}
	return forms.SignatureOf(t)
}

func (s *selector) isRefined() bool { return s.within != nil || s.packages != nil }

func (s *selector) matchesRefined(c Callee, analysed universe) bool {
	sig, declared := c.Sig, c.origin()
	switch {
	case isClosure(c.Code):
		declared = declarationOf(c.Code)
	case s.closures || c.Func == nil:
		return false
	default:
		sig = c.Func.Signature()
	}
	if s.like != nil && !similar(s.like, sig) {
		return false
	}
	if s.within != nil {
		return s.closures == isClosure(c.Code) && s.within.matches(declared, analysed)
	}
	if declared.Func != nil {
		return slices.Contains(s.packages, declared.Func.Pkg())
	}
	return c.Code.Pkg != nil && slices.Contains(s.packages, c.Code.Pkg.Pkg)
}

// adaptedSignatures returns those of the interface methods in s for which the
// interface's own package has a func type that makes any such function an implementation.
// Where the adapter is analysed, its own method is seen to run, and so is enough.
func (s *selector) adaptedSignatures(p *load.Program) (found []*types.Signature) {
	for _, t := range s.targets {
		if t.kind != interfaceMethod || t.fn.Pkg() == nil || slices.ContainsFunc(p.Packages, func(pkg *load.Package) bool { return pkg.SSA.Pkg == t.fn.Pkg() }) {
			continue
		}
		isAdapter := func(own types.Type) bool {
			return forms.SignatureOf(own) != nil && similar(forms.SignatureOf(own), t.fn.Signature()) && implements(own, t.recv)
		}
		if slices.ContainsFunc(concreteTypes(t.fn.Pkg(), false), isAdapter) {
			found = append(found, t.fn.Signature())
		}
	}
	return found
}

// usedAsValues returns a test for the functions that the code does more with than call.
func usedAsValues(functions func() []*ssa.Function) func(*ssa.Function) bool {
	used := sync.OnceValue(func() map[any]bool {
		set := map[any]bool{}
		for _, fn := range functions() {
			for _, b := range fn.Blocks {
				for _, instr := range b.Instrs {
					noteValues(set, instr)
				}
			}
		}
		return set
	})
	return func(fn *ssa.Function) bool { return used()[identityOf(fn)] }
}

func noteValues(set map[any]bool, instr ssa.Instruction) {
	if _, ok := instr.(*ssa.MakeClosure); ok {
		return // what is done with the closure decides
	}
	call, isCall := instr.(ssa.CallInstruction)
	for _, operand := range instr.Operands(nil) {
		if fn := FunctionIn(*operand); fn != nil && !(isCall && operand == &call.Common().Value) {
			set[identityOf(fn)] = true
		}
	}
}

// identityOf is equal for a function, its instances and its method values.
func identityOf(fn *ssa.Function) any {
	if object, ok := fn.Object().(*types.Func); ok {
		return object.Origin()
	}
	return fn.Pos()
}

// FunctionIn returns the function, closure or method value that v plainly is, or nil.
func FunctionIn(v ssa.Value) *ssa.Function {
	switch v := v.(type) {
	case *ssa.Function:
		return v
	case *ssa.MakeClosure:
		return FunctionIn(v.Fn)
	case *ssa.ChangeType:
		return FunctionIn(v.X)
	case *ssa.MakeInterface:
		return FunctionIn(v.X)
	}
	return nil
}

// Is reports whether fn is the function that a constraint of kind Function names, or a method value of it.
func (c Constraint) Is(fn *ssa.Function) bool {
	object, _ := fn.Object().(*types.Func)
	return object != nil && c.function.matches(Callee{Func: object.Origin(), Sig: object.Signature()}, c.function.analysed)
}
