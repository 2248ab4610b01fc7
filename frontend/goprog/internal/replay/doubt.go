package replay

import (
	"fmt"
	"go/types"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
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
	otherReader                          // it is a count of readers, which the clause does not keep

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
	otherReader:     "%s releases another read lock that the run holds",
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

// A stray is an event on another value that may be the subject.
type stray struct {
	event vocab.EventID
	at    ssa.Instruction
	why   *cause
}

// noteStray notes an event on another object. If that has only events of one kind, they have no partner on it, and may be the subject's.
func (x *execution) noteStray(h *history, event vocab.EventID) {
	s := x.subject
	switch {
	case h.stray != nil && h.stray.event != event:
		h.stray = nil
	case s != nil && h != s && h.events == 0 && h.object != nil && x.averts(s, setOf(event)) && x.mayBeSubject(identity(h.object)):
		h.stray = &stray{event, x.top.cursor.at, x.top.control}
	}
}

// noteUntracked notes an event on a value that has no history, and that the property would give none.
func (x *execution) noteUntracked(named *term, r reading) {
	if r.operand.Role == describe.NoRole && r.results != nil {
		return // to read another value's field pays nothing
	}
	if (len(x.vocabulary.Track) > 0 || r.anchor > 0) && x.averts(x.subject, setOf(vocab.EventID(r.index))) && x.mayBeSubject(named) {
		x.suspect(&suspicion{kind: strayEvent, at: x.top.cursor.at}, join(r.object.why, x.top.control))
	}
}

// mayBeSubject reports whether a value that is not known to be the subject, or a part of it, could well be.
func (x *execution) mayBeSubject(other *term) bool {
	h := x.subject
	if h.object == nil {
		return true
	}
	object := identity(h.object)
	if areDistinct(other, object) || isNeighbour(other, object) {
		return false
	}
	if h.made && (object.is&newborn != 0 || rootOf(object).variable().isPrivate()) {
		return x.comesFrom(other, h)
	}
	a, b := classOf(other), classOf(object)
	isAny := func(k survey.Key) bool {
		return k <= survey.Element || x.Variable(k).Local || types.IsInterface(x.Variable(k).Type)
	}
	return a == b || other.kind == symbol && isAny(a) || object.kind == symbol && isAny(b)
}

// isNeighbour reports whether one part is of a struct that the other's struct points to, as the next node of a list.
func isNeighbour(other, object *term) bool {
	if other.kind != address || object.kind != address || other.memory.owner == nil || object.memory.owner == nil {
		return false
	}
	link := other.memory.owner.source
	return link != nil && link.memory.owner != nil && link.memory.owner.final() == object.memory.owner.final()
}

// comesFrom reports whether a value came out of code that was not followed, and that could reach an object.
func (x *execution) comesFrom(v *term, h *history) bool {
	seen := map[*term]bool{}
	for pending := []*term{v}; len(pending) > 0; pending = pending[1:] {
		t := identity(pending[0])
		if seen[t] || t.is&newborn != 0 && !h.isNamedBy(t) {
			continue
		}
		if seen[t] = true; t != v && x.leadsTo(h, value{term: t}) {
			return true
		}
		pending = append(pending, t.kin...)
		if t.source != nil {
			// It was read from somewhere inside another value, of which only what is held can be the object.
			if root := rootOf(t.source); len(root.variable().held) > 0 || root.kind == symbol && !h.isNamedBy(root) {
				pending = append(pending, root)
			}
		}
	}
	return false
}

// classOf returns the variable that a value is, or was read from.
func classOf(t *term) survey.Key {
	switch {
	case t.kind == address:
		return t.memory.key
	case t.source != nil:
		return t.source.memory.key
	}
	return survey.Pointee
}

// areDistinct reports whether two values are surely different objects.
func areDistinct(a, b *term) bool {
	a, b = a.final(), b.final()
	switch {
	case a == b:
		return false
	case a.is&b.is&(parameter|newborn) != 0, isTakenLater(a, b), isTakenLater(b, a):
		return true
	case a.kind != symbol && b.kind != symbol:
		if a.memory == nil || b.memory == nil || a.memory.owner == nil || b.memory.owner == nil || a.memory.field != b.memory.field {
			return true
		}
		// Two parts of one thing are two, and like parts of two things are one only if those are.
		return a.memory.owner.final() == b.memory.owner.final() || areDistinct(a.memory.owner, b.memory.owner)
	case a.kind != symbol:
		a, b = b, a
	}
	if a.facts != nil && slices.ContainsFunc(a.facts.unequal, func(t *term) bool { return t.final() == b }) {
		return true
	}
	if b.kind != symbol {
		// What was there before the run is nothing that the run made.
		return b.memory != nil && b.memory.root().made && a.kin == nil && (a.is&parameter != 0 || b.memory.root().isPrivate() && a.source != nil && !a.source.memory.root().made && rootOf(a.source).kin == nil)
	}
	if b.facts != nil && slices.ContainsFunc(b.facts.unequal, func(t *term) bool { return t.final() == a }) {
		return true
	}
	return areSiblings(a.source, b.source)
}

// isTakenLater reports whether a value came out of a sync.Pool when the run already had the unknown that another was read from.
// What is in a pool has no users, so the two are different.
func isTakenLater(taken, other *term) bool {
	if taken.kind != symbol || taken.is&fromPool == 0 || other.kind != symbol {
		return false
	}
	for other.source != nil {
		if other.source.memory.unseenWriter != nil {
			return false
		}
		other = rootOf(other.source)
	}
	return other.kind == symbol && other.id < taken.id && other.is&fromPool == 0
}

// areSiblings reports whether two variables lie in different elements of one collection, or in what those point to.
func areSiblings(a, b *term) bool {
	for a != nil && b != nil && a != b && a.memory.owner != nil && b.memory.owner != nil && a.memory.field == b.memory.field {
		if a.memory.field == nil {
			return a.memory.owner.final() == b.memory.owner.final()
		}
		if a, b = a.memory.owner, b.memory.owner; a.kind == symbol && b.kind == symbol && a.final() != b.final() {
			a, b = a.source, b.source
		}
	}
	return false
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
