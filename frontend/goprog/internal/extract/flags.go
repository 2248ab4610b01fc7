package extract

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// A flag is a field or a package-level variable that decides whether an event
// happens. Facts about flags are carried from one function to another.

// A flagOf pairs a flag with the class of the objects whose events it decides.
type flagOf struct{ flag, class survey.Key }

// chooseFlags finds the flags of a program, given the functions that contain an event.
func (x *extractor) chooseFlags(all []calls.FuncID) {
	decided := map[survey.Key]int{}
	near := slices.Clone(all)
	if x.births {
		for _, f := range all {
			near = append(near, x.PlainCallers(f)...)
		}
		slices.Sort(near)
	}
	for _, f := range slices.Compact(near) {
		x.findFlags(f, decided)
	}
	for k, events := range decided {
		// A setting that decides one event, and that no function sets, correlates nothing.
		x.flags[k] = x.flags[k] || events > 1 || x.Variable(k).IsSet() || !x.prunes && !x.large
	}
	for id, fn := range x.Graph.Funcs {
		if f := calls.FuncID(id); x.object && (x.plainly.Has(f) || x.births && len(fn.Blocks) == 1) && x.reachable.Has(f) && fn.Signature.Recv() != nil {
			x.findOwnFlags(fn)
		}
	}
}

// findOwnFlags records the boolean and error fields that a method tests or returns, if its receiver has a field for the object.
func (x *extractor) findOwnFlags(method *ssa.Function) {
	st, _ := survey.Pointed(method.Signature.Recv().Type()).Underlying().(*types.Struct)
	if st == nil || !x.births && !x.takesUp(st) || !slices.ContainsFunc(slices.Collect(st.Fields()), x.isObjectField) {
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
			k := x.readFrom(value)
			if v := x.variable(k); v.Field != nil && isSwitchType(v.Type) && survey.FieldNamed(st, v.Field.Name()) != nil {
				x.flags[k] = true
			}
		}
	}
}

// takesUp reports whether a struct refers to its objects, as to a file, rather than containing them, as a mutex.
func (x *extractor) takesUp(st *types.Struct) bool {
	return slices.ContainsFunc(slices.Collect(st.Fields()), func(field *types.Var) bool { return hasNil(field.Type()) && x.isObjectField(field) })
}

// isObjectField reports whether a field is of the object's type, or of an interface through which it can have events.
func (x *extractor) isObjectField(field *types.Var) bool {
	t := field.Type()
	iface, ok := t.Underlying().(*types.Interface)
	return x.binding.IsObjectType(t) || ok && slices.ContainsFunc(slices.Collect(iface.Methods()), func(m *types.Func) bool {
		return slices.ContainsFunc(x.binding.Events(survey.Abstract(t, m)), namesObject)
	})
}

// testedValue returns what a branch tests for truth, or compares with a constant.
func testedValue(branch *ssa.If) ssa.Value {
	if compare, ok := branch.Cond.(*ssa.BinOp); ok && (compare.Op == token.EQL || compare.Op == token.NEQ) && isConstant(compare.Y) {
		return compare.X
	}
	return branch.Cond
}

// findSelectors records the fields that callers read in order to pass a parameter which decides an event.
func (x *extractor) findSelectors(f calls.FuncID, param *ssa.Parameter) {
	index := slices.Index(param.Parent().Params, param)
	for _, caller := range x.PlainCallers(f) {
		for _, instr := range x.Layout(caller).Instrs {
			if call, ok := instr.(ssa.CallInstruction); ok && call.Common().StaticCallee() == param.Parent() {
				if k := x.readFrom(call.Common().Args[index]); x.variable(k).Field != nil {
					x.flags[k], x.selectors[k] = true, true
				}
			}
		}
	}
}

// isOwnFlag reports whether an edge is the value of a switch in a struct that holds the object.
// Before a choice any switch counts, unless the function is going to test it again.
func (w *walk) isOwnFlag(e shape.Edge, holders shape.Set) bool {
	if w.Status == shape.Unchosen {
		return w.x.object && w.keepsFlag(effects{}, e.Key)
	}
	return w.x.isSwitch(e.Key) && slices.ContainsFunc(w.Edges, func(field shape.Edge) bool {
		return field.To == e.From && field.Kind == shape.Field && holders.Has(field.From)
	})
}

// flagDistance is how many nested branches a flag may be from the event that it decides.
const flagDistance = 3

// findFlags counts the events of f that each variable decides.
func (x *extractor) findFlags(f calls.FuncID, decided map[survey.Key]int) {
	fn := x.Graph.Funcs[f]
	for _, b := range fn.Blocks {
		matches, class := false, survey.Pointee
		for _, instr := range b.Instrs {
			call, ok := instr.(ssa.CallInstruction)
			if !ok || survey.BuiltinName(call.Common()) != "" {
				continue
			}
			d := x.dispatchOf(call.Common())
			if t := d.only(); x.births && t != nil && t.analysed && x.hasEvent[t.id] && !x.hasEvent[f] && t.light {
				matches = true
			}
			if !d.matches {
				continue
			}
			matches = true
			if receiver, _ := survey.Operands(call.Common()); receiver != nil {
				class = x.classOfValue(receiver)
			}
			if slices.ContainsFunc(d.notable, (*target).testsArguments) {
				for _, arg := range call.Common().Args {
					x.flags[x.readFrom(arg)] = true
				}
			}
		}
		if !matches || b.Index == 0 {
			continue
		}
		for _, decider := range x.Layout(f).Deciders(b, flagDistance) {
			instrs := fn.Blocks[decider].Instrs
			tested := testedValue(instrs[len(instrs)-1].(*ssa.If))
			if param, ok := tested.(*ssa.Parameter); ok && hasInfo(param.Type(), types.IsInteger|types.IsBoolean) && x.prunes {
				x.findSelectors(f, param)
			}
			// An early return decides all that follows it, which is a sign of a flag only if the function sets it.
			early := slices.ContainsFunc(fn.Blocks[decider].Succs, func(next *ssa.BasicBlock) bool {
				return len(next.Succs) == 0 && len(next.Preds) == 1 && next != b
			})
			if k := x.readFrom(tested); !early || isSwitchType(tested.Type()) && x.Writes(f, k) {
				decided[k]++
				x.governs[flagOf{k, class}] = true
			}
		}
	}
}

// readFrom returns the class of the variable that v is read from, or Element if there is none.
func (x *extractor) readFrom(v ssa.Value) survey.Key {
	if address, ok := survey.IsLoad(v); ok {
		return x.KeyOf(address)
	}
	if field, ok := v.(*ssa.Field); ok {
		return x.fieldKey(survey.FieldAt(field.X.Type(), field.Field))
	}
	return survey.Element
}

func isSwitchType(t types.Type) bool { return hasInfo(t, types.IsBoolean) || survey.IsError(t) }

// isSwitch reports whether a class is a boolean or error field that decides an event.
func (x *extractor) isSwitch(k survey.Key) bool {
	field := x.variable(k).Field
	return x.flags[k] && field != nil && isSwitchType(field.Type())
}

// interest says which facts about variables of a class are kept for as long as the variables can be reached.
func (x *extractor) interest(k survey.Key) shape.Interest {
	switch v := x.variable(k); {
	case k == survey.Element || !v.Tested:
		return shape.NoFacts
	case k == survey.Pointee || v.Local || x.flags[k]:
		return shape.AllFacts
	case v.Callable && (!x.prunes && !x.lean || v.Field != nil && isFunc(v.Field.Type())):
		return shape.Tags
	}
	return shape.NoFacts
}

// interestAt adds the variables that a function can still test.
func (x *extractor) interestAt(p *plan, k survey.Key, pos int32) shape.Interest {
	interest := x.interest(k)
	if interest != shape.AllFacts && p != nil && p.testsLater(k, pos) {
		return shape.AllFacts
	}
	return interest
}
