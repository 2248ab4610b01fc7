// Package tally doubts the faults of an object that is a counter, such as a sync.WaitGroup.
//
// Any goroutine can pay such a debt, and a run is only one. So a run that ends
// in debt is at fault only if the code shows that it was meant to pay: the
// function that takes on the debt settles it on some other path, or calls or
// starts something that does. This is reasoning from beliefs (Engler et al. 2001).
package tally

import (
	"context"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// maxDepth is how many calls below a function a payment still shows what that function means to do.
const maxDepth = 4

type replayer struct {
	model.Replayer
	survey  *survey.Survey
	binding *bind.Binding
	sites   *describe.Table
}

// Doubting returns a Replayer that confirms what inner does, less what another goroutine may pay for.
func Doubting(inner model.Replayer, s *survey.Survey, b *bind.Binding, sites *describe.Table) model.Replayer {
	return &replayer{inner, s, b, sites}
}

// Replay implements model.Replayer.
func (r *replayer) Replay(ctx context.Context, s model.Suspect) (model.Replayed, error) {
	outcome, err := r.Replayer.Replay(ctx, s)
	if err != nil || outcome.Judgement != model.Confirmed {
		return outcome, err
	}
	if event := beginning(s.Entry); event != nil {
		if call, ok := r.sites.Step(event.Site).Instr.(ssa.CallInstruction); ok {
			if doubt := r.debtAt(call, event.Event).doubt(s.Clause.Kind == clause.Never); doubt != "" {
				outcome.Judgement, outcome.Doubt, outcome.InAnyCaller = model.Unconfirmed, doubt, true
			}
		}
	}
	return outcome, nil
}

// beginning returns the last event of a run with which the clause's history begins, or nil.
func beginning(step model.RunStep) *model.Edge {
	if step.Inside != nil {
		for _, inner := range slices.Backward(step.Inside.Steps) {
			if event := beginning(inner); event != nil {
				return event
			}
		}
	} else if step.Begins && step.Edge != nil && step.Edge.Kind == model.Event {
		return step.Edge
	}
	return nil
}

// A debt is a call that adds to a counter.
type debt struct {
	*replayer
	call    ssa.CallInstruction
	event   vocab.EventID
	counter survey.Key
}

func (r *replayer) debtAt(call ssa.CallInstruction, event vocab.EventID) debt {
	return debt{r, call, event, r.counterOf(call)}
}

// counterOf returns the variable that a call is a method of, or survey.Pointee for one behind a pointer.
func (r *replayer) counterOf(call ssa.CallInstruction) survey.Key {
	receiver, _ := survey.Operands(call.Common())
	if receiver == nil || survey.IsWrapper(call.Parent()) {
		return survey.Pointee
	}
	return r.survey.KeyOf(receiver)
}

// doubt says why the run need not be the one to pay, or returns nothing.
// A run that waits does not follow the goroutines that it has started, so only a way out that starts none counts.
func (d debt) doubt(waits bool) string {
	_, args := survey.Operands(d.call.Common())
	if slices.ContainsFunc(args, func(v ssa.Value) bool { return !survey.IsConstant(v) }) {
		return "the amount that is added is not a constant, and replay does not count"
	}
	switch next := d.whatFollows(); {
	case (next.handsOn || waits) && !next.returns:
		return "the work is handed to another goroutine, which may pay"
	case !next.handsOn && !next.pays:
		return "the function that takes on the debt never pays it, so another goroutine may"
	}
	return ""
}

// sequels says which of three things can be the first to follow a debt in its function.
type sequels struct{ pays, handsOn, returns bool }

func (d debt) whatFollows() (next sequels) {
	start := d.call.Block()
	at := slices.Index(start.Instrs, ssa.Instruction(d.call))
	seen := map[*ssa.BasicBlock]bool{}
	var walk func(b *ssa.BasicBlock, from int)
	walk = func(b *ssa.BasicBlock, from int) {
		for _, instr := range b.Instrs[from:] {
			_, returns := instr.(*ssa.Return)
			switch {
			case d.handsOn(instr):
				next.handsOn = true
			case d.pays(instr, maxDepth) || d.startsWorker(instr):
				next.pays = true
			case returns:
				next.returns = true
			default:
				continue
			}
			return
		}
		for _, succ := range b.Succs {
			if !seen[succ] {
				seen[succ] = true
				walk(succ, 0)
			}
		}
	}
	walk(start, at+1)
	return next
}

// startsWorker reports whether a function starts a goroutine after adding to a counter of its own, which is then that goroutine's to pay.
func (d debt) startsWorker(instr ssa.Instruction) bool {
	_, starts := instr.(*ssa.Go)
	return starts && d.survey.Variable(d.counter).Local && !d.survey.Variable(d.counter).Exposed
}

// handsOn reports whether an instruction sends something, or makes a closure that pays and that others will call.
func (d debt) handsOn(instr ssa.Instruction) bool {
	switch instr := instr.(type) {
	case *ssa.Send:
		return carriesWork(instr.X)
	case *ssa.Select:
		return slices.ContainsFunc(instr.States, func(s *ssa.SelectState) bool { return s.Send != nil && carriesWork(s.Send) })
	case *ssa.MakeClosure:
		return d.paysIn(instr.Fn.(*ssa.Function), maxDepth) && slices.ContainsFunc(*instr.Referrers(), func(use ssa.Instruction) bool {
			call, ok := use.(ssa.CallInstruction)
			return !ok || call.Common().Value != instr
		})
	}
	return false
}

// carriesWork reports whether a value that is sent is more than a token, as a semaphore takes.
func carriesWork(v ssa.Value) bool { return !survey.IsConstant(v) }

// pays reports whether an instruction is another event on the counter, or calls, defers or starts what has one.
func (d debt) pays(instr ssa.Instruction, depth int) bool {
	call, ok := instr.(ssa.CallInstruction)
	if !ok {
		return false
	}
	fn := call.Common().StaticCallee()
	if fn == nil {
		_, starts := instr.(*ssa.Go)
		return starts && slices.ContainsFunc(d.survey.Targets(call.Common()).List, func(t calls.Target) bool { return d.paysIn(t.Func, depth-1) })
	}
	callee := survey.CalleeOf(calls.Target{Func: fn})
	rules := d.binding.Events(callee)
	if len(rules) == 0 {
		return d.paysIn(fn, depth-1)
	}
	if survey.HasEffect(d.survey.ModelOf(callee), vocab.Blocks) {
		return false // it waits for the payment
	}
	other := d.counterOf(call)
	mayBeSame := other == d.counter || min(other, d.counter) <= survey.Element
	return mayBeSame && !slices.ContainsFunc(rules, func(r bind.Rule) bool { return vocab.EventID(r.Index) == d.event })
}

func (d debt) paysIn(fn *ssa.Function, depth int) bool {
	return depth >= 0 && slices.ContainsFunc(fn.Blocks, func(b *ssa.BasicBlock) bool {
		return slices.ContainsFunc(b.Instrs, func(instr ssa.Instruction) bool { return d.pays(instr, depth) })
	})
}
