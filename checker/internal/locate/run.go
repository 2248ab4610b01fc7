package locate

import (
	"slices"

	"github.com/vracheck/vracheck/checker/internal/encode"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/witness"
)

// Whole returns a run of the program through the place, from start to end.
func (f *Fault) Whole() witness.Run {
	l, k := f.locator, f.top
	for k.exit != noNode {
		k = l.outwards(k)
	}
	return l.run(k, f.top, (*paths).appendSteps)
}

// Shown returns the part of Whole that makes the fault clear: the culprit's
// frame, and those around it that the fault needs.
func (f *Fault) Shown() witness.Run {
	l, k := f.locator, f.top
	for k.exit != noNode && !l.isClear(k) {
		k = l.outwards(k)
	}
	return l.run(k, f.top, (*paths).appendThinned)
}

// isClear reports whether the fault can be understood without the callers of k's frame.
func (l *locator) isClear(k *link) bool {
	if l.function(k.edge) == "" {
		return false
	}
	if l.opensAfresh(k, l.callOf(k)) {
		return true
	}
	// Where the fault is that something has not happened, only an entry point shows it.
	lacksHistory := l.clause.Kind == clause.Match || !k.place.owing && isNeutral(l.at(l.Edge(k.place.edge).From))
	return !lacksHistory && l.isSelfContained(k)
}

// callOf returns the call of k's frame, on the way to the nearest entry point.
func (l *locator) callOf(k *link) edge {
	switch {
	case k.above != noEdge:
		return k.above
	case k.owing:
		return l.due.up[k.exit]
	}
	return l.viable.up[k.exit]
}

// outwards adds the frame of k's caller.
func (l *locator) outwards(k *link) *link {
	call := l.callOf(k)
	next := l.Edge(call).To
	if k.owing && !l.fallsDue(call) {
		return l.newLink(k, call, l.due.goal[next], true)
	}
	exit := l.viable.stop(next)
	if exit == noNode {
		exit = l.viable.goal[next]
	}
	return l.newLink(k, call, exit, false)
}

func (l *locator) run(outermost, culprit *link, spell func(*paths, []witness.Step, []edge) []witness.Step) witness.Run {
	var chain []*link
	for k := outermost; k != nil; k = k.below {
		chain = append(chain, k)
	}
	// A debt is lost in the culprit's frame, or the nearest below that a trace shows.
	escapes := culprit
	for escapes.below != nil && l.function(escapes.edge) == "" {
		escapes = escapes.below
	}
	place := outermost.place
	run := witness.Run{Expected: l.expects(l.at(l.Edge(place.edge).From))}
	if l.clause.Kind == clause.Before {
		run.Expected = l.clause.Guard + " first"
	}
	if place.owing {
		run.Expected = l.expects(l.at(escapes.exit))
	}
	var inside *witness.Frame
	if step := l.Edge(place.edge); step.IsCall() {
		inside = l.insideOf(place).frame(place.edge)
		if l.flags[place.edge]&clause.Due != 0 {
			run.Expected = l.expects(l.at(step.Exit))
		}
	}
	for _, k := range slices.Backward(chain) {
		lead := l.step(k.edge, inside)
		if k.exit == noNode {
			run.Entry = lead
			return run
		}
		inside = &witness.Frame{Proc: l.origin(k.edge).Proc, Escapes: k == escapes && k.owing}
		inside.Steps = spell(l.all, nil, l.all.to(l.Edge(k.edge).From))
		inside.Lead = len(inside.Steps)
		rest := l.all
		if k.owing {
			rest = l.quiet
		}
		inside.Steps = spell(rest, append(inside.Steps, lead), rest.between(l.Edge(k.edge).To, k.exit))
	}
	run.Entry = l.step(l.callOf(outermost), inside)
	call := *run.Entry.Edge
	call.Site = l.goStatement(outermost)
	if !l.opensAfresh(outermost, l.callOf(outermost)) {
		call.Kind, run.Entry.Name, run.Entry.Expects = model.Call, "", ""
	}
	run.Entry.Edge = &call
	return run
}

// goStatement returns the site of the go statement that starts k's frame, or NoSite if none does.
func (l *locator) goStatement(k *link) model.SiteID {
	// The statement may call a wrapper that the compiler made, as for a method value.
	if l.site(l.callOf(k)).File == "" && l.origin(l.callOf(k)).Proc != encode.Top {
		k = l.outwards(k)
	}
	if call := l.callOf(k); l.site(call).Call != nil && l.site(call).Call.Starts {
		return l.origin(call).Edge.Site
	}
	return model.NoSite
}

// insideOf returns the paths that the inside of a faulty call may take.
func (l *locator) insideOf(place *link) *paths {
	if l.flags[place.edge]&(clause.Due|clause.Fault) == clause.Due {
		return l.quiet
	}
	return l.all
}

// frame returns the shortest inside of a call.
func (p *paths) frame(call edge) *witness.Frame {
	exit := p.Edge(call).Exit
	if p.frames[exit] == nil {
		steps := p.appendSteps(nil, p.to(exit))
		p.frames[exit] = &witness.Frame{Proc: p.origin(call).Edge.Callee, Steps: steps, Lead: witness.NoLead}
	}
	return p.frames[exit]
}

func (p *paths) appendSteps(steps []witness.Step, path []edge) []witness.Step {
	steps = slices.Grow(steps, len(path)+2)
	for _, e := range path {
		var inside *witness.Frame
		if p.Edge(e).IsCall() {
			inside = p.inside(e).frame(e)
		}
		steps = append(steps, p.step(e, inside))
	}
	return steps
}

func (g *graph) step(e edge, inside *witness.Frame) witness.Step {
	taken, m := g.Edge(e), g.origin(e).Edge
	s := witness.Step{Edge: m, Inside: inside}
	if m == nil || m.Kind == model.Silent {
		return s
	}
	before, after := g.at(taken.From), g.at(taken.To)
	s.Changes = !g.stopped[taken.To] && !slices.Equal(before, after)
	s.Begins = s.Changes && isNeutral(before)
	switch {
	case m.Kind == model.Event:
		s.Name, s.Expects = g.monitor.Alphabet.Events[m.Event], g.expects(after)
	case m.Kind == model.Scope && !g.monitor.Hidden[m.Scope]:
		s.Name = g.monitor.Alphabet.Scopes[m.Scope]
		isOpen := inside.Lead != witness.NoLead
		s.Begins = s.Begins || isOpen && isNeutral(before) && !isNeutral(g.entered(taken.Exit))
		fallthrough
	case m.IsCall():
		s.Expects = g.expects(g.entered(taken.Exit))
	}
	return s
}
