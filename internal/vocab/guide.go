package vocab

// A GuideState indexes Guide.States. State 0 is an object with no history.
type GuideState uint16

// A Guide is a deterministic summary of one object's history. It decides no
// verdict: a front end uses it to tell which paths may be merged, and which
// cannot lead to a fault and need not be extracted.
type Guide struct {
	States []GuideRow

	// Restartable says that a fault in a suffix of an object's history is a
	// fault in the whole, so that following may begin at any event. It holds
	// for "never" and "require b after a".
	Restartable bool
}

// A GuideRow describes one state. Equivalent states are merged.
type GuideRow struct {
	Next  []GuideState // by event; goes on after a fault, since later faults count too
	Fault []bool       // by event: it is a faulty place
	Left  GuideState   // after the object leaves the run
	Owes  bool         // a run that returned now would be at fault

	// Settled says that no fault can follow, unless an event of
	// Vocabulary.Track comes first.
	Settled bool
}
