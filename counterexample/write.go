package counterexample

import (
	"slices"

	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/witness"
)

// none is the index of no item.
const none = -1

// An item is a step whose depth is not settled yet.
type item struct {
	Step
	parent int // the call that it lies in
	gap    gap // what was left out just before it
	site   *model.Site
	check  bool // a call that missed being an event, or the branch on its result
}

// A gap counts what a trace leaves out.
type gap struct{ branches, events, calls, steps int64 }

// A role says why a step is shown.
type role uint8

const (
	passing   role = iota // it holds an event
	essential             // it made the history that the fault needs
	leading               // it is the place, or a call on the way there
)

// A setting is what a frame inherits from the calls around it.
type setting struct {
	parent int
	site   *model.Site // the nearest with a position
	scope  string      // opened by a call that is not shown
	hidden bool        // the parent entered no visible function
	at     *progress   // of the frame
}

// A writer flattens one run.
type writer struct {
	*Builder
	items    []item
	pending  gap
	unfolded int
	owes     bool // the run goes on after the place, to the return that loses a debt

	place, origin, escape, unpaid int
}

func (w *writer) add(kind Kind, site *model.Site, in setting) int {
	step := Step{
		Kind: kind, Function: site.Function, File: site.File, Line: site.Line, Column: site.Column,
		Text: site.Text, Deferred: site.Deferred,
	}
	parent := in.parent
	if in.hidden {
		// If the call has been merged with its first step, this is the caller's next.
		if it := &w.items[parent]; it.Kind == Event || it.Callee != "" {
			parent = it.parent
		}
	}
	w.items = append(w.items, item{Step: step, parent: parent, gap: w.pending, site: site})
	w.pending = gap{}
	return len(w.items) - 1
}

// addOrMerge adds an event or a call. One that stands where the call just
// added does, which entered no visible function, is the same step to a reader.
func (w *writer) addOrMerge(kind Kind, site *model.Site, in setting) int {
	if last := len(w.items) - 1; in.hidden && last == in.parent {
		it := &w.items[last]
		samePlace := it.File == site.File && it.Line == site.Line && it.Column == site.Column
		if samePlace && it.Callee == "" && it.Kind != Event && (it.Name == "" || kind != Event) {
			if kind == Event {
				it.Kind = Event
			}
			return last
		}
	}
	return w.add(kind, site, in)
}

// note records the item of a step that the story turns on.
func (w *writer) note(index int, s witness.Step, isPlace bool) {
	if s.Begins && s.Name != "" && w.place == none {
		w.origin = index
	}
	if isPlace {
		w.place = index
	}
}

func (w *writer) event(s witness.Step, in setting, why role) {
	site := w.sites.Describe(s.Edge.Site)
	if site.File == "" && in.site != nil {
		site = in.site
	}
	if site.File == "" && why != leading {
		return
	}
	index := w.addOrMerge(Event, site, in)
	it := &w.items[index]
	it.Name, it.Expects, it.site = s.Name, s.Expects, site
	w.note(index, s, why == leading)
}

func (w *writer) call(s witness.Step, in setting, why role) {
	callee := &w.program.Procs[s.Inside.Proc]
	site := w.sites.Describe(s.Edge.Site)
	hasOwn := site.File != "" && site.Kind != model.FunctionSite
	isPlace := why == leading && s.Inside.Lead == witness.NoLead
	switch {
	case hasOwn:
	case in.parent != none:
		site = in.site
	case callee.Function != "":
		site = w.declaration(callee)
	}
	inside := in
	if s.Name != "" {
		inside.scope = s.Name
	}
	index := none
	if site.File != "" && (hasOwn || callee.Function != "" || isPlace) {
		kind := Call
		startsRun := in.parent == none && site.Call != nil && site.Call.Starts
		if site.Kind == model.GoSite || s.Edge.Kind == model.Fork || startsRun {
			kind = Go
		}
		w.pending.calls += w.omitted[s.Inside.Proc]
		index = w.addOrMerge(kind, site, in)
		it := &w.items[index]
		it.Callee, it.Expects = callee.Function, s.Expects
		if inside.scope != "" {
			it.Name = inside.scope
		}
		inside = setting{parent: index, site: site, hidden: callee.Function == ""}
		w.note(index, s, isPlace)
	}

	isSmall := w.weight(s) <= smallCall && w.unfolded < maxUnfolded
	switch {
	case isPlace && index == none:
		// The place is an entry point itself: the call that the hidden frame makes last.
		for _, inner := range slices.Backward(s.Inside.Steps) {
			if inner.Inside != nil {
				w.call(inner, inside, leading)
				break
			}
		}
	case isPlace && w.weight(witness.Step{Edge: s.Edge, Inside: s.Inside}) == 0:
	case isPlace && !isSmall:
	case why != passing || isSmall && w.weight(s) > 0 || index == none:
		w.frame(s.Inside, inside, why)
	case w.weight(s) > 0:
		w.items[index].Note = count(w.weight(s), "event", "events") + " inside not shown"
	}
}

func (w *writer) declaration(p *model.Proc) *model.Site {
	site := *w.sites.Describe(p.Site)
	if site.Function == "" {
		site.Function = p.Function
	}
	if site.Text == "" {
		site.Text = p.Function
	}
	return &site
}

func (w *writer) frame(f *witness.Frame, in setting, why role) {
	in.at = new(progress)
	if f.Lead == witness.NoLead {
		before := len(w.items)
		w.steps(f.Steps, in, why == essential, false)
		w.unfolded += len(w.items) - before
		return
	}
	w.owes = w.owes || f.Escapes
	w.steps(f.Steps[:f.Lead], in, true, true)
	lead := f.Steps[f.Lead]
	if jump := in.at.advance(w.sites.Describe(lead.Edge.Site)); jump != nil && w.isUnderWay() {
		w.add(Jump, jump, in)
	}
	if lead.Inside != nil {
		w.call(lead, in, leading)
	} else {
		w.event(lead, in, leading)
	}
	if w.escape != none || !w.owes {
		return
	}
	after := len(w.items)
	w.steps(f.Steps[f.Lead+1:], in, false, false)
	if f.Escapes && w.place != none {
		w.findEscape(f, in, after)
	}
}

// findEscape finds the step by which a frame, whose last items start at from, ends.
func (w *writer) findEscape(f *witness.Frame, in setting, from int) {
	if i := slices.IndexFunc(w.items[w.place:], func(it item) bool { return it.Kind == Loop || it.Kind == BlockEnd }); i >= 0 {
		w.escape = w.place + i
	}
	for i := len(w.items) - 1; i >= from && w.escape == none; i-- {
		if it := w.items[i]; it.Kind == Return && it.parent == in.parent {
			w.escape = i
		}
	}
	for i := len(w.items) - 1; i > w.place && w.escape == none; i-- {
		if w.items[i].Kind == Panic {
			w.escape = i
		}
	}
	if w.escape == none {
		site := w.declaration(&w.program.Procs[f.Proc])
		site.Text = "return"
		w.escape = w.add(Return, site, in)
	}
}

// steps writes part of a frame. Its last step that changes the clause's state
// may be essential, and so may the last that begins a history.
func (w *writer) steps(steps []witness.Step, in setting, keepChange, keepBeginning bool) {
	eventful, change, beginning := 0, none, none
	for i, s := range steps {
		if s.Edge != nil && s.Edge.Kind != model.Silent && w.weight(s) > 0 {
			eventful++
			if s.Changes && keepChange {
				change = i
			}
			if s.Begins && keepBeginning {
				beginning = i
			}
		}
	}
	var branches []*model.Site
	seen, missed := 0, false
	for i, s := range steps {
		if s.Edge == nil {
			if s.Omitted > 0 || s.OmittedSilent > 0 && w.isUnderWay() {
				branches = w.branches(branches, in)
				w.pending.steps += s.Omitted + s.OmittedSilent
			}
			in.at.arm = nil
			continue
		}
		site := w.sites.Describe(s.Edge.Site)
		if jump := in.at.advance(site); jump != nil && w.isUnderWay() {
			branches = w.branches(branches, in)
			w.add(Jump, jump, in)
		}
		if s.Edge.Kind == model.Silent || w.weight(s) == 0 {
			kind, ok := silentKinds[site.Kind]
			if site.Deferred && site.Kind == model.CallSite && s.Edge.Kind != model.Leave {
				kind, ok = Call, true
			}
			misses := s.Edge.Kind == model.Silent && site.Kind == model.CallSite && !site.Deferred
			switch {
			case !ok && !misses || site.File == "" || in.parent == none:
			case misses || missed && kind == Branch:
				branches = w.branches(branches, in)
				w.addCheck(site, in)
				missed = misses
			case kind == Branch:
				branches = append(branches, site)
			default:
				branches = w.branches(branches, in)
				w.aside(kind, site, in)
			}
			continue
		}
		missed = false
		why := passing
		if i == change || i == beginning || w.seeksUnpaid() && w.holdsUnpaid(s.Inside) {
			why = essential
		}
		if seen++; why == passing && seen > firstEvents && seen <= eventful-lastEvents {
			w.pending.events = saturatingSum(w.pending.events, w.weight(s))
			continue
		}
		branches = w.branches(branches, in)
		if s.Inside != nil {
			w.call(s, in, why)
		} else {
			w.event(s, in, why)
		}
	}
	w.branches(branches, in)
}

// addCheck adds a call that would have been an event with other results, or
// the branch after it. Going on after a failed check is often the whole fault.
func (w *writer) addCheck(site *model.Site, in setting) {
	kind, note := Branch, ""
	if site.Kind == model.CallSite {
		kind, note = Call, "this result does not count"
	}
	it := &w.items[w.add(kind, site, in)]
	it.check, it.Note = true, note
}

// branches writes a straight run of branches, and returns it emptied.
func (w *writer) branches(run []*model.Site, in setting) []*model.Site {
	for i, site := range run {
		if i < firstBranches || i >= len(run)-lastBranches || len(run) == firstBranches+lastBranches+1 {
			w.add(Branch, site, in)
		} else {
			w.pending.branches++
		}
	}
	return run[:0]
}
