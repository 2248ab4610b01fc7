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

// seenFrom gives a copy for people to read, with the shorter form of each path in its findings and assumptions.
func (r *Report) seenFrom(dir string) *Report {
	c := *r
	c.Findings, c.Assumptions = slices.Clone(r.Findings), slices.Clone(r.Assumptions)
	for i := range c.Findings {
		f := &c.Findings[i]
		f.File, f.Trace = nearer(dir, f.File), slices.Clone(f.Trace)
		for j := range f.Trace {
			f.Trace[j].File = nearer(dir, f.Trace[j].File)
		}
	}
	for i := range c.Assumptions {
		a := &c.Assumptions[i]
		a.Places = slices.Clone(a.Places)
		for j := range a.Places {
			a.Places[j].File = nearer(dir, a.Places[j].File)
		}
	}
	return &c
}
