package replay

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

// A path can be possible for some contents of memory, and yet for none that the
// program ever has. Arguments, and whether a call fails, are inputs, and any value
// of theirs counts. Three other things leave a path unconfirmed:
//
//  1. an event is decided by mutable state that the run did not set;
//  2. something that leads to the object goes where replay cannot follow;
//  3. an event happens to a value that may be the object.
//
// Infer's Pulse draws a like line between manifest and latent faults (Le et al. 2022).

type suspicionKind uint8

const (
	// State that the run did not set.
	unsetGuard      suspicionKind = iota // it makes the path pass by an event that would avert the fault
	unsetCount                           // it is a count of users, and the path needs there to be none
	changedByOthers                      // the path needs another goroutine to change it
	overwritten                          // the path needs a call that was passed over to change it
	sameVariable                         // the path needs two names to be of one variable
	otherTarget                          // it is a func value or an interface, with another target that would avert the fault
	guessedTarget                        // it is one with many targets, of which the path needs one
	fatalReturns                         // it is a logger's level, and the path needs a Fatal to return
	unsetField                           // it is a field that is always set, and the path needs it to be nil
	stillHeld                            // it is how often a mutex is held, which the clause does not keep

	// The fault does no harm on this path (harmless.go).
	fatalError
	failedTest
	freesNothing
	freesLittle

	// Where replay cannot follow.
	otherGoroutine
	paidByStarter
	handedOver    // to code without a body
	handedBack    // to the entry point's caller
	keptElsewhere // by a call that was passed over
	lostElement   // of a collection, at a place that replay does not know
	notFollowed
	assumedCall
	callbackCount
	runTimePanic
	filteredError

	// A value that may be the object.
	strayEvent
	sortedElement
)

var suspicionWords = map[suspicionKind]string{
	unsetGuard:      "%s decides an event, and depends on state that this run does not set",
	unsetCount:      "%s depends on a count that this run does not set",
	changedByOthers: "%s needs another goroutine to change a variable",
	overwritten:     "%s needs a call that replay did not follow to change a variable",
	sameVariable:    "%s needs two names to be of one variable",
	otherTarget:     "%s may call another function, which would avert the fault",
	guessedTarget:   "%s has many possible targets, and this run needs one of them",
	fatalReturns:    "%s may end the process, and this run needs it to return",
	unsetField:      "%s needs a field to be nil that every constructor sets, and nothing clears",
	stillHeld:       "%s releases a lock that the run still holds",
	fatalError:      "it does no harm: after %s, the error ends the process",
	failedTest:      "it does no harm: %s fails a test",
	freesNothing:    "it does no harm: the context has no timer, no parent that keeps it, and nothing that waits on it",
	freesLittle:     "it does no harm: the context has no timer and no parent that keeps it, and the program makes it once",
	otherGoroutine:  "the goroutine of %s can act on the object",
	paidByStarter:   "the function that starts %s may pay for it",
	handedOver:      "%s gives the object to code that is not analysed",
	handedBack:      "the entry point may be handing the object to its caller",
	keptElsewhere:   "a call that replay did not follow may keep the object",
	lostElement:     "%s may give an element that leads to the object",
	notFollowed:     "%s can act on the object, and replay could not follow it",
	callbackCount:   "%s may not call back as often as this run has it",
	runTimePanic:    "%s is only assumed to panic",
	assumedCall:     "%s is only assumed to call back",
	filteredError:   "%s is not analysed, and its result may depend on whether it is given an error",
	sortedElement:   "the object is an element of a sorted slice, and replay does not know which",
	strayEvent:      "%s acts on a value that may be the object",
}

// A suspicion is something that a path takes for granted.
type suspicion struct {
	kind      suspicionKind
	at        ssa.Instruction
	successor int
	time      int // by the clock
	variable  *term
	unless    value // for overwritten: that it has not changed
	count     *term // its first value, for unsetCount
}

// A doubt is a suspicion that bears on the fault.
type doubt struct {
	*suspicion
	why *cause
}

func (x *execution) suspect(s *suspicion, why *cause) {
	// An excuse is only for an execution that is otherwise certain.
	if (x.doubt == nil || x.doubt.isExcuse()) && (x.subject != nil || x.vocabulary.Object == nil) {
		s.time = x.clock
		if x.doubt = (&doubt{s, why}); x.hasDoubtful {
			x.end(failed, why) // one such execution is enough
		}
	}
}

// isAboutState reports whether a doubt is of the first kind, which another path or another caller may not have.
func (d *doubt) isAboutState() bool { return d.kind < otherGoroutine }

// isExcuse reports whether a doubt is not whether the fault happens, but whether it matters.
func (d *doubt) isExcuse() bool { return fatalError <= d.kind && d.kind <= freesLittle }

// takeForGranted notes the cause of a condition that the path assumes. The calls that were
// passed over among it are looked into, if the path comes to the fault.
func (x *execution) takeForGranted(why *cause) {
	if x.subject != nil || x.needsWholeHistory() {
		x.granted = join(x.granted, why)
	} else if why != nil {
		x.latest = why
	}
}

// scrutinise looks at an open branch that the path takes one way, and returns the cause of that with any suspicion.
func (x *execution) scrutinise(f *frame, branch *ssa.If, way int, condition value, why *cause) *cause {
	_, because := x.ask(condition)
	x.takeForGranted(because)
	f.assumed = join(f.assumed, because)
	source := sourceOf(condition)
	if source != nil && x.needsUnsetField(branch, way) {
		return &cause{suspicion: &suspicion{kind: unsetField, at: branch, successor: way}, left: why}
	}
	if source == nil || !x.isMutable(source.memory) || x.testsAnother(branch, source) {
		return why
	}
	s := &suspicion{kind: unsetCount, at: branch, successor: way, variable: source, count: amountIn(condition), time: x.clock}
	if source.memory.volatile {
		// A function may test a variable again once it has waited for a lock, and then finds it changed at times.
		// That does not go for what a helper tests, or for what the run has made itself.
		if s.kind, why = changedByOthers, join(why, because); x.isHelper(f) || source.memory.root().made {
			x.suspect(s, why)
		}
	}
	isVolatile := s.kind == changedByOthers || source.memory.stepped
	if (x.subject != nil || x.vocabulary.Object == nil) && x.passesBy(f, branch, way, isVolatile) {
		x.suspect(&suspicion{kind: unsetGuard, at: branch, successor: way}, join(why, because, f.control))
	}
	return &cause{suspicion: s, left: why}
}

// testsAnother reports whether a branch tests a flag that the run has set, if only from a variable that it has not.
func (x *execution) testsAnother(branch *ssa.If, unset *term) bool {
	read, _ := branch.Cond.(ssa.Instruction)
	k := x.sharedClass(x.keyRead(read))
	return k != survey.Pointee && k != unset.memory.key
}

func (x *execution) isMutable(v *variable) bool {
	if rootOf(&term{memory: v}).kind == record {
		return false
	}
	return v.atomic || v.key > survey.Element && x.Variable(v.key).IsWritten()
}

// amountIn returns the unknown number that a condition tests, or nil.
func amountIn(v value) *term {
	if v.kind == amount {
		return v.term
	}
	for _, part := range v.parts {
		if found := amountIn(part); found != nil && (v.kind == sum || v.kind == test) {
			return found
		}
	}
	return nil
}

// passesBy reports whether a branch passes by an event that would avert the fault, as a guard of that event does.
//
// A function that is called after the object's last event, such as a Close that returns if c.closed, tests what
// goes with that event. But a branch in a function that was already running is how such faults are made. It
// counts only as "if v { event }", where v is a count that the path steps, or must have been changed by others.
func (x *execution) passesBy(f *frame, branch *ssa.If, way int, isVolatile bool) bool {
	h, taken, decider := x.protagonist(), branch.Block().Succs[way], int32(branch.Block().Index)
	if isGuard := isVolatile && taken.Comment == "if.done" && !slices.Contains(f.layout.Control[taken.Index], decider); !x.isHelper(f) && !isGuard {
		return false
	}
	var events eventSet
	for _, b := range x.arm(f.layout, branch, 1-way) {
		for _, instr := range b.Instrs {
			// What cleans up after a failure in the other arm is not what the branch guards.
			if call, ok := instr.(ssa.CallInstruction); ok && (b == branch.Block().Succs[1-way] || !followsFailure(b)) {
				events |= x.eventsOfCall(f, call, h)
			}
		}
	}
	return x.averts(h, events)
}

// isHelper reports whether a frame began after the object's latest event.
func (x *execution) isHelper(f *frame) bool {
	h := x.protagonist()
	return h.events > 0 && f.born > h.last
}

// reviewDoubts looks, at the fault, for a suspicion that the object's events rest on.
func (x *execution) reviewDoubts(h *history) {
	for _, leaf := range h.why.leaves() {
		s := leaf.suspicion
		if s == nil || s.at == nil || s.kind == overwritten || s.kind == unsetCount && !isUnknownCount(s, h) || s.kind == changedByOthers && h.made {
			continue
		}
		if x.doubt == nil || x.doubt.isExcuse() {
			x.doubt = &doubt{s, leaf}
			if s.variable != nil {
				x.doubt.why = join(leaf, s.variable.memory.unseenWriter)
			}
		}
	}
	for _, leaf := range x.granted.leaves() {
		if s := leaf.suspicion; s != nil && s.kind == overwritten {
			if same, _ := x.ask(s.unless); same == no {
				x.suspect(s, leaf)
			}
		}
	}
	if x.restsOnSort(h) {
		x.suspect(&suspicion{kind: sortedElement}, nil)
	}
	for _, other := range x.histories {
		if other.stray != nil && other != h && h == x.subject {
			x.suspect(&suspicion{kind: strayEvent, at: other.stray.at}, other.stray.why)
		}
	}
}

// isUnknownCount reports whether a variable that the path steps is a count of users that it has no right to assume.
// Whoever is handed an object is one of its users, so the path may take the count to be one, but not none. Nor may
// it if a call that was passed over can have stepped the count, or if the object has a name that replay does not know,
// as an element of a collection that the run did not fill may have.
func isUnknownCount(s *suspicion, h *history) bool {
	if s.count == nil || !s.variable.memory.stepped {
		return false
	}
	n := s.count.final()
	if n.kind == integer && (s.variable.memory.unseenWriter != nil || len(h.aliases) > 0 || isElement(h.object)) {
		return true
	}
	return n.kind == integer && n.n <= 0 || n.kind == amount && n.facts.most <= 0
}

// isElement reports whether an object, which may be nil, is an input that was read from an array or a map.
func isElement(object *term) bool {
	if object == nil || object.source == nil {
		return false
	}
	v := object.source.memory
	return v != nil && v.owner != nil && v.field == nil
}

// word puts a doubt into words.
func (r *Replayer) word(d *doubt) string {
	if words := suspicionWords[d.kind]; !strings.Contains(words, "%s") {
		return words
	}
	return fmt.Sprintf(suspicionWords[d.kind], r.quote(d.at, d.successor))
}

// quote words an instruction with its place.
func (r *Replayer) quote(instr ssa.Instruction, successor int) string {
	if instr == nil {
		return "a step"
	}
	step := stepAt(model.CallSite, instr, successor)
	if _, isBranch := instr.(*ssa.If); isBranch {
		step.Kind = model.BranchSite
	} else if _, isReturn := instr.(*ssa.Return); isReturn {
		step.Kind = model.ReturnSite
	}
	site := describe.Site(r.Program, step)
	if site.File == "" || site.Text == "" {
		return "a step in " + site.Function
	}
	text := []rune(site.Text)
	if len(text) > maxQuoted {
		text = append(text[:maxQuoted-1], '…')
	}
	return fmt.Sprintf("%s at %s:%d", string(text), filepath.Base(site.File), site.Line)
}

// maxQuoted is the most characters of source that a doubt quotes.
const maxQuoted = 50
