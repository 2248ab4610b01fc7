package oracle

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A recogniser decides whether words are runs of a model, by tabulation.
type recogniser struct {
	*model.Program
	vocabulary *vocab.Vocabulary
	from       [][][]model.Edge // by proc and state
}

func newRecogniser(m *model.Program, v *vocab.Vocabulary) *recogniser {
	r := &recogniser{m, v, make([][][]model.Edge, len(m.Procs))}
	for i, proc := range m.Procs {
		r.from[i] = make([][]model.Edge, proc.States)
		for _, e := range proc.Edges {
			r.from[i][e.From] = append(r.from[i][e.From], e)
		}
	}
	return r
}

// String lists the model's edges.
func (r *recogniser) String() string {
	if r == nil {
		return ""
	}
	var out strings.Builder
	fmt.Fprintf(&out, "runs %v\n", r.Runs)
	for _, a := range r.Assumptions {
		site := r.Describe(a.Site)
		fmt.Fprintf(&out, "assumes %s at %s in %s\n", a.Kind, site.Text, site.Function)
	}
	for i, proc := range r.Procs {
		fmt.Fprintf(&out, "proc %d %s, exits %v\n", i, proc.Function, proc.Exits)
		for _, e := range proc.Edges {
			label := [...]string{"silent", "event", "leave", "spawned", "call", "scope", "fork"}[e.Kind]
			if e.Kind == model.Event {
				label += " " + r.vocabulary.Events[e.Event].Name
			} else if e.IsCall() {
				label += fmt.Sprintf(" proc %d exit %d", e.Callee, e.Exit)
			}
			if e.Site != model.NoSite {
				label += ": " + r.Describe(e.Site).Text
			}
			fmt.Fprintf(&out, "\t%d -> %d %s\n", e.From, e.To, label)
		}
	}
	return out.String()
}

// A prefix is a node in a tree of words, so that words which begin alike are read together.
type prefix struct {
	next     map[letter]*prefix
	id       uint64
	read     bool // some run of the model reads it
	returned bool // and returns there
}

// A letter is a symbol, without what the model does not tell.
type letter struct {
	kind symbolKind
	name string
}

// An activation is a proc that was entered after a prefix.
type activation struct {
	id      uint64
	proc    model.ProcID
	waiters []waiter
	exits   []point
}

type point struct {
	*activation
	state model.StateID
	after *prefix
}

type waiter struct {
	caller *activation
	edge   model.Edge
}

// firstMissed returns the first observation that is no run of the model, with
// the length of the longest prefix that the model reads of it.
func (r *recogniser) firstMissed(observations []*observation) (missed *observation, longest int) {
	root, nodes := &prefix{}, uint64(0)
	for _, o := range observations {
		at := root
		for _, s := range o.word {
			l := letter{s.kind, s.name}
			if at.next == nil {
				at.next = map[letter]*prefix{}
			}
			if at.next[l] == nil {
				nodes++
				at.next[l] = &prefix{id: nodes}
			}
			at = at.next[l]
		}
	}
	r.read(root, nodes+1)
	for _, o := range observations {
		at := root
		for i, s := range o.word {
			if at = at.next[letter{s.kind, s.name}]; !at.read {
				return o, i
			}
		}
		if o.finished && !at.returned {
			return o, len(o.word)
		}
	}
	return nil, 0
}

// read marks the prefixes that the model reads, of a tree with so many nodes.
func (r *recogniser) read(root *prefix, nodes uint64) {
	var (
		seen        = map[uint64]struct{}{}
		activations = map[uint64]*activation{}
		states      uint64 // how many all the activations have; each one's id is its first
		work        []point
	)
	reach := func(p point) {
		if p.state == model.NoState || p.after == nil {
			return
		}
		key := (p.id+uint64(p.state))*nodes + p.after.id
		if _, ok := seen[key]; !ok {
			seen[key], p.after.read = struct{}{}, true
			work = append(work, p)
		}
	}
	enter := func(proc model.ProcID, start *prefix) *activation {
		key := uint64(proc)*nodes + start.id
		if activations[key] == nil {
			activations[key] = &activation{id: states, proc: proc}
			states += uint64(r.Procs[proc].States)
			reach(point{activations[key], 0, start})
		}
		return activations[key]
	}
	resume := func(to waiter, exit point) {
		if r.Procs[exit.proc].Exits[to.edge.Exit].State != exit.state {
			return
		}
		if to.edge.Kind == model.Scope {
			exit.after = exit.after.next[letter{kind: closing}]
		}
		reach(point{to.caller, to.edge.To, exit.after})
	}
	call := func(p point, e model.Edge, start *prefix) {
		if start == nil {
			return
		}
		callee, to := enter(e.Callee, start), waiter{p.activation, e}
		if e.Exit != model.NoExit {
			callee.waiters = append(callee.waiters, to)
			for _, exit := range callee.exits {
				resume(to, exit)
			}
		}
	}
	for _, run := range r.Runs {
		enter(run, root)
	}
	for len(work) > 0 {
		p := work[len(work)-1]
		work = work[:len(work)-1]
		if slices.ContainsFunc(r.Procs[p.proc].Exits, func(e model.Exit) bool { return e.State == p.state }) {
			p.exits = append(p.exits, p)
			for _, to := range p.waiters {
				resume(to, p)
			}
		}
		for _, e := range r.from[p.proc][p.state] {
			switch e.Kind {
			case model.Event:
				reach(point{p.activation, e.To, p.after.next[letter{event, r.vocabulary.Events[e.Event].Name}]})
			case model.Call:
				call(p, e, p.after)
			case model.Scope:
				call(p, e, p.after.next[letter{opening, r.vocabulary.Scopes[e.Scope].Name}])
			default: // what a fork does is no part of this run
				reach(point{p.activation, e.To, p.after})
			}
		}
	}
	for _, run := range r.Runs {
		for _, exit := range enter(run, root).exits {
			exit.after.returned = true
		}
	}
}
