package calls

// A function outside the analysed code that no spec describes gets a model from
// its source. What it does with its operands is asked when a call of it is first
// met. Whether it calls what was stored earlier is asked once the program is
// solved, for only then is it known which fields hold analysed code.

import (
	"go/types"
	"maps"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/external"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A Source tells what functions outside the analysed code do. See [external.Deriver].
type Source interface {
	Derive(*types.Func) *external.Derivation
	StoredCalls(*types.Func, *external.Cells) []vocab.Effect
	Hooks(*types.Func) []string
}

// An outsideCall is a call of a function that has no body here, and no declared model.
type outsideCall struct {
	site *site
	fn   *ssa.Function
}

// Derived returns the models that the graph was built with, other than the declared ones.
func (g *Graph) Derived() map[*types.Func]*vocab.Model { return g.derived }

func (b *builder) derivation(obj types.Object) *external.Derivation {
	fn, ok := obj.(*types.Func)
	if !ok || b.Source == nil {
		return nil
	}
	fn = fn.Origin()
	d, asked := b.derivations[fn]
	if !asked {
		d = b.Source.Derive(fn)
		if b.derivations[fn] = d; d != nil {
			b.derived[fn] = &d.Model
		}
	}
	return d
}

// applyDerived gives s the effects that the source of fn, or of the interface's method, shows. It returns their model.
func (b *builder) applyDerived(s *site, fn *ssa.Function) *vocab.Model {
	var callee types.Object
	if fn != nil {
		callee = fn.Object()
	} else if s.IsInvoke() {
		callee = s.Method
	}
	d := b.derivation(callee)
	if d == nil {
		return nil
	}
	b.apply(s, fn, &d.Model, true)
	for _, kept := range d.Kept {
		last := s.Signature().Params().Len() - 1
		for _, arg := range b.subjects(s, fn, vocab.Param{Index: kept.Index, Rest: kept.Index == last && s.Signature().Variadic()}) {
			if list, ok := arg.typ.Underlying().(*types.Slice); ok {
				arg.node = b.inside(element, list.Elem())
			}
			b.flow(arg.node, b.keptIn(kept.Cell))
			if slices.ContainsFunc(d.Model.Effects, wrapsInResult) {
				b.wrapperCells[kept.Cell] = true
			}
		}
	}
	return &d.Model
}

func wrapsInResult(e vocab.Effect) bool {
	_, isResult := e.Into.Param.Result()
	return e.Kind == vocab.Stores && isResult
}

// maxStoredRounds bounds how often stored callbacks are looked for anew. Another
// round is needed only if a call of one gives a dependency yet another to keep.
const maxStoredRounds = 2

// callStored adds the calls that dependencies make of what their fields hold.
func (b *builder) callStored() {
	var known []load.Name
	for round := 0; b.Source != nil && round < maxStoredRounds && b.ctx.Err() == nil; round++ {
		wanted := b.wantedCells()
		if len(wanted) == len(known) {
			return
		}
		known, b.wanted = wanted, external.NewCells(wanted)
		clear(b.stored)
		clear(b.nested)
		for _, call := range b.outside {
			for _, e := range b.storedCalls(call.fn) {
				for _, arg := range b.subjects(call.site, call.fn, e.Subject) {
					if e.Subject.Index == vocab.Receiver && call.site.IsInvoke() {
						arg = argument{typ: call.fn.Signature.Recv().Type()}
					}
					b.run(call.site.caller, arg, e, nil, false)
				}
			}
		}
		for _, call := range b.calledOutside {
			b.callNested(call.site.caller, call.fn)
		}
		b.settle()
	}
}

// storedCalls returns the calls that fn makes of the wanted cells.
func (b *builder) storedCalls(fn *ssa.Function) []vocab.Effect {
	declared, ok := fn.Object().(*types.Func)
	if !ok || b.wanted == nil {
		return nil
	}
	declared = declared.Origin()
	effects, asked := b.stored[declared]
	if !asked {
		effects = b.Source.StoredCalls(declared, b.wanted)
		if b.stored[declared] = effects; len(effects) > 0 {
			b.extend(declared, effects)
		}
	}
	return effects
}

// extend makes the model of fn begin with some effects, in place of any that it was given before.
func (b *builder) extend(fn *types.Func, effects []vocab.Effect) {
	m := vocab.Model{Derived: true}
	if d := b.derivation(fn); d != nil {
		m = d.Model
	}
	m.Effects = slices.Concat(effects, m.Effects)
	b.derived[fn] = &m
}

type nestedCall struct {
	caller *function
	fn     *ssa.Function
}

// callNested records that a model calls the method fn, which is not analysed either, as
// io.ReadAll calls that of a bufio.Reader. It may call what its receiver has stored.
func (b *builder) callNested(caller *function, fn *ssa.Function) {
	key := nestedCall{caller, fn}
	if b.nested[key] || fn.Signature.Recv() == nil {
		return
	}
	if b.nested[key] = true; b.wanted == nil {
		b.calledOutside = append(b.calledOutside, outsideCall{&site{caller: caller}, fn})
	}
	for _, e := range b.storedCalls(fn) {
		if e.Subject.Index == vocab.Receiver {
			b.run(caller, argument{typ: fn.Signature.Recv().Type()}, e, nil, false)
		}
	}
}

// wantedCells returns, in order, the fields of dependencies that hold analysed
// code or an object, or a value that leads to such a field.
func (b *builder) wantedCells() (wanted []load.Name) {
	holding := map[load.Name][]*node{}
	for cell, n := range b.kept {
		if b.AllStored || b.wrapperCells[cell] {
			holding[cell] = append(holding[cell], n)
		}
	}
	for key, cell := range b.foreign {
		if n := b.callbacksIn(key); b.AllStored && n != nil && cell != (load.Name{}) {
			holding[cell] = append(holding[cell], n)
		}
	}
	for grew := true; grew; {
		cells, before := external.NewCells(wanted), len(wanted)
		matters := func(id atomID) bool {
			a := b.atoms[id]
			if a.fn != nil {
				return b.prog.Analysed(a.fn)
			}
			return a.typ != nil && (b.types.ownType(a.typ.typ) || b.IsObject(a.typ.typ) || cells.Within(a.typ.typ))
		}
		for _, cell := range slices.SortedFunc(maps.Keys(holding), load.Name.Compare) {
			if slices.ContainsFunc(holding[cell], func(n *node) bool { return slices.ContainsFunc(n.atoms, matters) }) {
				wanted = append(wanted, cell)
				delete(holding, cell)
			}
		}
		grew = len(wanted) > before
	}
	return wanted
}

// callbacksIn returns the node of the callbacks that the program puts in a foreign field, or in its elements.
func (b *builder) callbacksIn(field foreignKey) *node {
	n, t := field.node, field.variable.Type()
	switch u := t.Underlying().(type) {
	case *types.Slice:
		t, n = u.Elem(), b.places[place{kind: element, typ: b.types.info(u.Elem())}]
	case *types.Map:
		t, n = u.Elem(), b.places[place{kind: mapValue, typ: b.types.info(u)}]
	}
	if !external.IsCallback(t) {
		return nil
	}
	return n
}
