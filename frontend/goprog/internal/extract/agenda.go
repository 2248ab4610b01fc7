package extract

import (
	"cmp"
	"container/heap"
	"math"
)

// A task goes on from a state that it keeps unchanged, so it can be run again.
type task struct {
	proc          *proc
	rank          int64 // its place in the proc, earlier first
	serial        int
	run           func()
	queued, begun bool
	superseded    bool // a state that covers its own goes on in its place
}

// An agenda takes callees before their callers, and a function's places in the
// order of its flow, so that most states that will meet at a point have come
// before any goes on.
type agenda []*task

func (a agenda) Len() int      { return len(a) }
func (a agenda) Swap(i, j int) { a[i], a[j] = a[j], a[i] }
func (a agenda) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(a[j].proc.id, a[i].proc.id), cmp.Compare(a[i].rank, a[j].rank), a[i].serial-a[j].serial) < 0
}
func (a *agenda) Push(t any) { *a = append(*a, t.(*task)) }
func (a *agenda) Pop() any {
	last := len(*a) - 1
	t := (*a)[last]
	(*a)[last], *a = nil, (*a)[:last]
	return t
}

// rank returns the rank of a task that goes on from w's position.
func (w *walk) rank() int64 {
	p := w.plan()
	if p == nil || w.pos == nowhere {
		return math.MaxInt64
	}
	return int64(p.Order[p.Instrs[w.pos].Block().Index])<<32 | int64(w.pos)
}

func (x *extractor) schedule(t *task) {
	if !t.queued {
		x.scheduled++
		t.queued, t.serial = true, x.scheduled
		heap.Push(&x.tasks, t)
	}
}

// drain runs tasks until there are none.
func (x *extractor) drain() {
	for len(x.tasks) > 0 && x.err == nil {
		t := heap.Pop(&x.tasks).(*task)
		if x.current, t.queued = t, false; !t.superseded {
			t.begun = true
			t.run()
		}
	}
}
