package checker

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/checker/internal/locate"
	"github.com/vracheck/vracheck/counterexample"
	"github.com/vracheck/vracheck/internal/cause"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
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

// fault words a faulty place, given the summary of a run through it.
func (w wording) fault(property string, f *locate.Fault, summary counterexample.Summary) fault {
	s := story{summary, f.At, f.Culprit}
	if s.followsEvent() && w.Kind == clause.Never && canForget(w.Monitor) {
		s.Origin.Acquires = true
	}
	blame := s.blame(w.Clause)
	found := Finding{
		Property: property, Clause: w.Text, Message: w.message(f.At, f.Culprit, summary), At: placeOf(f.At), Culprit: placeOf(f.Culprit), Trace: s.Trace,
		Cause: property + " " + blame.edit,
	}
	if s.lacksSomething(w.Clause) {
		found.Cause += perRoute
	}
	found.Lead = Lead{found.At, found.Message}
	if !samePlace(blame.lead, f.At) {
		found.Lead = Lead{placeOf(blame.lead), w.leadMessage(s, blame.lead)}
	}
	if s.Escape != nil && blame.lead.Kind != model.ReturnSite {
		found.Exits = otherExits(f, s.Escape)
	}
	return fault{Finding: found, rule: w.naming(f.At, w.rule)}
}

// perRoute ends the Cause of a fault that middleware could prevent, and that each route therefore has for itself.
const perRoute = " on the route "

// canForget reports whether some event takes a monitor back to having no history.
func canForget(m *clause.Monitor) bool {
	return slices.ContainsFunc(m.Rows[clause.Start+1:], func(row clause.Row) bool {
		return slices.Contains(row.Next[:m.Alphabet.Leave()], clause.Move{To: clause.Start})
	})
}

func otherExits(f *locate.Fault, shown *counterexample.Step) []Place {
	var exits []Place
	for _, site := range f.Exits() {
		if exit := placeOf(site); exit.position() != cause.PositionOf(*shown) {
			exits = append(exits, exit)
		}
	}
	slices.SortFunc(exits, Place.compare)
	return exits
}

// alsoBreaks adds another rule to the finding's messages.
func (f *Finding) alsoBreaks(rule string) { f.extendMessages("; also: " + rule) }

func (f *Finding) extendMessages(words string) {
	for _, message := range []*string{&f.Message, &f.Lead.Message} {
		*message = strings.TrimSuffix(*message, ".") + words
	}
}

// joinCauses settles the Cause of every finding of the results. The message
// of one on a route comes to name that.
func joinCauses(results []Result) {
	var (
		all   []*Finding
		facts []cause.Finding
	)
	for _, r := range results {
		for _, findings := range [][]Finding{r.Findings, r.Unconfirmed} {
			for i, f := range findings {
				route := ""
				if f.Route != nil {
					route = f.Route.String()
					findings[i].extendMessages(", on route " + route)
				}
				if strings.HasSuffix(f.Cause, perRoute) {
					f.Cause += route
				}
				all = append(all, &findings[i])
				facts = append(facts, cause.Finding{
					Property: f.Property, Route: route, Cause: f.Cause, Trace: f.Trace,
					At: f.At.position(), Culprit: f.Culprit.position(), Lead: cmp.Or(f.Lead.Place, f.At).position(),
				})
			}
		}
	}
	heads, follows := cause.Join(facts)
	for i, f := range all {
		head := all[heads[i]]
		f.Cause, f.Follows = fmt.Sprintf("%s#%d", head.Property, heads[i]), follows[i]
	}
}

func (p Place) position() cause.Position {
	return cause.Position{File: p.File, Line: p.Line, Column: p.Column}
}
