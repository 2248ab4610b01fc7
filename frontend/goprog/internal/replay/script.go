package replay

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

// A run of the model records calls, events and only some branches, in frames of
// which some are the extractor's own. A script is that run in SSA's terms: for
// each call of a source function a scene, which lists the marks to pass in order.

// A markKind is what must happen at a mark.
type markKind uint8

const (
	passes   markKind = iota // the instruction is executed
	branches                 // the branch is taken
	enters                   // fn is called
	through                  // the wrapper fn is called; it only tells which target is meant
	fires                    // the event happens
	opens                    // the call is a scope
	closes                   // and has ended
	panics                   // a panic or a Goexit begins here, or beneath this call
	forks                    // a goroutine that may pay the run's debt begins
	joins                    // and has ended
	spawns                   // the run is a goroutine's own
	loses                    // a loop goes round with the object lost
	stops                    // the run is cut
)

type mark struct {
	kind markKind
	at   ssa.Instruction // of the scene's function; nil for what happens around an entry point
	step describe.Step   // as the model has it, which may be within a wrapper
	edge *model.Edge

	fn     *ssa.Function
	inside *model.RunFrame

	leads    bool // it is the faulty place, or on the way there
	isLink   bool // a router makes the call, which stands at its function's declaration
	deferred bool // it comes when the call that at defers is made
	group    int  // equal for the marks that come of one step of the scene's own frame
}

type scene struct {
	marks   []mark
	lead    int    // the first mark that leads; or model.NoLead
	telling answer // see isTelling
	escapes bool   // the debt is lost when the function returns
}

var (
	emptyScene = &scene{lead: model.NoLead}
	emptyRoute = &scene{lead: model.NoLead} // the handler of a request whose place is in no link
)

// A goal is a faulty place, for one culprit.
type goal struct {
	place   ssa.Instruction // nil if it is the entry point itself
	culprit ssa.Instruction // nil if any will do
}

type script struct {
	*Replayer
	program *model.Program
	scenes  map[*model.RunFrame]*scene

	root    *scene
	entry   *ssa.Function // nil for a goroutine
	goal    goal
	handler *scene  // for a request: that of the innermost link on the way to the place
	chain   []*mark // the calls that lead to the place

	debt   bool // the fault is something owed
	panics bool // some frame on the way has a panic
	gapped bool // the run leaves out some of the calls that lead to the place

	endless bool // an execution has kept to it for maxScriptSteps, so no other need try
}

func (r *Replayer) newScript(suspect model.Suspect) *script {
	s := &script{Replayer: r, program: suspect.Program, scenes: map[*model.RunFrame]*scene{}}
	s.root = &scene{lead: model.NoLead}
	s.flatten(s.root, suspect.Entry.Inside, nil, true)
	s.goal.culprit = r.sites.Step(suspect.Culprit).Instr
	for _, m := range s.root.marks {
		if m.kind == enters && m.at == nil {
			s.entry = m.fn
		}
	}
	for in := s.root; in.lead != model.NoLead; {
		m := in.lastLead()
		s.goal.place, s.debt = m.at, s.debt || in.escapes
		s.gapped = s.gapped || m.at == nil && in != s.root
		if m.kind != enters || m.inside.Lead == model.NoLead {
			break
		}
		s.chain, in = append(s.chain, m), s.scene(m.inside)
		if m.isLink {
			s.handler = in
		}
	}
	if s.handler == nil && slices.ContainsFunc(s.root.marks, func(m mark) bool { return m.isLink }) {
		s.handler = emptyRoute
	}
	return s
}

func (in *scene) lastLead() *mark {
	last := in.lead
	for i := last; i < len(in.marks); i++ {
		if in.marks[i].leads {
			last = i
		}
	}
	return &in.marks[last]
}

// scene converts a frame when it is first needed, since a run can be exponentially longer than what it shares.
func (s *script) scene(f *model.RunFrame) *scene {
	in := s.scenes[f]
	if in == nil {
		in = &scene{lead: model.NoLead}
		s.flatten(in, f, nil, true)
		s.scenes[f] = in
	}
	return in
}

// flatten adds the steps of a frame to a scene. One that is no source function's stands at outer.
func (s *script) flatten(in *scene, f *model.RunFrame, outer *mark, leads bool) {
	in.escapes = in.escapes || f.Escapes
	for i, step := range f.Steps {
		m := mark{kind: stops, edge: step.Edge, leads: leads && i == f.Lead, group: len(in.marks)}
		if step.Edge != nil {
			m.step = s.sites.Step(step.Edge.Site)
			m.at = m.step.Instr
		}
		m.isLink = m.step.Func != nil || outer != nil && outer.isLink && outer.kind == through
		nested := outer != nil && (outer.at != nil || outer.kind == through)
		if nested {
			m.at, m.group = outer.at, outer.group
		}
		_, m.deferred = m.at.(*ssa.Defer)
		switch {
		case step.Edge == nil:
			in.add(m, stops)
		case step.Inside != nil:
			s.flattenCall(in, m, step.Inside)
		case step.Edge.Kind == model.Event:
			in.add(m, fires)
		case step.Edge.Kind == model.Spawned:
			in.add(m, spawns)
		case step.Edge.Kind != model.Silent || m.step.Instr == nil:
		case m.step.Kind == model.PanicSite:
			s.panics = true
			in.add(m, panics)
		case nested:
		case m.step.Kind == model.LossSite || m.step.Kind == model.BlockEndSite:
			in.add(m, loses)
		case m.step.Kind == model.BranchSite:
			in.add(m, branches)
		default:
			m.deferred = m.deferred && m.step.Kind != model.DeferSite
			in.add(m, passes)
		}
	}
}

func (s *script) flattenCall(in *scene, m mark, inside *model.RunFrame) {
	callee := &s.program.Procs[inside.Proc]
	m.fn = s.sites.Step(callee.Site).Func
	switch m.edge.Kind {
	case model.Scope:
		in.add(m, opens)
	case model.Fork:
		in.add(m, forks)
	}
	if callee.Function != "" {
		m.inside = inside
		in.add(m, enters)
	} else {
		if m.fn != nil && survey.IsWrapper(m.fn) {
			in.add(m, through)
			m.kind = through
		}
		s.flatten(in, inside, &m, m.leads)
	}
	m.leads = false
	switch {
	case m.edge.Exit == model.NoExit:
	case m.edge.Kind == model.Scope:
		in.add(m, closes)
	case m.edge.Kind == model.Fork:
		in.add(m, joins)
	}
}

func (in *scene) add(m mark, kind markKind) {
	if m.kind = kind; m.leads && in.lead == model.NoLead {
		in.lead = len(in.marks)
	}
	in.marks = append(in.marks, m)
}

// fromWithin returns the script that begins at the innermost call that has the
// whole story, or nil if that is the entry point's. What precedes it is left to the model.
func (s *script) fromWithin() *script {
	var outside []mark // the call, and the scopes that it is
	first, in := -1, s.root
	for i, call := range s.chain {
		isOutside := call.at == nil || in == s.root
		if len(outside) > 1 || !isOutside && (call.at == s.goal.culprit || in.escapes || slices.ContainsFunc(in.marks[:in.lead], s.tells)) {
			break
		}
		outside = slices.DeleteFunc(slices.Clone(in.marks), func(m mark) bool {
			return m.group != call.group || m.kind != closes && !(m.leads && (m.kind == opens || m.kind == enters))
		})
		first, in = i, s.scene(call.inside)
	}
	if first <= 0 {
		return nil
	}
	for i := range outside {
		outside[i].at, outside[i].step, outside[i].deferred = nil, describe.Step{}, false
	}
	inner := *s
	inner.root, inner.entry, inner.chain = &scene{marks: outside}, s.chain[first].fn, s.chain[first:]
	return &inner
}

// tells reports whether a mark is an event, a scope or a panic, or has one beneath it.
func (s *script) tells(m mark) bool {
	if m.kind == enters {
		return s.isTelling(s.scene(m.inside))
	}
	return m.kind == fires || m.kind == opens || m.kind == panics
}

func (s *script) isTelling(in *scene) bool {
	if in.telling == open {
		in.telling = answerOf(slices.ContainsFunc(in.marks, s.tells))
	}
	return in.telling == yes
}

// entriesOnly returns the script that calls what s calls from outside, and says no more; or nil for a goroutine.
func (s *script) entriesOnly() *script {
	bare := *s
	bare.root, bare.chain, bare.panics = &scene{lead: model.NoLead}, nil, true
	for _, m := range s.root.marks {
		if m.at != nil {
			return nil
		}
		if m.kind == enters {
			bare.root.marks = append(bare.root.marks, mark{kind: enters, fn: m.fn, inside: &model.RunFrame{Lead: model.NoLead}})
		}
	}
	// With more, the run may have been cut before the last.
	if len(bare.root.marks) != 1 || survey.IsInitializer(bare.entry) || s.handler != nil {
		return nil
	}
	return &bare
}
