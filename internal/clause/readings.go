package clause

import (
	"cmp"
	"fmt"
	"slices"
)

// A reading is one way to have read the forks so far without a violation.
type reading struct {
	caller  State // where the innermost visible call was opened
	call    Call  // how it was read
	current State
	skipped bool // inside a fork that is read as Skip
}

// readings determinises a monitor with Choice, by subsets built on demand. A
// move violates when it ends the last reading.
type readings struct {
	table
	sets  [][]reading
	ids   map[string]State
	moves map[question]Move
}

// A question is a move of readings, for its cache.
type question struct {
	from, inside State
	letter       Letter
	call         Call
}

func newReadings(m *Monitor) *readings {
	r := &readings{table: table{m}, ids: map[string]State{}, moves: map[question]Move{}}
	r.intern([]reading{{}})
	return r
}

func (r *readings) intern(set []reading) State {
	slices.SortFunc(set, func(a, b reading) int {
		return cmp.Or(cmp.Compare(a.current, b.current), cmp.Compare(a.caller, b.caller), cmp.Compare(a.call, b.call))
	})
	set = slices.Compact(set)
	key := fmt.Sprint(set)
	id, ok := r.ids[key]
	if !ok {
		id = State(len(r.sets))
		r.ids[key] = id
		r.sets = append(r.sets, set)
	}
	return id
}

// advance answers q by having step move each reading on.
func (r *readings) advance(q question, step func(old reading, move func(reading, Move))) Move {
	if known, ok := r.moves[q]; ok {
		return known
	}
	var (
		next        []reading
		kept, ended Flags
		inFork      bool
	)
	for _, old := range r.sets[q.from] {
		inFork = inFork || old.skipped
		step(old, func(to reading, m Move) {
			if m.Violates() {
				ended |= m.Flags
				return
			}
			kept |= m.Flags
			to.current = m.To
			next = append(next, to)
		})
	}
	move := Move{r.intern(next), kept}
	if len(next) == 0 {
		move.Flags = ended
	} else if inFork {
		move.Flags = 0
	}
	r.moves[q] = move
	return move
}

func (r *readings) Next(q State, a Letter) Move {
	return r.advance(question{q, -1, a, -1}, func(old reading, move func(reading, Move)) {
		move(old, r.table.Next(old.current, a))
	})
}

func (r *readings) Open(q State, c Call) Move {
	if r.Hidden[c] {
		return Move{To: q}
	}
	return r.advance(question{q, -1, -1, c}, func(old reading, move func(reading, Move)) {
		move(reading{caller: old.current, call: c, skipped: old.skipped}, r.table.Open(old.current, c))
		if skip := r.Alphabet.Skip(); c == r.Alphabet.Fork() {
			move(reading{caller: old.current, call: skip, skipped: true}, r.table.Open(old.current, skip))
		}
	})
}

func (r *readings) Close(caller State, c Call, inside State) Move {
	if r.Hidden[c] {
		return Move{To: inside}
	}
	return r.advance(question{caller, inside, -1, c}, func(old reading, move func(reading, Move)) {
		for _, in := range r.sets[inside] {
			if in.caller == old.current {
				move(old, r.table.Close(old.current, in.call, in.current))
			}
		}
	})
}

func (r *readings) Owes(q State) bool {
	set := r.sets[q]
	return len(set) > 0 && !slices.ContainsFunc(set, func(one reading) bool { return !r.table.Owes(one.current) })
}

func (r *readings) Expects(q State) string {
	if set := r.sets[q]; len(set) > 0 {
		return r.table.Expects(set[0].current)
	}
	return ""
}
