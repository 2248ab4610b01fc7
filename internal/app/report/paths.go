package report

import (
	"path/filepath"
	"slices"
	"strings"
)

// nearer gives the absolute form of a path that leads out of dir, if that is shorter.
func nearer(dir, file string) string {
	if dir != "" && strings.HasPrefix(file, "../") {
		if absolute := filepath.ToSlash(filepath.Join(dir, file)); len(absolute) < len(file) {
			return absolute
		}
	}
	return file
}

// seenFrom gives a copy for people to read, with the shorter form of each path.
func (r *Report) seenFrom(dir string) *Report {
	return r.WithPaths(func(file string) string { return nearer(dir, file) })
}

// WithPaths gives a copy of the report in which every file's path has gone through move.
func (r *Report) WithPaths(move func(file string) string) *Report {
	m, c := mover(move), *r
	c.Findings, c.Assumptions = edited(r.Findings, m.finding), edited(r.Assumptions, m.assumption)
	c.Notices = edited(r.Notices, func(n *Notice) { m.file(&n.File) })
	c.LeftOut = edited(r.LeftOut, func(l *LeftOut) {
		m.file(&l.Folder)
		l.Files, l.Errors = edited(l.Files, m.file), edited(l.Errors, func(e *LoadError) { m.file(&e.File) })
	})
	c.Properties = edited(r.Properties, func(p *Property) {
		m.file(&p.Declared.File)
		p.Notices = edited(p.Notices, func(n *Notice) { m.file(&n.File) })
		p.Order = edited(p.Order, func(n *Nesting) { m.file(&n.At.File) })
		p.Routes = edited(p.Routes, func(v *RouteVerdict) { m.route(&v.Route) })
		p.Assumptions, p.Unconfirmed = edited(p.Assumptions, m.assumption), edited(p.Unconfirmed, m.finding)
	})
	c.Coverage = editedOne(r.Coverage, func(c *Coverage) {
		c.Files, c.Generated = edited(c.Files, m.file), edited(c.Generated, m.file)
		c.Ignores = edited(c.Ignores, func(i *Ignore) { m.file(&i.File) })
		slices.Sort(c.Files)
		slices.Sort(c.Generated)
	})
	return &c
}

// A mover changes the paths of a value. It copies whatever the value refers to.
type mover func(file string) string

func (m mover) file(file *string) {
	if *file != "" {
		*file = m(*file)
	}
}

func (m mover) place(p *Place) { m.file(&p.File) }
func (m mover) step(s *Step)   { m.file(&s.File) }

func (m mover) finding(f *Finding) {
	m.file(&f.File)
	f.Culprit, f.Exits, f.Trace = editedOne(f.Culprit, m.place), edited(f.Exits, m.place), edited(f.Trace, m.step)
	f.Route = editedOne(f.Route, m.route)
	f.Lead = editedOne(f.Lead, func(l *Lead) { m.file(&l.File) })
	f.Others = edited(f.Others, func(r *Run) { r.Trace = edited(r.Trace, m.step) })
}

func (m mover) route(r *Route) {
	m.file(&r.File)
	r.Chain = edited(r.Chain, func(l *Link) { m.file(&l.File) })
}

func (m mover) assumption(a *Assumption) {
	a.Places = edited(a.Places, m.place)
	a.Guesses = edited(a.Guesses, func(g *Guess) { g.Places = edited(g.Places, m.place) })
}

// edited gives a copy of a list, with each item edited.
func edited[T any](items []T, edit func(*T)) []T {
	items = slices.Clone(items)
	for i := range items {
		edit(&items[i])
	}
	return items
}

// editedOne is edited for a value that may be absent.
func editedOne[T any](item *T, edit func(*T)) *T {
	if item != nil {
		item = new(*item)
		edit(item)
	}
	return item
}
