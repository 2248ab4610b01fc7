package replay

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// The clause's monitor runs beside the path, once for each object that has an
// event. The one that the script's events are on is the subject.

// watch is what an execution knows of the property.
type watch struct {
	blank     *history // of an object that no event has named, and of a property without one
	histories []*history
	subject   *history

	eventsSeen  int             // that the subject saw
	firstEvent  *mark           // of those
	muted       int             // how many open calls hide the events on objects
	forks       int             // how many goroutines it is within
	forked      ssa.Instruction // the statement that started the latest
	provisional int             // how many open scopes count only if their call returns the right results

	placed  bool     // the faulty place has been passed, and no debt of it paid
	atFault *history // that has broken the clause there
	isDue   bool     // by a debt
	doubt   *doubt

	sawUnpaid, correctsUnpaid bool // a call has failed to pay; the script is wrong about which
	releasesHeld              bool // the call being made releases a lock that the run holds, though it seems not to
}

// A history is one object's part in the path.
type history struct {
	object  *term      // nil if replay has only the script's word for it
	parts   []*term    // by anchor, as they were when it was met
	aliases []*term    // what the model takes for the same object; nil for a value that replay does not see
	typ     types.Type // the dynamic type of the interface in which it was met, or nil
	sealed  bool       // code without a body made it, so its parts are those that it had then
	made    bool       // by the run, which can then let it go
	idle    *term      // the context that it cancels, while nothing can be waiting on that; see idleContext

	isRootContext bool // it was idle at first, and was made outside any loop

	state  clause.State
	scopes []openScope

	events    int
	met, last int    // the clock at its first event, and at its latest
	why       *cause // of its events
	stray     *stray // if all its events could be the subject's, and would avert the fault

	sharer *frame // that gave it to a goroutine
	debtor *frame // that answers for a debt which the faulty place has incurred
	level  int    // how many scopes were open then
}

type openScope struct {
	before clause.State
	scope  *scope
}

// A scope is a call that the clause may see.
type scope struct {
	call   clause.Call
	only   *history // nil if all see it
	marked bool
}

func (h *history) isNamedBy(t *term) bool {
	if t = identity(t); h.object == nil {
		return false
	}
	is := func(other *term) bool { return other != nil && identity(other) == t }
	return is(h.object) || slices.ContainsFunc(h.parts, is)
}

// isOtherThan reports whether no value of type t, which may be nil, can be the object: it is
// an interface with a method that the object lacks, or both are pointers, to unlike structs.
func (h *history) isOtherThan(t types.Type) bool {
	if h.typ == nil || t == nil || forms.IsTypeParam(t) {
		return false
	}
	if iface, ok := t.Underlying().(*types.Interface); ok {
		return slices.ContainsFunc(slices.Collect(iface.Methods()), func(m *types.Func) bool { return lacks(h.typ, m) })
	}
	a, b := structBehind(h.typ), structBehind(t)
	return a != nil && b != nil && a.NumFields() > 0 && b.NumFields() > 0 && a.Field(0).Origin() != b.Field(0).Origin() && !types.Identical(a, b)
}

func structBehind(t types.Type) *types.Struct {
	pointer, ok := t.Underlying().(*types.Pointer)
	if !ok {
		return nil
	}
	st, _ := pointer.Elem().Underlying().(*types.Struct)
	return st
}

// boxedType returns the dynamic type of the object, if a reading names it as an interface whose type is known.
func (r reading) boxedType() types.Type {
	if r.anchor != 0 || r.object.term == nil || r.object.final().kind != box {
		return nil
	}
	return r.object.final().typ
}

// protagonist returns the history that the script is about, as far as that is known yet.
func (x *execution) protagonist() *history {
	if x.subject != nil {
		return x.subject
	}
	return x.blank
}

// protagonistOrNew is protagonist for an event that is taken on trust.
func (x *execution) protagonistOrNew() *history {
	if x.subject == nil && x.vocabulary.Object != nil {
		x.subject = x.newHistory(nil)
		x.histories = append(x.histories, x.subject)
	}
	return x.protagonist()
}

func (x *execution) newHistory(object *term) *history {
	return &history{object: object, state: x.blank.state, scopes: slices.Clone(x.blank.scopes), met: x.clock}
}

func (x *execution) historyOf(object *term) *history {
	is := func(other *term) bool { return other != nil && identity(other) == object }
	for _, h := range x.histories {
		if is(h.object) || slices.ContainsFunc(h.aliases, is) {
			return h
		}
	}
	return nil
}

// historyFor returns the history of the object that a reading names, which may be new; or nil if it has none that matters.
func (x *execution) historyFor(r reading, isMarked bool) *history {
	named := identity(r.object.term)
	if x.muted > 0 || named.isConstant() {
		return nil
	}
	if x.takesSecondLock(isMarked) {
		return x.holderOf(named)
	}
	h, object := x.owner(named, r.anchor)
	if h != nil {
		return h
	}
	isBirth := r.operand.Role == describe.Result
	if s := x.subject; s != nil && !isBirth {
		// The model follows one object by the names that it knows, and may know one that replay does not.
		if isMarked && (s.object == nil || object == nil || !areDistinct(object, identity(s.object))) && !s.isOtherThan(r.boxedType()) {
			s.aliases, s.why = append(s.aliases, object), join(s.why, r.object.why)
			x.takeForGranted(r.object.why)
			return s
		}
		x.noteUntracked(named, r)
	}
	if isBirth && named.kind == symbol {
		named.is |= newborn
	}
	track := x.vocabulary.Track
	switch {
	case len(track) > 0 && !slices.Contains(track, vocab.EventID(r.index)):
		return nil
	case isMarked && x.subject == nil:
	case object == nil, len(track) > 0 && !x.counts(nil):
		return nil
	case r.object.final().kind == box && !x.binding.IsObjectType(r.object.final().typ) && r.anchor == 0:
		return nil
	}
	return x.newHistory(object)
}

// owner returns the history, if there is one, of the object that a value is an anchor of; and that object, if replay can tell.
func (x *execution) owner(named *term, id bind.AnchorID) (*history, *term) {
	if id == 0 {
		return x.historyOf(named), named
	}
	anchor := x.binding.Anchors[id]
	for _, h := range x.histories {
		if h.object != nil && (h.parts[id] != nil && identity(h.parts[id]) == named || !h.sealed && x.partOf(h.object, anchor, false) == named) {
			return h, h.object
		}
	}
	object := named
	for _, field := range slices.Backward(anchor.Fields) {
		if !forms.IsAggregate(field.Type()) {
			object = object.source
		}
		if object == nil || object.memory == nil || object.memory.field != field {
			return nil, nil
		}
		object = object.memory.owner
	}
	return x.historyOf(identity(object)), identity(object)
}

// partOf follows the fields of an anchor from an object, making up the way if asked. It returns nil if there is none.
func (x *execution) partOf(object *term, anchor bind.Anchor, makeUp bool) *term {
	at := identity(object)
	for _, field := range anchor.Fields {
		if at.isConstant() || at.isNumber() {
			return nil
		}
		if !makeUp && (at.memory == nil || !slices.ContainsFunc(at.memory.fields, func(part *term) bool { return part.memory.field == field })) {
			return nil
		}
		if at = x.field(at, field); forms.IsAggregate(field.Type()) {
			continue
		}
		if makeUp {
			at = x.load(at, field.Type()).term
		} else if at = at.memory.content.term; at == nil {
			return nil
		}
		at = identity(at)
	}
	if at.isConstant() {
		return nil
	}
	return at
}

// admit gives a new history its place, once its first event or scope is sure to happen, and may make it the subject.
func (x *execution) admit(h *history, r reading, isMarked bool) {
	if !slices.Contains(x.histories, h) {
		x.histories, h.typ = append(x.histories, h), r.boxedType()
		x.meet(h, r.operand.Role == describe.Result)
	}
	if !isMarked || x.subject != nil {
		return
	}
	// The script may mean another object that comes this way later.
	if x.canComeAgain() {
		is, why := x.either(true)
		if x.missed = join(x.missed, why); !is {
			return
		}
	}
	x.subject, x.granted = h, join(x.granted, x.latest, x.top.assumed, r.object.why)
	switch {
	case h.events == 0:
	case x.needsWholeHistory() || len(x.vocabulary.Track) > 0:
		x.deviate(h.why)
	default:
		h.state, h.why, h.met = x.blank.state, nil, x.clock // the fault must come of what was watched with care
	}
}

func (x *execution) canComeAgain() bool {
	for f := x.top; f != nil; f = f.caller {
		if !f.isWrapper && f.canRepeat(f.cursor.at) {
			return true
		}
	}
	return false
}

// meet notes what an object is when it first has an event.
func (x *execution) meet(h *history, isBorn bool) {
	h.parts = make([]*term, len(x.binding.Anchors))
	if h.object == nil {
		return
	}
	root := rootOf(h.object)
	h.made = isBorn || root.memory != nil && root.memory.made
	if isBorn && h.object.kind == symbol {
		h.object.is, h.sealed = h.object.is|nonNil, true
		h.object.variable().made, h.idle = true, x.idleContext(h.object)
		h.isRootContext = h.idle != nil && !x.canComeAgain()
	}
	for id, anchor := range x.binding.Anchors[1:] {
		if anchor.Related {
			continue
		}
		if part := x.partOf(h.object, anchor, isBorn || len(x.binding.Types) == 1); part != nil {
			if h.parts[id+1] = part; isBorn && part.kind == symbol {
				part.is |= nonNil | newborn
				part.variable().made = true
			}
		}
	}
	if isBorn && h.object.kind != symbol || isBorn && h.object.source != nil {
		h.made = !x.leadsTo(h, x.kept...) // what lends it out may have it still
	}
}

// happen makes an event happen to one history or, given the blank one, to all.
func (x *execution) happen(event vocab.EventID, h *history, step describe.Step) {
	x.happenExcept(event, h, step, nil)
}

func (x *execution) happenExcept(event vocab.EventID, h *history, step describe.Step, done []*history) {
	c := x.top.cursor
	m := c.expects(fires)
	isOwn := h == x.subject || h == x.blank && !slices.Contains(done, x.protagonist())
	isMarked := isOwn && m != nil && m.edge.Event == event
	if isMarked {
		step = m.step
	}
	x.recordEvent(model.Edge{Kind: model.Event, Event: event}, step, h, done)
	x.clock++
	if h != x.blank {
		x.noteStray(h, event)
		x.move(h, clause.Letter(event))
	}
	for _, each := range x.histories {
		if h == x.blank && !slices.Contains(done, each) {
			x.move(each, clause.Letter(event))
		}
	}
	switch {
	case isMarked:
		if x.eventsSeen++; x.firstEvent == nil {
			x.firstEvent = m
		}
		x.pass(c)
	case isOwn:
		x.eventsSeen++
		x.deviate(x.top.control)
	}
	x.arriveIfAtFault()
}

// read makes one of the model's own letters happen to every history.
func (x *execution) read(letter clause.Letter, edge *model.Edge) {
	x.recordEvent(model.Edge{Kind: edge.Kind}, describe.Step{}, x.blank, nil)
	for _, h := range x.histories {
		h.state = x.clause.Monitor.Next(h.state, letter).To
	}
}

func (x *execution) move(h *history, letter clause.Letter) {
	move := x.clause.Monitor.Next(h.state, letter)
	h.state, h.last, h.why = move.To, x.clock, join(h.why, x.top.control)
	h.events++
	if move.Flags&clause.Clears != 0 && h.debtor != nil && (len(h.scopes) == h.level || x.clause.Kind == clause.After) {
		x.forgive(h, x.top.control)
	}
	x.judgeMove(h, move)
}

// open begins a scope, or a goroutine that may pay.
func (x *execution) open(call clause.Call, only *history, edge model.Edge) *scope {
	c, monitor := x.top.cursor, x.clause.Monitor
	s := &scope{call: call, only: only}
	step := describe.Step{Kind: model.CallSite, Instr: c.at, Deferred: c.deferred}
	if edge.Kind == model.Fork {
		step.Kind = model.GoSite
	}
	x.recordScope(edge, step, only)
	for _, h := range x.histories {
		if only == nil || h == only {
			move := monitor.Open(h.state, call)
			h.state, h.scopes = move.To, append(h.scopes, openScope{h.state, s})
			x.judgeMove(h, move)
		}
	}
	if m := c.expects(opens); edge.Kind == model.Scope && (only == nil || only == x.subject) {
		if s.marked = m != nil && m.edge.Scope == edge.Scope; s.marked {
			x.pass(c)
		} else if !monitor.Hidden[call] {
			x.deviate(x.top.control)
		}
	}
	x.arriveIfAtFault()
	return s
}

func (x *execution) close(s *scope) {
	x.recordReturn()
	for _, h := range x.histories {
		n := len(h.scopes) - 1
		if n < 0 || h.scopes[n].scope != s {
			continue
		}
		move := x.clause.Monitor.Close(h.scopes[n].before, s.call, h.state)
		h.state, h.scopes = move.To, h.scopes[:n]
		isOwed := h.debtor != nil && h.level > n
		switch {
		case move.Flags&clause.Due != 0 && isOwed:
			x.atFault, x.isDue = h, true
		case move.Flags&clause.Clears != 0 && h.debtor != nil:
			x.forgive(h, x.top.control)
		case isOwed:
			h.level = n
		}
		x.judgeMove(h, move)
	}
	if c := x.top.cursor; s.marked {
		if x.isAbrupt() {
			x.notePanic(c)
		}
		if c.expects(closes) != nil {
			x.pass(c)
		}
	}
	x.arriveIfAtFault()
}
