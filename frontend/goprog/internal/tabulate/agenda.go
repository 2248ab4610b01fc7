package tabulate

import (
	"container/heap"

	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/internal/model"
)

// A Rank is a task's place in its function's flow. Earlier ones run first, so
// that most states that will meet at a point have come before any goes on.
type Rank int64

// A Task goes on from a state that it keeps unchanged, so it can be run again, unless its proc is final.
type Task struct {
	proc          *Proc
	rank          Rank
	serial        int
	run           func() // or else, from a point where paths meet:
	next          Onward
	from          *shape.State
	at            model.StateID
	queued, begun bool
	superseded    bool // a state that covers its own goes on in its place
}

// An agenda holds the tasks of one proc.
type agenda struct {
	tasks  taskHeap
	serial int
}

func (a *agenda) schedule(t *Task) {
	if !t.queued {
		a.serial++
		t.queued, t.serial = true, a.serial
		heap.Push(&a.tasks, t)
	}
}

// Later adds a task to a proc that is not running, for the next Solve.
func (p *Proc) Later(run func()) { (&Task{proc: p, run: run}).Again() }

// Again has the next Solve run a task once more, because something that it
// asked of its user has changed. Call it only between solves.
func (t *Task) Again() {
	t.proc.schedule(t)
	t.proc.reopen()
}

func (p *Proc) runNext() {
	t := heap.Pop(&p.tasks).(*Task)
	p.table.current, t.queued = t, false
	switch pool := &p.table.Pool; {
	case t.superseded:
		pool.Release(t.from)
	case t.run != nil:
		t.run()
	case p.final:
		t.begun = true
		t.next(t.from, t.at) // it will not be run again
	default:
		t.begun = true
		t.next(pool.Clone(t.from), t.at)
	}
}

type taskHeap []*Task

func (h taskHeap) Len() int      { return len(h) }
func (h taskHeap) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *taskHeap) Push(t any)   { *h = append(*h, t.(*Task)) }

func (h taskHeap) Less(i, j int) bool {
	return h[i].rank < h[j].rank || h[i].rank == h[j].rank && h[i].serial < h[j].serial
}

func (h *taskHeap) Pop() any {
	last := len(*h) - 1
	t := (*h)[last]
	(*h)[last], *h = nil, (*h)[:last]
	return t
}
