package locate

import "github.com/vracheck/vracheck/internal/model"

// A siteKey is equal for the sites of one piece of source, in whatever
// context or generic instance.
type siteKey struct {
	file         string // or else the function
	line, column int
	text         string
}

func keyOf(s *model.Site) siteKey {
	if s.File == "" {
		return siteKey{file: s.Function, text: s.Text}
	}
	return siteKey{s.File, s.Line, s.Column, s.Text}
}

// site describes where e stands.
func (l *locator) site(e edge) *model.Site {
	if m := l.origin(e).Edge; m != nil {
		return l.sites.Describe(m.Site)
	}
	return l.sites.Describe(model.NoSite)
}

// function names the frame that e stands in; it is empty for one that no trace shows.
func (l *locator) function(e edge) string {
	if id := l.origin(e).Proc; id >= 0 {
		return l.program.Procs[id].Function
	}
	return ""
}

// declaration returns the first function shown on the way to the place, for a
// place that has no position of its own.
func (l *locator) declaration(top *link) *model.Site {
	for k := top; k != nil; k = k.below {
		if proc := l.origin(k.edge).Proc; l.function(k.edge) != "" {
			return l.sites.Describe(l.program.Procs[proc].Site)
		}
	}
	first := top.place.edge
	for work, seen := []edge{first}, map[node]bool{}; len(work) > 0; work = work[1:] {
		step := l.Edge(work[0])
		if !step.IsCall() || seen[step.Exit] {
			continue
		}
		seen[step.Exit] = true
		if callee := l.program.Procs[l.origin(work[0]).Edge.Callee]; callee.Function != "" {
			return l.sites.Describe(callee.Site)
		}
		// The last call comes first: initialisation may precede the entry point.
		path := l.insideOf(top.place).to(step.Exit)
		for i := len(path) - 1; i >= 0; i-- {
			work = append(work, path[i])
		}
	}
	return l.site(first)
}
