package replay

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/internal/model"
)

// An execution keeps a log. If it has left the script, the log becomes a model
// with that one run, which the checker turns into a trace like any other.

type logKind uint8

const (
	logStep logKind = iota
	logCall         // its steps follow, up to a logReturn or the end
	logReturn
)

type logEntry struct {
	kind logKind
	edge model.Edge
	step describe.Step

	frame  *frame   // for a call of a function
	only   *history // whose event or scope it is; nil or the blank one if everyone's
	except []*history
}

func (x *execution) isLogging() bool { return !x.faithful || x.logs }

func (x *execution) record(step describe.Step) {
	if x.isLogging() {
		x.log = append(x.log, logEntry{step: step})
	}
}

func (x *execution) recordEvent(edge model.Edge, step describe.Step, only *history, except []*history) {
	if x.isLogging() {
		x.log = append(x.log, logEntry{edge: edge, step: step, only: only, except: slices.Clone(except)})
	}
}

func (x *execution) recordScope(edge model.Edge, step describe.Step, only *history) {
	if x.isLogging() {
		x.log = append(x.log, logEntry{kind: logCall, edge: edge, step: step, only: only})
	}
}

func (x *execution) recordFrame(edge model.Edge, step describe.Step) { x.recordScope(edge, step, nil) }

func (x *execution) recordCall(call *invocation, f *frame) {
	if x.isLogging() {
		step := describe.Step{Kind: model.CallSite, Instr: call.instr, Deferred: call.deferred}
		x.log = append(x.log, logEntry{kind: logCall, edge: model.Edge{Kind: model.Call}, step: step, frame: f})
	}
}

func (x *execution) recordReturn() {
	if x.isLogging() {
		x.log = append(x.log, logEntry{kind: logReturn})
	}
}

// recordDefer notes a defer statement that the script does not have, if its call can have an event.
func (x *execution) recordDefer(call *invocation) {
	step := stepAt(model.DeferSite, call.instr, 0)
	isNoted := len(x.log) > 0 && x.log[len(x.log)-1].step == step
	if x.isLogging() && !isNoted && (len(x.rulesOfCall(call.common)) > 0 || x.isEventful(x.knownTarget(call))) {
		x.record(step)
	}
}

func (x *execution) recordUnknown(t *target) {
	if c := x.top.cursor; t.open && x.subject != nil && x.isLogging() && x.leadsTo(x.subject, t.args...) {
		x.record(describe.Step{Kind: model.UnknownSite, Instr: c.at, Deferred: c.deferred})
	}
}

// A teller turns a log into a model.
type teller struct {
	*execution
	program *model.Program
	next    int
	isCut   bool // the calls that are open at the end of the log never return
}

// retold returns the model whose only run is the execution.
func (x *execution) retold() *model.Program {
	t := &teller{execution: x, program: &model.Program{Met: true, Describe: x.script.program.Describe}}
	t.isCut = !x.script.debt && !x.isDue || len(x.vocabulary.Scopes) > 0 && x.top.fn != nil
	root, _, _ := t.proc(nil)
	t.program.Runs = []model.ProcID{root}
	return t.program
}

// proc adds the steps up to the end of a call. It reports whether that returned, and whether anything in it tells of the fault.
func (t *teller) proc(f *frame) (id model.ProcID, returned, telling bool) {
	p := model.Proc{Site: model.NoSite, States: 1}
	if f != nil {
		if p.Site = t.siteOf(describe.Step{Kind: model.FunctionSite, Func: f.fn}); !f.isWrapper {
			p.Function = describe.FunctionName(f.fn)
		}
		telling = !f.isWrapper && f.depth == 0
	}
	for !returned && t.next < len(t.log) {
		entry := t.log[t.next]
		t.next++
		edge, isSeen := entry.edge, t.sees(entry)
		switch entry.kind {
		case logReturn:
			returned = true
			continue
		case logCall:
			var came, tells bool
			edge.Callee, came, tells = t.proc(entry.frame)
			if !isSeen {
				edge.Kind = model.Call
			}
			if isSeen = tells || edge.Kind != model.Call || !came; !came && t.isCut {
				edge.Exit = model.NoExit
			}
			telling = telling || isSeen
		default:
			telling = telling || isSeen && (edge.Kind != model.Silent || isUnwinding(entry.step) || entry.step.Unpaid)
		}
		if !isSeen {
			continue
		}
		edge.From, edge.To, edge.Site = model.StateID(p.States-1), model.StateID(p.States), t.siteOf(entry.step)
		if edge.IsCall() && edge.Exit == model.NoExit {
			edge.To = model.NoState
		} else {
			p.States++
		}
		p.Edges = append(p.Edges, edge)
	}
	if returned || !t.isCut {
		// A callee that returns owing hands the debt to the culprit's frame.
		handsOn := f != nil && t.atFault.debtor != nil && f.born > t.atFault.debtor.born
		p.Exits = []model.Exit{{State: model.StateID(p.States - 1), HandsOn: handsOn}}
	}
	t.program.Procs = append(t.program.Procs, p)
	return model.ProcID(len(t.program.Procs) - 1), returned, telling
}

func (t *teller) siteOf(step describe.Step) model.SiteID {
	if _, isGo := step.Instr.(*ssa.Go); isGo && step.Kind == model.CallSite && step.Object.Role == describe.NoRole {
		step.Kind = model.GoSite
	}
	return t.Replayer.sites.ID(step)
}

// sees reports whether an entry belongs to the history that is at fault.
func (t *teller) sees(e logEntry) bool {
	return e.only == t.atFault || (e.only == nil || e.only == t.blank) && !slices.Contains(e.except, t.atFault)
}

func isUnwinding(step describe.Step) bool {
	return step.Kind == model.PanicSite || step.Kind == model.RecoverSite
}
