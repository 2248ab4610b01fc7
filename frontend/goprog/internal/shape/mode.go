package shape

import "github.com/vracheck/vracheck/internal/vocab"

// A Status says where the followed object is.
type Status uint8

// The statuses.
const (
	Unchosen Status = iota // no object is followed yet
	Followed               // Anchors says where it is
	Lost                   // nothing in this call refers to it
)

// A Mode is the part of a state that is not a graph. States are joined only
// if their modes are equal. This package acts on nothing in it but Status and Echo.
type Mode struct {
	Status   Status
	Distance uint8            // calls and returns since the object's last event, where that is bounded
	History  vocab.GuideState // of the object, if the property has a guide
	Bits     Bits
	Class    int32  // the class of the variable that the object was found in
	Origin   int32  // where its debt comes from
	Echo     uint32 // the pins whose value the caller would like to learn
	Open     int32  // which scopes are open, where goroutines inherit them
	Stage    int32  // how far a request has come along its route; 0 outside one
}

// Bits are the facts of a mode that are true or false.
type Bits uint32

// Facts about the object, which go with it into calls and out of them.
const (
	Made       Bits = 1 << iota // it was made in this run, and can leave it
	Left                        // it has left
	Sealed                      // code that is not analysed made it, so its parts are those it was made with
	Sighted                     // it was chosen on sight, and may have names that a later choice would not know
	Stowed                      // this run has stored a way to it in a field, an element or a package-level variable
	Paired                      // its last event is the second of a pair in one function, as an Unlock after its Lock
	ClosedPair                  // and that function has returned

	ObjectBits = ClosedPair<<1 - 1
)

// Facts about the context of a call, which go only into it.
const (
	InFork      Bits = ClosedPair << (1 + iota) // this is a goroutine that was given a debt
	Probing                                     // the question is whether the debt can be paid, so paths that pay are kept
	Recoverable                                 // a caller has deferred a call that may recover
	Watched                                     // a caller has deferred some call
	Abortable                                   // and that call may end the goroutine, which abandons a panic
	MayRecover                                  // a panic is under way, and this call can stop it
)

// Facts about how a call ends.
const (
	Recovered Bits = MayRecover << (1 + iota) // it has stopped its caller's panic
	Resumed                                   // its own panic was stopped
	Panicking
	Goexiting
	Abandoned // nothing that follows can matter, so every open call ends at once, without its deferred calls
	Forsaken  // a callee has ended with the object lost and owing, so the rest of the run only has to return

	Abrupt = Panicking | Goexiting | Abandoned
)

// Is reports whether the mode has any of the bits.
func (m *Mode) Is(b Bits) bool { return m.Bits&b != 0 }

// Following reports whether the state knows where the object is.
func (m *Mode) Following() bool { return m.Status == Followed }

// Chosen reports whether the path has an object, even one that it has lost.
func (m *Mode) Chosen() bool { return m.Status != Unchosen }
