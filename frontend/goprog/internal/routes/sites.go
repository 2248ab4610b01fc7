package routes

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// sites is where the program meets the routing models. It decides which calls are worth following.
type sites struct {
	setUpSites   []calls.FuncID
	wrapSites    []calls.FuncID // make a handler, as handlers themselves may
	puts         []putSite
	libraryCalls []ssa.CallInstruction // with no model, and given a func or an interface

	// The functions that can get to a statement which sets up a router, to one
	// which matters to a request, and to one which gives the request a value.
	setsUp, concerned, putting calls.Set

	callsValues []bool // by function: it calls a func value
}

// A putSite is a call that gives a request a value.
type putSite struct {
	in  calls.FuncID
	key ssa.Value
}

func (e *evaluator) findSites() {
	var concerned, putting []calls.FuncID
	e.callsValues = make([]bool, len(e.Graph.Funcs))
	for i, fn := range e.Graph.Funcs {
		id := calls.FuncID(i)
		for _, b := range fn.Blocks {
			for _, instr := range b.Instrs {
				m := e.modelAt(id, instr)
				if m == nil {
					continue
				}
				for _, r := range m.Routing {
					switch {
					case r.Kind == vocab.PutsValue || r.Kind == vocab.DerivesValue:
						putting = append(putting, id)
						e.puts = append(e.puts, putSite{id, operandAt(instr, r.Key)})
						concerned = append(concerned, id)
					case makesHandler(r.Kind):
						e.wrapSites = append(e.wrapSites, id)
					case r.Kind.SetsUp() && !e.isHandlerCall(instr):
						e.setUpSites = append(e.setUpSites, id)
					case r.Kind != vocab.GivesValue || r.Subject.Text != "":
						concerned = append(concerned, id)
					}
				}
			}
		}
	}
	e.setsUp, e.concerned, e.putting = e.Graph.Reaching(e.setUpSites), e.Graph.Reaching(concerned), e.Graph.Reaching(putting)
}

// modelAt returns the routing model of a call or a field, and notes the calls that have none.
func (e *evaluator) modelAt(in calls.FuncID, instr ssa.Instruction) *vocab.Model {
	switch instr := instr.(type) {
	case *ssa.FieldAddr:
		if field := fieldOf(instr); field != nil {
			return e.models.OfField(field)
		}
	case ssa.CallInstruction:
		c := instr.Common()
		m, static := e.models.Of(calleeOf(c)), c.StaticCallee()
		switch {
		case m != nil:
			return m
		case static == nil:
			e.callsValues[in] = e.callsValues[in] || !c.IsInvoke() && survey.BuiltinName(c) == ""
		case static.Blocks == nil && slices.ContainsFunc(c.Args, mayBeCode):
			e.libraryCalls = append(e.libraryCalls, instr)
		}
	}
	return nil
}

func mayBeCode(v ssa.Value) bool {
	if boxed, ok := v.(*ssa.MakeInterface); ok && forms.SignatureOf(boxed.X.Type()) != nil {
		return true
	}
	t := v.Type().Underlying()
	if list, ok := t.(*types.Slice); ok {
		t = list.Elem().Underlying()
	}
	iface, ok := t.(*types.Interface)
	return ok && !iface.Empty() || forms.SignatureOf(t) != nil
}

// calleeOf returns the function or the interface method that a call names, or nil.
func calleeOf(c *ssa.CallCommon) *types.Func {
	if fn := c.StaticCallee(); fn != nil {
		object, _ := fn.Object().(*types.Func)
		return object
	}
	return c.Method
}

// operandAt returns what a term stands for in a call, if it is a whole parameter.
func operandAt(instr ssa.Instruction, t *vocab.Term) ssa.Value {
	if c, ok := instr.(ssa.CallInstruction); ok && t.Kind == vocab.ParamTerm && len(t.Fields) == 0 {
		if found := survey.Subjects(c.Common(), vocab.Param{Index: t.Param.Index}); len(found) == 1 {
			return found[0]
		}
	}
	return nil
}

// isHandlerCall reports whether instr hands a request to a handler, as middleware does.
func (e *evaluator) isHandlerCall(instr ssa.Instruction) bool {
	c, ok := instr.(ssa.CallInstruction)
	return ok && bind.ServesItself(e.models.Of(calleeOf(c.Common()))) && e.isHandlerMethod(calleeOf(c.Common()))
}

func (e *evaluator) isHandlerMethod(fn *types.Func) bool {
	return fn != nil && fn.Signature().Recv() != nil && slices.ContainsFunc(e.models.HandlerMethods, func(m *types.Func) bool {
		return m.Name() == fn.Name() && types.Identical(m.Type(), fn.Type())
	})
}

// handlerMethod returns the method by which a value of type t serves a request, or nil.
func (e *evaluator) handlerMethod(t types.Type) *types.Func {
	for _, m := range e.models.HandlerMethods {
		if own := survey.MethodNamed(t, m.Name()); e.isHandlerMethod(own) {
			return own
		}
	}
	return nil
}

func (e *evaluator) mayBeHandler(t types.Type) bool {
	return forms.SignatureOf(t) != nil || e.handlerMethod(t) != nil
}
