package clause

// A State indexes Monitor.Rows.
type State int32

// Start is the state of a run with no history and no open scope.
const Start State = 0

// An Outcome is what a caller can tell of the state in which a call ended.
type Outcome int32

// NoOutcome belongs to a state in which a call of that sort cannot end.
const NoOutcome Outcome = -1

// Flags say what a move means.
type Flags uint8

// The flags. The first two make a run a violation; the others say where a
// finding about something owed stands.
const (
	Fault  Flags = 1 << iota // this event or call makes a violation certain
	Due                      // this call returns with something owed
	Incurs                   // what is owed after this event is owed on its account
	Clears                   // nothing is owed any more on account of earlier events
)

// A Move is a transition. It leads on after a violation too, since later
// faults may count.
type Move struct {
	To    State
	Flags Flags
}

// Violates reports whether the clause rejects every run that makes the move.
func (m Move) Violates() bool { return m.Flags&(Fault|Due) != 0 }

// A Row holds the moves from one state.
type Row struct {
	Next    []Move             // by Letter
	Open    []Move             // by Call: to the state in which the inside starts
	Outcome []Outcome          // by Call: what a call that ends in this state tells its caller
	Close   []map[Outcome]Move // by Call: after a call that was opened in this state

	Owes    bool   // a run that returned now would be a violation
	MayEnd  bool   // the innermost scope, or else the run, may return now
	Expects string // in words; empty if nothing is demanded
}

// A Monitor accepts the runs that satisfy a clause: those that make no
// violating move and, unless they are cut short, do not end owing.
type Monitor struct {
	Alphabet Alphabet
	Rows     []Row

	// Hidden says, by Call, that the inside counts as the caller's own. Rows
	// have no moves for such a call.
	Hidden []bool

	// Named says, by scope, that the clause's expression takes a call of it as one item.
	Named []bool

	// Choice says that each fork may be read either as Fork or as Skip, and
	// that a run is accepted if some reading is. Otherwise the monitor is
	// deterministic, and has no moves for Skip.
	Choice bool
}

// Next returns the move from q on a.
func (m *Monitor) Next(q State, a Letter) Move { return m.Rows[q].Next[a] }

// Open returns the move from q into a call.
func (m *Monitor) Open(q State, c Call) Move {
	if m.Hidden[c] {
		return Move{To: q}
	}
	return m.Rows[q].Open[c]
}

// Close returns the move after a call that was opened in caller, and ends in inside.
func (m *Monitor) Close(caller State, c Call, inside State) Move {
	if m.Hidden[c] {
		return Move{To: inside}
	}
	move, ok := m.Rows[caller].Close[c][m.Rows[inside].Outcome[c]]
	if !ok {
		panic("clause: a call ends in a state that it cannot reach")
	}
	return move
}
