package routes

// The heap shows only what the evaluated code did. Other code runs too: calls
// that were passed over, goroutines, earlier requests, libraries. This file
// decides which loads can be trusted all the same. A function that may run
// unseen spoils every variable of the classes that it writes, and a library
// spoils what it could fill in by reflection.

import (
	"go/token"
	"go/types"
	"math"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// A class is a set of variables that the source cannot tell apart.
type class struct {
	field    *types.Var
	variable ssa.Value // a package-level variable, or every instance of a local one
	elements bool      // not these variables, but the elements of what they hold
	typ      string    // with no field or variable: the elements of any container of this type
}

// An exposure is what lets other code write an object.
type exposure struct {
	homes  []class // of the variables that have held it, if it is an array or a map
	shared bool    // code that is not followed has had it

	// loose marks the parts that other code may write. A number n spoils a part
	// only for the requests of the first n handlers served, which began before it was written.
	loose map[path]int
	born  int // how many handlers were being served when it was made
}

const always = math.MaxInt

func (o *object) loosen(p path, until int) {
	if o.loose == nil {
		o.loose = map[path]int{}
	}
	o.loose[p] = max(o.loose[p], until)
}

func (e *evaluator) isLoose(p pointer) bool {
	until := p.to.loose[p.path]
	return until == always || e.serving != nil && until > e.serving.index
}

// noteStore records what a store of v at p implies for other code.
func (e *evaluator) noteStore(p pointer, v value) {
	switch {
	case e.serving != nil && p.to.id <= e.setUpObjects:
		p.to.loosen(p.path, always)
	case len(e.served) > p.to.born:
		p.to.loosen(p.path, len(e.served))
	}
	home := class{variable: p.to.site, elements: true}
	if steps := []rune(p.path); len(steps) > 0 {
		last := len(steps) - 1
		_, field := partType(pointer{p.to, path(steps[:last])}.pointee(), int(steps[last]))
		home = class{field: field, elements: true}
	}
	for _, one := range alternatives(v) {
		if o := objectOf(one); o != nil && !slices.Contains(o.homes, home) {
			o.homes = append(o.homes, home)
		}
	}
}

// trusted returns as much of v, found at p, as other code cannot have changed.
// A library may change the data in its own structs, which only a model may ignore.
func (e *evaluator) trusted(p pointer, v value, forModel bool) value {
	at, t := pointer{to: p.to}, p.to.typ
	if _, isMap := t.Underlying().(*types.Map); isMap && e.hasSpoiltElements(at.to, t) {
		return nil
	}
	if e.isLoose(at) || e.spoilt[class{variable: p.to.site}] {
		return nil
	}
	for _, i := range p.path {
		if !e.trustsPart(at, t, int(i), v, forModel) {
			return nil
		}
		at = at.step(int(i))
		t, _ = partType(t, int(i))
	}
	return e.trustedParts(p, t, v, forModel)
}

func (e *evaluator) trustedParts(p pointer, t types.Type, v value, forModel bool) value {
	r, ok := v.(*record)
	if !ok {
		return v
	}
	kept := make([]value, len(r.parts))
	for i, one := range r.parts {
		if e.trustsPart(p, t, i, one, forModel) {
			inner, _ := partType(t, i)
			kept[i] = e.trustedParts(p.step(i), inner, one, forModel)
		}
	}
	if slices.Equal(kept, r.parts) {
		return r
	}
	return &record{kept}
}

// trustsPart reports whether the i-th part of p, on the way to v, is as it was left.
func (e *evaluator) trustsPart(p pointer, t types.Type, i int, v value, forModel bool) bool {
	if p.to.loose != nil && e.isLoose(p.step(i)) {
		return false
	}
	_, field := partType(t, i)
	if field == nil {
		return !e.hasSpoiltElements(p.to, t)
	}
	ownedByLibrary := !forModel && !e.analysed[field.Pkg()] && isData(v) && (len(p.to.homes) > 0 || p.to.shared)
	return !ownedByLibrary && !e.spoilt[class{field: field.Origin()}]
}

func isData(v value) bool {
	switch v.(type) {
	case truth, number, text, null, *choice:
		return true
	}
	return false
}

func (e *evaluator) hasSpoiltElements(o *object, t types.Type) bool {
	if !o.shared && len(o.homes) == 0 {
		return false
	}
	return e.spoilt[e.elementsOf(t)] || slices.ContainsFunc(o.homes, func(home class) bool { return e.spoilt[home] })
}

// elementsOf returns the class of the elements of all containers like t.
func (e *evaluator) elementsOf(t types.Type) class {
	container, ok := forms.Pointed(t).Underlying().(interface{ Elem() types.Type })
	if !ok {
		return class{typ: "?"}
	}
	name, ok := e.typeNames[container.Elem()]
	if !ok {
		name = types.Unalias(container.Elem()).String()
		e.typeNames[container.Elem()] = name
	}
	if _, isMap := container.(*types.Map); isMap {
		return class{typ: name}
	}
	return class{typ: name, elements: true}
}

// runsUnseen records that fn, and all that it leads to, may run without being evaluated.
func (e *evaluator) runsUnseen(s *state, fn *ssa.Function) {
	id, ok := e.Graph.ID(fn)
	if !ok {
		return
	}
	for work := []calls.FuncID{id}; len(work) > 0; {
		id, work = work[len(work)-1], work[:len(work)-1]
		// What sets up a program's routers, as a command does, has been seen to run.
		if e.unseen[id] || e.setsUp.Has(id) && e.inProgram[id] {
			continue
		}
		e.unseen[id] = true
		for _, b := range e.Graph.Funcs[id].Blocks {
			for _, instr := range b.Instrs {
				e.spoilWrites(s, instr)
			}
		}
		work = append(work, e.leadsTo(id)...)
	}
}

// leadsTo returns what a function calls, and the closures that it makes for others to call.
func (e *evaluator) leadsTo(id calls.FuncID) []calls.FuncID {
	next := slices.Clip(e.Graph.Callees(id))
	for _, inner := range e.Graph.Funcs[id].AnonFuncs {
		if made, ok := e.Graph.ID(inner); ok {
			next = append(next, made)
		}
	}
	return next
}

// spoilWrites spoils what an instruction may write, or lets others write.
func (e *evaluator) spoilWrites(s *state, instr ssa.Instruction) {
	switch instr := instr.(type) {
	case *ssa.Store:
		e.spoilAt(instr.Addr)
		e.spoilIfAddress(instr.Val)
	case *ssa.MapUpdate:
		e.spoilElements(instr.Map)
	case *ssa.MakeInterface:
		e.spoilIfAddress(instr.X)
		if address, ok := survey.IsLoad(instr.X); ok && e.serving == nil {
			if global, ok := address.(*ssa.Global); ok {
				e.expose(s, s.content(e.global(global)), false)
			}
		}
	case ssa.CallInstruction:
		args := instr.Common().Args
		switch survey.BuiltinName(instr.Common()) {
		case "delete", "clear", "copy":
			e.spoilElements(args[0])
		case "":
			receiver, _ := survey.Operands(instr.Common())
			for _, arg := range args {
				if arg != receiver || !isStruct(forms.Pointed(arg.Type())) {
					e.spoilIfAddress(arg)
				}
			}
		}
	}
}

func (e *evaluator) spoilIfAddress(v ssa.Value) {
	switch v.(type) {
	case *ssa.FieldAddr, *ssa.IndexAddr, *ssa.Global, *ssa.FreeVar:
		if !holdsFunc(forms.Pointed(v.Type())) {
			e.spoilAt(v)
		}
	}
}

// spoilAt spoils the variables that an address may lead to.
func (e *evaluator) spoilAt(address ssa.Value) {
	if isFresh(address, nil) {
		return
	}
	if index, ok := address.(*ssa.IndexAddr); ok {
		e.spoilElements(index.X)
	} else if c, ok := classAt(address); ok {
		e.spoilt[c] = true
	} else if whole, ok := forms.Pointed(address.Type()).Underlying().(*types.Struct); ok {
		for field := range whole.Fields() {
			e.spoilt[class{field: field.Origin()}] = true
		}
	}
}

func (e *evaluator) spoilElements(container ssa.Value) {
	if isFresh(container, nil) {
		return
	}
	address, loaded := survey.IsLoad(container)
	if !loaded {
		address = container // of an array
	}
	if c, ok := classAt(address); ok {
		c.elements = loaded
		e.spoilt[c] = true
	} else {
		e.spoilt[e.elementsOf(container.Type())] = true
	}
}

func classAt(address ssa.Value) (class, bool) {
	switch address := address.(type) {
	case *ssa.FieldAddr:
		_, field := partType(forms.Pointed(address.X.Type()), address.Field)
		if field != nil {
			return class{field: field.Origin()}, true
		}
	case *ssa.Global, *ssa.Alloc:
		return class{variable: address}, true
	case *ssa.FreeVar:
		if bound := survey.BoundTo(address); bound != nil {
			return classAt(bound)
		}
	}
	return class{}, false
}

// isFresh reports whether v leads to memory that its own function, or a library, has just made.
func isFresh(v ssa.Value, within []*ssa.Phi) bool {
	switch v := v.(type) {
	case *ssa.Alloc, *ssa.MakeMap, *ssa.MakeSlice, *ssa.Const:
		return true
	case *ssa.FieldAddr:
		return isFresh(v.X, within)
	case *ssa.IndexAddr:
		return isFresh(v.X, within)
	case *ssa.Slice:
		return isFresh(v.X, within)
	case *ssa.Phi:
		const maxPhis = 4
		return slices.Contains(within, v) ||
			len(within) < maxPhis && !slices.ContainsFunc(v.Edges, func(edge ssa.Value) bool { return !isFresh(edge, append(within, v)) })
	case *ssa.Call:
		if survey.BuiltinName(&v.Call) == "append" {
			return isFresh(v.Call.Args[0], within)
		}
		callee := v.Call.StaticCallee()
		return callee != nil && callee.Blocks == nil
	}
	return false
}

func isStruct(t types.Type) bool {
	_, ok := t.Underlying().(*types.Struct)
	return ok
}

// holdsFunc reports whether t is a struct with a field of func type, which no decoder fills in.
func holdsFunc(t types.Type) bool {
	s, ok := t.Underlying().(*types.Struct)
	for i := 0; ok && i < s.NumFields(); i++ {
		if forms.SignatureOf(s.Field(i).Type()) != nil {
			return true
		}
	}
	return false
}

// expose records that code which is not followed has v, and may fill in the
// data that it leads to. Only analysed code gets past an unexported field.
func (e *evaluator) expose(s *state, v value, analysed bool) {
	x := exposer{e, s, analysed, map[pointer]bool{}}
	x.value(v, true)
}

type exposer struct {
	*evaluator
	state    *state
	analysed bool
	seen     map[pointer]bool
}

func (x exposer) value(v value, writable bool) {
	switch v := v.(type) {
	case pointer:
		v.to.shared = true
		x.variable(v, v.pointee(), writable)
	case slice:
		x.value(v.array, writable && !x.analysed)
	case *box, *choice, *record:
		for _, inner := range x.inside(x.state, v) {
			x.value(inner, writable)
		}
	}
}

func (x exposer) variable(p pointer, t types.Type, writable bool) {
	if x.seen[p] || x.serving != nil && p.to.id <= x.setUpObjects {
		return
	}
	x.seen[p] = true
	content := x.state.content(p)
	switch u := t.Underlying().(type) {
	case *types.Struct:
		for i := range u.NumFields() {
			exported := token.IsExported(u.Field(i).Name()) || u.Field(i).Embedded()
			if exported || x.analysed {
				x.variable(p.step(i), u.Field(i).Type(), exported && (u.Tag(i) != "" || !holdsFunc(u)))
			}
		}
	case *types.Array:
		if r, ok := content.(*record); ok && forms.SignatureOf(u.Elem()) == nil {
			for i := range r.parts {
				x.variable(p.step(i), u.Elem(), writable)
			}
		}
	default:
		if writable && isFilledIn(t, content) {
			p.to.loosen(p.path, always)
		}
		x.value(content, writable)
	}
}

// isFilledIn reports whether a decoder could replace v, which has type t.
func isFilledIn(t types.Type, v value) bool {
	switch t := t.Underlying().(type) {
	case *types.Signature:
		return false
	case *types.Slice:
		return forms.SignatureOf(t.Elem()) == nil && !holdsFunc(forms.Pointed(t.Elem())) && !types.IsInterface(t.Elem())
	case *types.Map:
		return forms.SignatureOf(t.Elem()) == nil && !holdsFunc(forms.Pointed(t.Elem()))
	}
	return isData(v)
}
