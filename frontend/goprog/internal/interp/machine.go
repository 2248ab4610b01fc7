// Package interp is the meaning of Go's control flow, as an abstract interpreter
// over SSA: branches, loops, calls, defer, panic and recover, and the models of
// functions whose bodies are not analysed.
//
// It knows no property. It tells an [Observer] what each path does, and the
// observer fires events, chooses the object, and decides which calls to follow.
//
// Go can take several ways at almost any instruction, so the code is in
// continuation style: a function that takes a [Path] further calls its
// continuation once for each way, and a path ends where none is called.
package interp

import (
	"encoding/binary"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/memory"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/frontend/goprog/internal/tabulate"
	"github.com/vracheck/vracheck/internal/model"
)

// A Machine runs one search. It is used by one goroutine.
type Machine struct {
	*memory.Env
	Table    *tabulate.Table
	Census   *precision.Census
	Observer Observer
	Frames   []*Frame // by ID

	// Rerun says that tasks of frames which have no object yet may be run again.
	Rerun bool

	contexts map[shape.Digest]*Frame
	deferred map[int32]*deferredCall // by shape.Defer.Statement
	key      []byte
	ties     func(back survey.Key) []shape.Tie
}

// NewMachine returns a machine that has no frames yet. Its Observer must be set before it gets one.
func NewMachine(x *relevance.Slice, table *tabulate.Table, census *precision.Census) *Machine {
	return &Machine{Env: memory.NewEnv(x), Table: table, Census: census, ties: x.InferredTies(), contexts: map[shape.Digest]*Frame{}, deferred: map[int32]*deferredCall{}}
}

// An Observer gives paths their meaning for a property. A method that returns
// a bool reports whether the path goes on, unless it says otherwise.
type Observer interface {
	StepObserver
	CallObserver
	EndObserver
	Guesser
}

// A StepObserver is told what happens within a function.
type StepObserver interface {
	// Before is called as an instruction begins. It may fork, and have each fork Execute the instruction.
	Before(w *Path, instr ssa.Instruction) bool
	// GoesRound is told that the path has taken the back edge of a loop.
	GoesRound(w *Path, edge ssa.Instruction, header *ssa.BasicBlock) bool
	// GiveAway is told that others can now reach the object.
	GiveAway(w *Path) bool
	// Settling is called as a path comes to a point, and Settled with its state as it will be kept there.
	Settling(w *Path) bool
	Settled(w *Path, kept *shape.State) bool
}

// A CallObserver is told of calls.
type CallObserver interface {
	// Visit makes a call of one target, with Enter or Skip, and leaves its results above its operands.
	Visit(w *Path, v Visit, done Continuation)
	// Spawn starts a goroutine with a call, and leaves its operands on the stack.
	Spawn(w *Path, c *Call, done Continuation)
	// Close makes a deferred call of close, if that can be an event.
	Close(w *Path, instr *ssa.Defer, channel shape.Ref, done Continuation)
	// HandOver says what code that is not followed does with the object in its operands.
	HandOver(w *Path, v Visit, done Continuation)
	// Awaiting is told that w waits for a callee, and Resumed that back has gone on from an exit of it.
	Awaiting(w *Path, callee *Frame, at model.SiteID)
	Resumed(w, back *Path, callee *Frame, e *tabulate.Exit) bool
}

// An EndObserver is told how calls end.
type EndObserver interface {
	// Return takes a path from a return statement, with the results on its stack, to Finish.
	Return(w *Path, instr *ssa.Return)
	// Panic is told of a call of panic, and Raise that any panic or Goexit begins to unwind.
	Panic(w *Path, instr ssa.Instruction) bool
	Raise(w *Path, how shape.Bits) bool
	// Finishing is called before a path comes to its frame's exits, and Exited with each new exit.
	Finishing(w *Path) bool
	Exited(w *Path, e *tabulate.Exit)
}

// A Guesser may rule out ways that the machine cannot.
type Guesser interface {
	// Dismiss returns the successor of an undecided branch that is taken not to follow, or NoSuccessor.
	Dismiss(w *Path, branch *ssa.If) int
	// Ignores reports whether the paths on which a receive from a channel succeeds are of no interest.
	Ignores(w *Path, channel ssa.Value) bool
	// IsAbstract reports whether a dynamic call is best taken for one of unknown target.
	IsAbstract(w *Path, c *Call, called shape.Ref) bool
}

// A Frame is a function in one context, or else a call that no function's body
// makes: the start of a run, a goroutine, or a scope around a function without one.
type Frame struct {
	*tabulate.Proc
	memory.Scope
	Machine   *Machine
	Precision precision.Function

	// Unwound is set if a run begins with the frame. It takes the paths that a panic or a Goexit has ended.
	Unwound Continuation
}

// BeginsRun reports whether the frame has no caller.
func (f *Frame) BeginsRun() bool { return f.Unwound != nil }

// An Identity tells apart the frames that have the same context.
type Identity uint64

// FramePoint is a point of a frame that has no instructions.
const FramePoint tabulate.Point = 3 << 40

// IdentityAt returns the identity of a frame for something that happens at a point of fn.
func (m *Machine) IdentityAt(fn *ssa.Function, at tabulate.Point) Identity {
	id, _ := m.Slice.Graph.ID(fn)
	return Identity(at.Within(int(id))) | 1
}

// FrameFor returns the frame with an identity and an entry state, which stands
// in fn. If it is new, it will begin with start.
func (m *Machine) FrameFor(id Identity, entry *shape.State, fn *ssa.Function, start Continuation) (f *Frame, isNew bool) {
	m.key = entry.AppendKey(binary.AppendUvarint(m.key[:0], uint64(id)))
	digest := shape.DigestOf(m.key)
	if f = m.contexts[digest]; f != nil {
		return f, false
	}
	f = &Frame{Scope: memory.Scope{Env: m.Env, Func: fn, Chooses: !entry.Chosen()}, Machine: m, Precision: m.Slice.Precision.OfFrame()}
	m.contexts[digest], m.Frames = f, append(m.Frames, f)
	f.Proc = m.Table.NewProc(!m.Rerun || entry.Chosen(), func() { start(f.pathAt(entry.Clone(), 0, relevance.Nowhere)) })
	return f, true
}

// BodyFor is FrameFor for the body of a function, whose operands are the pins of the link's entry.
func (m *Machine) BodyFor(p *relevance.Plan, link Link) *Frame {
	entry := link.Entry
	f, isNew := m.FrameFor(Identity(p.ID)<<3|Identity(link.grade)<<1, entry, p.Func, (*Path).begin)
	if isNew {
		f.Plan, f.Precision = p, link.grade.Of(p.Precision)
		m.Census.Of(int32(p.ID)).Count(m.Slice.Precision, &f.States)
	}
	return f
}

// Outside returns a path in no frame that knows nothing, from which contexts can be made.
func (m *Machine) Outside() *Path {
	f := &Frame{Scope: memory.Scope{Env: m.Env, Chooses: true}, Machine: m}
	return f.pathAt(shape.New(), 0, relevance.Nowhere)
}
