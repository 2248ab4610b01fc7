package relevance

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// Facts about most variables are dropped as soon as the function at hand will
// not test them again. A flag is a field or a package-level variable that
// decides whether an event happens: facts about flags are carried from one
// function to another. A switch is a flag that is a boolean or error field.

// A flagTable says which variables are flags.
type flagTable struct {
	flags     map[survey.Key]bool
	governs   map[flagOf]bool
	selectors map[survey.Key]bool // flags that decide an event as an argument
	demanded  map[survey.Key]bool // by a refuted run
	writers   map[calls.FuncID]bool
}

// A flagOf pairs a flag with the class of the objects whose events it decides.
type flagOf struct{ flag, class survey.Key }

func newFlagTable() flagTable {
	return flagTable{
		flags: map[survey.Key]bool{}, governs: map[flagOf]bool{}, selectors: map[survey.Key]bool{},
		demanded: map[survey.Key]bool{}, writers: map[calls.FuncID]bool{},
	}
}

// IsFlag reports whether variables of class k decide an event.
func (x *Slice) IsFlag(k survey.Key) bool { return x.flags[k] }

// IsSwitch reports whether a class is a boolean or error field that decides an event.
func (x *Slice) IsSwitch(k survey.Key) bool {
	field := x.Variable(k).Field
	return field != nil && x.flags[k] && survey.IsSwitchType(field.Type())
}

// Governs reports whether a flag decides events on objects of a class.
func (x *Slice) Governs(flag, class survey.Key) bool { return x.governs[flagOf{flag, class}] }

// NeedsConstants reports whether a function that only carries the object past must still keep its integers.
func (x *Slice) NeedsConstants() bool { return len(x.selectors)+len(x.demanded) > 0 }

// Interest says which facts about variables of a class are kept for as long as the variables can be reached.
func (x *Slice) Interest(k survey.Key) shape.Interest {
	switch v := x.Variable(k); {
	case k == survey.Element:
	case !v.Tested:
		return x.factsIf(x.demanded[k])
	case k == survey.Pointee || v.Local || x.flags[k]:
		return shape.AllFacts
	case v.Callable && (x.Precision.IsGenerous() || v.Field != nil && forms.IsFunc(v.Field.Type())):
		return shape.Tags
	}
	return shape.NoFacts
}

func (x *Slice) factsIf(wanted bool) shape.Interest {
	if wanted {
		return shape.AllFacts
	}
	return shape.NoFacts
}

// InterestAt adds the variables that a function, which may be nil, can still test from a position on.
func (x *Slice) InterestAt(p *Plan, k survey.Key, pos int32) shape.Interest {
	interest := x.Interest(k)
	if interest != shape.AllFacts && p != nil && p.TestsLater(k, pos) {
		return shape.AllFacts
	}
	return interest
}

// LocalInterest narrows Interest to local variables, and the flags that matter most.
func (x *Slice) LocalInterest(k survey.Key) shape.Interest {
	local := k == survey.Pointee || x.Variable(k).Local
	if local || x.IsSwitch(k) || x.selectors[k] || x.demanded[k] {
		return x.Interest(k)
	}
	return shape.NoFacts
}

// LeastInterest is the least that is kept: without it, a loop could end in any of its ways,
// and a closure could disagree with its function about whether a lock is needed.
func (x *Slice) LeastInterest(k survey.Key) shape.Interest {
	v := x.Variable(k)
	decides := v.Local && v.Tested && forms.HasInfo(v.Type, types.IsBoolean)
	return x.factsIf(x.IsExact(k) || x.Guided && decides)
}

// IsExact reports whether variables of a class keep their constants even where others keep only nil and truth.
func (x *Slice) IsExact(k survey.Key) bool { return x.Variable(k).Jump || x.demanded[k] }

// WritesFlag reports whether the body of a function stores to a flag.
func (x *Slice) WritesFlag(f calls.FuncID) bool {
	writes, known := x.writers[f]
	if !known {
		writes = slices.ContainsFunc(x.Graph.Funcs[f].Blocks, func(b *ssa.BasicBlock) bool { return slices.ContainsFunc(b.Instrs, x.storesFlag) })
		x.writers[f] = writes
	}
	return writes
}

func (x *Slice) storesFlag(instr ssa.Instruction) bool {
	store, ok := instr.(*ssa.Store)
	return ok && x.KeyOf(store.Addr) > survey.Element && x.flags[x.KeyOf(store.Addr)]
}

// chooseFlags looks for flags in the functions that have an event, and in the methods of what holds an object.
func (x *Slice) chooseFlags() {
	decided := map[survey.Key]int{}
	near := slices.Clone(x.holders)
	if x.Births {
		for _, f := range x.holders {
			near = append(near, x.PlainCallers(f)...)
		}
		slices.Sort(near)
	}
	for _, f := range slices.Compact(near) {
		for _, b := range x.Graph.Funcs[f].Blocks {
			if class, matches := x.eventIn(f, b); matches && b.Index > 0 {
				x.findDeciders(f, b, class, decided)
			}
		}
	}
	for k, events := range decided {
		// A setting that decides one event, and that no function sets, correlates nothing.
		x.flags[k] = x.flags[k] || events > 1 || x.Variable(k).IsSet() || x.Precision.IsGenerous()
	}
	if !x.HasObject() {
		return
	}
	for id, fn := range x.Graph.Funcs {
		f := calls.FuncID(id)
		getter := x.Births && len(fn.Blocks) == 1
		if fn.Signature.Recv() != nil && x.Reachable.Has(f) && (getter || x.plainly.Has(f)) {
			x.findOwnFlags(fn)
		}
	}
}

// eventIn reports whether a block has an event, and on which class of object.
// A variable whose value an event's pattern tests becomes a flag.
func (x *Slice) eventIn(f calls.FuncID, b *ssa.BasicBlock) (class survey.Key, matches bool) {
	for _, instr := range b.Instrs {
		call, ok := instr.(ssa.CallInstruction)
		if !ok || survey.BuiltinName(call.Common()) != "" {
			continue
		}
		d := x.DispatchOf(call.Common())
		if t := d.Only(); t != nil && t.IsLight() && x.HasEvent(t.ID) {
			matches = matches || x.Births && !x.HasEvent(f) // a helper makes or closes the object for f
		}
		if !d.Matches {
			continue
		}
		matches = true
		if receiver, _ := survey.Operands(call.Common()); receiver != nil {
			class = x.ClassOf(receiver)
		}
		if slices.ContainsFunc(d.Notable, (*Target).testsArguments) {
			for _, arg := range call.Common().Args {
				x.flags[x.ReadFrom(arg)] = true
			}
		}
	}
	return class, matches
}

// findDeciders counts an event for each variable that decides whether its block runs.
func (x *Slice) findDeciders(f calls.FuncID, b *ssa.BasicBlock, class survey.Key, decided map[survey.Key]int) {
	for _, index := range x.Layout(f).Deciders(b, precision.FlagDistance) {
		decider := b.Parent().Blocks[index]
		tested := testedValue(decider.Instrs[len(decider.Instrs)-1].(*ssa.If))
		if param, ok := tested.(*ssa.Parameter); ok && x.Guided && forms.HasInfo(param.Type(), types.IsInteger|types.IsBoolean) {
			x.findSelectors(f, param)
		}
		// An early return decides all that follows it, which is a sign of a flag only if the function sets it.
		early := slices.ContainsFunc(decider.Succs, func(next *ssa.BasicBlock) bool {
			return len(next.Succs) == 0 && len(next.Preds) == 1 && next != b
		})
		if k := x.ReadFrom(tested); !early || survey.IsSwitchType(tested.Type()) && x.Writes(f, k) {
			decided[k]++
			x.governs[flagOf{k, class}] = true
		}
	}
}

// testedValue returns what a branch tests for truth, or compares with a constant.
func testedValue(branch *ssa.If) ssa.Value {
	if compare, ok := branch.Cond.(*ssa.BinOp); ok && (compare.Op == token.EQL || compare.Op == token.NEQ) && survey.IsConstant(compare.Y) {
		return compare.X
	}
	return branch.Cond
}

// findSelectors records the fields that callers read in order to pass a parameter which decides an event.
func (x *Slice) findSelectors(f calls.FuncID, param *ssa.Parameter) {
	index := slices.Index(param.Parent().Params, param)
	for _, caller := range x.PlainCallers(f) {
		for _, instr := range x.Layout(caller).Instrs {
			if call, ok := instr.(ssa.CallInstruction); ok && call.Common().StaticCallee() == param.Parent() {
				if k := x.ReadFrom(call.Common().Args[index]); x.Variable(k).Field != nil {
					x.flags[k], x.selectors[k] = true, true
				}
			}
		}
	}
}

// findOwnFlags records the boolean and error fields that a method tests or returns, if its
// receiver refers to the object, as to a file. A struct that contains it, as a mutex, does not count.
func (x *Slice) findOwnFlags(method *ssa.Function) {
	owner := method.Signature.Recv().Type()
	if !hasField(owner, func(field *types.Var) bool {
		return (x.Births || survey.HasNil(field.Type())) && x.isObjectField(field)
	}) {
		return
	}
	for _, b := range method.Blocks {
		var read []ssa.Value
		switch end := b.Instrs[len(b.Instrs)-1].(type) {
		case *ssa.If:
			read = []ssa.Value{testedValue(end)}
		case *ssa.Return:
			read = end.Results
		}
		for _, value := range read {
			k := x.ReadFrom(value)
			if v := x.Variable(k); v.Field != nil && survey.IsSwitchType(v.Type) && survey.FieldNamed(owner, v.Field.Name()) != nil {
				x.flags[k] = true
			}
		}
	}
}

// isObjectField reports whether a field is of the object's type, or of an interface through which it can have events.
func (x *Slice) isObjectField(field *types.Var) bool {
	return x.Binding.IsObjectType(field.Type()) || x.HasEventMethod(field.Type(), NamesObject)
}
