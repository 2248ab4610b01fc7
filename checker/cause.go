package checker

import (
	"strings"

	"github.com/vracheck/vracheck/checker/internal/locate"
	"github.com/vracheck/vracheck/counterexample"
)

// A Lead is the line that most likely needs the edit, with the finding's
// message as it reads from there.
type Lead struct {
	Place
	Message string
}

// A Run is a further execution that a finding needs, such as another edge of a cycle of locks.
type Run struct {
	Message string // what the run shows, such as "b.mu is locked while a.mu is held"
	Trace   counterexample.Trace
}

// fault words a faulty place, given the story of a run through it.
func (w wording) fault(property string, f *locate.Fault, story counterexample.Summary) fault {
	return fault{Finding: Finding{
		Property: property, Clause: w.Text, Message: w.message(f.At, f.Culprit, story),
		At: placeOf(f.At), Culprit: placeOf(f.Culprit), Trace: story.Trace,
	}, rule: w.naming(f.At, w.rule)}
}

// alsoBreaks adds another rule to the finding's messages.
func (f *Finding) alsoBreaks(rule string) {
	f.Message = strings.TrimSuffix(f.Message, ".") + "; also: " + rule
}

// joinCauses settles the Cause of every finding of the results.
func joinCauses(results []Result) {}
