package triage

import (
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/cause"
)

// joinCauses joins the causes of properties that were decided apart, and names
// each after the fingerprint of its first finding that follows from no other.
// It comes before any finding is hidden, so that hiding one renames nothing.
func joinCauses(findings []report.Finding) {
	facts := make([]cause.Finding, len(findings))
	for i, f := range findings {
		places := f.Places()
		facts[i] = cause.Finding{
			Property: f.Property, Route: f.RouteName(), Cause: f.Cause, At: cause.Position(f.Position),
			Culprit: cause.Position(places[len(places)-1].Position), Lead: cause.Position(f.Heading().Position),
		}
		for _, s := range f.Trace {
			facts[i].Trace = append(facts[i].Trace, s.Step)
		}
	}
	heads, follows := cause.Join(facts)
	names := map[int]string{}
	for i, f := range findings {
		if names[heads[i]] == "" && !follows[i] {
			names[heads[i]] = f.Fingerprint
		}
	}
	for i := range findings {
		findings[i].Cause, findings[i].Follows = names[heads[i]], follows[i]
	}
}
