package extract

import (
	"encoding/binary"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

// A bit is a fact in shape.Mode.Bits.
type bit = uint32

const (
	// About the object.
	made       bit = 1 << iota // it was made in this run, and can leave it
	left                       // it has left
	sealed                     // code that is not analysed made it, so its parts are those it was made with
	forsaken                   // a function has ended with it lost and owing
	sighted                    // it was chosen on sight, and may have names that a later choice would not know
	stowed                     // this run has stored a way to it in a field, an element or a package-level variable
	paired                     // its last event is the second of a pair in one function, as an Unlock after its Lock
	closedPair                 // and that function has returned
	// About the context.
	inFork      // this is a goroutine that was given a debt
	probing     // paths on which the debt is paid are kept
	recoverable // a caller has deferred a call that may recover
	watched     // a caller has deferred some call
	abortable   // and that call may end the goroutine, which abandons a panic
	mayRecover  // a panic is under way, and this call can stop it
	// About how the call ends.
	recovered // it has stopped its caller's panic
	resumed   // its own panic was stopped
	panicking
	goexiting
	declined // the goroutine has shown that it will not pay

	objectBits    = made | left | sealed | sighted | stowed | paired | closedPair
	inheritedBits = objectBits | inFork | probing
	abruptBits    = panicking | goexiting | declined
)

// A proc is a function in one context, or a frame of the extractor's own.
type proc struct {
	id        model.ProcID
	about     *ssa.Function // the function, or the one that the frame is in
	plan      *plan         // nil for a frame of the extractor's own
	chooses   bool          // no object was followed when it began
	root      *root         // set if a run begins with it
	states    int32
	edges     []model.Edge
	exits     []*exit
	raised    []shape.Mode // in which it has begun to unwind with nothing deferred
	waiting   []*waitingCall
	faults    []fault // that the guide saw in it or beneath it
	suspicion int     // how many levels of callers could show a fault by passing aliases; see alias.go
}

// A walk is one path through a proc. Functions that take a walk on pass it to
// a continuation, as often as there are ways to go; a path ends when none is called.
type walk struct {
	*shape.State
	x      *extractor
	proc   *proc
	at     model.StateID
	pos    int32 // the next instruction, which decides what is live
	forked bool  // it has split since it last settled, other than at a branch
}

// A continuation takes a walk further.
type continuation func(*walk)

func (w *walk) plan() *plan     { return w.proc.plan }
func (w *walk) is(b bit) bool   { return w.Bits&b != 0 }
func (w *walk) following() bool { return w.Status == shape.Followed }

// fork returns a copy of w, to take another way.
func (w *walk) fork() *walk {
	w.forked = true
	other := *w
	other.State = w.Clone()
	return &other
}

func (w *walk) newState() model.StateID {
	w.proc.states++
	if p := w.plan(); p != nil {
		p.spent++
	}
	w.x.spend(w.proc)
	return model.StateID(w.proc.states - 1)
}

// emit takes an edge to a new state.
func (w *walk) emit(e model.Edge) {
	e.From, e.To = w.at, w.newState()
	w.proc.edges = append(w.proc.edges, e)
	w.at = e.To
}

// note adds a step that only traces show.
func (w *walk) note(s describe.Step) { w.emit(model.Edge{Kind: model.Silent, Site: w.x.sites.ID(s)}) }

// A point is a place where paths meet. It stands for all that is left to do
// there, other than what the state says.
type point uint64

// The points of a proc, beside its instructions.
const (
	exitPoint   point = 1 << 40
	unwindPoint point = 2 << 40
	framePoint  point = 3 << 40
)

// within returns a point inside what happens at p.
func (p point) within(step int) point {
	h := (uint64(p) ^ uint64(step+1)*0x9E3779B97F4A7C15) * 0xBF58476D1CE4E5B9
	return point(h ^ h>>31)
}

type pointKey struct {
	proc model.ProcID
	point
}

// retention says what can matter from w's position on.
func (w *walk) retention() *shape.Policy {
	x, p, pos := w.x, w.plan(), w.pos
	if w.isPassing() {
		// A getter may return what leads to the object, although it cannot see that itself.
		links := x.object && (!x.lenient || w.Status == shape.Unchosen || len(p.Func.Blocks) <= tinyBlocks)
		return &shape.Policy{
			Links: links || w.is(made) && w.following(), Depth: w.pathDepth(), Repeats: w.pathRepeats(),
			TagsOnly: true, Exact: x.isJump, Constants: len(x.selectors) > 0, Content: x.localInterest,
			Register: func(slot int32) shape.Need { return p.needAt(slot, pos) },
		}
	}
	return &shape.Policy{
		Links:    x.object,
		Depth:    w.pathDepth(),
		Repeats:  w.pathRepeats(),
		Register: func(slot int32) shape.Need { return p.needAt(slot, pos) },
		Content:  func(k survey.Key) shape.Interest { return x.interestAt(p, k, pos) },
	}
}

// settle lets w meet the other paths at a point. If its state is new there, next takes it on later.
func (w *walk) settle(at point, next continuation) {
	x := w.x
	if x.err != nil || w.is(forsaken) && x.shownLosses[w.Origin] && w.proc.root == nil || w.is(made) && w.Escaped() && !w.escape() {
		return
	}
	policy := w.retention()
	state := x.collector.Preview(w.State, policy)
	if w.is(made|stowed) && x.collector.Truncated || isTangled(state) {
		w.giveUp(w.instruction())
		return
	}
	if x.collector.Truncated {
		w.assume(model.Aliasing, w.instruction())
	}
	if x.prunes && state.Status == shape.Lost && !w.owes() && w.proc.chooses {
		return
	}
	id, known := x.seen[string(w.keyOf(at, state))]
	var c *class
	if !known {
		if state, c = w.widen(at, state.Clone(), policy); state == nil {
			w.giveUp(w.instruction())
			return
		}
		id, known = x.seen[string(w.keyOf(at, state))]
	}
	if !known {
		id = w.newState()
		x.seen[string(x.key)] = id
		p, pos := w.proc, w.pos
		t := &task{proc: p, rank: w.rank(), run: func() { next(&walk{State: state.Clone(), x: x, proc: p, at: id, pos: pos}) }}
		x.schedule(t)
		if c != nil {
			c.replace(t, id)
		}
	}
	w.proc.pass(w.at, id)
}

// pass adds an edge that reads nothing.
func (p *proc) pass(from, to model.StateID) {
	p.edges = append(p.edges, model.Edge{From: from, To: to, Kind: model.Silent, Site: model.NoSite})
}

func (w *walk) keyOf(at point, state *shape.State) []byte {
	key := binary.AppendUvarint(w.x.key[:0], uint64(w.proc.id))
	w.x.key = state.AppendKey(binary.AppendUvarint(key, uint64(at)))
	return w.x.key
}

// resume goes on at an instruction, settling first if paths may have multiplied.
func (w *walk) resume(pos int32) {
	w.pos = pos
	if w.forked {
		w.settle(point(pos), (*walk).run)
	} else {
		w.run()
	}
}

// instruction returns the one that the walk has just begun, if it is in a function.
func (w *walk) instruction() ssa.Instruction {
	if w.plan() == nil || w.pos == nowhere {
		return nil
	}
	return w.plan().Instrs[max(w.pos-1, 0)]
}
