package report

// A report must never pass for more than it is. This file says what a run did
// not cover: code that did not load, files of other builds, an interruption.

import (
	"fmt"
	"slices"
	"strings"
)

// A Build is the variant of the code that was checked.
type Build struct {
	Platform     string   `json:"platform"` // such as linux/amd64
	Tags         []string `json:"tags,omitempty"`
	FilesLeftOut int      `json:"filesLeftOut"` // Go files that the platform and the tags leave out
}

func (b Build) String() string {
	words := b.Platform
	if len(b.Tags) > 0 {
		words += " with tags " + strings.Join(b.Tags, ",")
	}
	if b.FilesLeftOut > 0 {
		words += ", which leaves out " + Count(b.FilesLeftOut, "file", "files")
	}
	return words
}

// A LeftOut is a package or a module that could not be loaded.
type LeftOut struct {
	Name   string      `json:"name"`   // an import path, "the tests of PATH", or "the module in DIR"
	Folder string      `json:"folder"` // from the working directory
	Reason string      `json:"reason"` // reads after Name and a colon
	Errors []LoadError `json:"errors,omitempty"`
	Advice string      `json:"advice,omitempty"`
	Files  []string    `json:"files,omitempty"` // those with errors, or else all its Go files; none for a module

	// Excluded says that the configuration excludes it, so the run does not fail on its account.
	Excluded bool `json:"excluded,omitempty"`
}

// A LoadError is a complaint of the go command or the type checker. It may have several lines, and no position.
type LoadError struct {
	Position
	Message string `json:"message"`
}

// Incomplete reports whether code that should have been checked was not.
func (r *Report) Incomplete() bool {
	return r.Partial || r.Failure != "" || r.lacksCode()
}

func (r *Report) lacksCode() bool {
	return slices.ContainsFunc(r.LeftOut, func(l LeftOut) bool { return !l.Excluded })
}

const partialWords = "the run was interrupted, so this report is partial"

// A gap is something that was not checked, in words.
type gap struct {
	Notice
	details []string // a line each
}

// gaps lists what was not checked. Advice that several share is given once.
func (r *Report) gaps() []gap {
	var all []gap
	if r.Failure != "" {
		lines := strings.Split(strings.TrimSpace(r.Failure), "\n")
		all = append(all, gap{Notice{Severity: Error, Message: "nothing was checked: " + lines[0]}, lines[1:]})
	}
	if r.Partial {
		all = append(all, gap{Notice: Notice{Severity: Warning, Message: partialWords}})
	}
	advised := map[string]bool{"": true}
	for _, l := range r.LeftOut {
		if l.Excluded {
			all = append(all, gap{Notice: Notice{Severity: Note, Message: fmt.Sprintf("left out %s, which is excluded: %s", l.Name, l.Reason)}})
			continue
		}
		g := gap{Notice: Notice{Severity: Error, Message: fmt.Sprintf("left out %s: %s", l.Name, l.Reason)}}
		for _, e := range l.Errors {
			if g.File == "" {
				g.Position = e.Position
			}
			g.details = append(g.details, strings.Split(e.prefix()+e.Message, "\n")...)
		}
		if !advised[l.Advice] {
			advised[l.Advice] = true
			g.details = append(g.details, strings.Split(l.Advice, "\n")...)
		}
		all = append(all, g)
	}
	return all
}

func (g gap) lines() []string { return append([]string{g.Message}, g.details...) }

// prefix gives "file:line:column: ", or nothing for a position that has no file.
func (p Position) prefix() string {
	if p.File == "" {
		return ""
	}
	return p.String() + ": "
}
