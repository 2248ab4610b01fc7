package oracle

import (
	"fmt"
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

// An activation is a proc that was entered at a position of the word.
type activation struct {
	proc  model.ProcID
	start int
}

type point struct {
	activation
	state model.StateID
	read  int
}

type waiter struct {
	caller activation
	edge   model.Edge
}

// accepts reports whether a run of the model reads w, and returns there if
// finished is set. It also returns the length of the longest prefix read.
func (r *recogniser) accepts(w word, finished bool) (ok bool, longest int) {
	seen := map[point]bool{}
	waiters := map[activation][]waiter{}
	exits := map[activation][]point{}
	var work []point
	reach := func(p point) {
		if p.state != model.NoState && !seen[p] {
			seen[p] = true
			work = append(work, p)
			longest = max(longest, p.read)
		}
	}
	next := func(i int, kind symbolKind, name string) bool {
		return i < len(w) && w[i].kind == kind && w[i].name == name
	}
	resume := func(to waiter, exit point) {
		if to.edge.Exit == model.NoExit || r.Procs[exit.proc].Exits[to.edge.Exit].State != exit.state {
			return
		}
		if to.edge.Kind != model.Scope {
			reach(point{to.caller, to.edge.To, exit.read})
		} else if next(exit.read, closing, "") {
			reach(point{to.caller, to.edge.To, exit.read + 1})
		}
	}
	call := func(p point, e model.Edge, start int) {
		callee, to := activation{e.Callee, start}, waiter{p.activation, e}
		waiters[callee] = append(waiters[callee], to)
		reach(point{callee, 0, start})
		for _, exit := range exits[callee] {
			resume(to, exit)
		}
	}
	for _, run := range r.Runs {
		reach(point{activation{run, 0}, 0, 0})
	}
	for len(work) > 0 {
		p := work[len(work)-1]
		work = work[:len(work)-1]
		for _, exit := range r.Procs[p.proc].Exits {
			if exit.State == p.state {
				exits[p.activation] = append(exits[p.activation], p)
				for _, to := range waiters[p.activation] {
					resume(to, p)
				}
				break
			}
		}
		for _, e := range r.from[p.proc][p.state] {
			switch e.Kind {
			case model.Event:
				if next(p.read, event, r.vocabulary.Events[e.Event].Name) {
					reach(point{p.activation, e.To, p.read + 1})
				}
			case model.Call:
				call(p, e, p.read)
			case model.Scope:
				if next(p.read, opening, r.vocabulary.Scopes[e.Scope].Name) {
					call(p, e, p.read+1)
				}
			default: // what a fork does is no part of this run
				reach(point{p.activation, e.To, p.read})
			}
		}
	}
	if !finished {
		return longest == len(w), longest
	}
	for _, run := range r.Runs {
		for _, exit := range exits[activation{run, 0}] {
			if exit.read == len(w) {
				return true, longest
			}
		}
	}
	return false, longest
}
