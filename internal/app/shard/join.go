package shard

import (
	"cmp"
	"maps"
	"slices"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/app/report"
)

// Join gives the one report for the parts of a run: modules, shares of the
// packages or shares of the properties. What several parts found counts once.
// The reports are not triaged, there is at least one, and Join uses them up.
func Join(parts []*report.Report) *report.Report {
	joined := *parts[0]
	joined.Properties, joined.LeftOut = nil, nil
	joined.Findings = joinFindings(parts, func(r *report.Report) []report.Finding { return r.Findings })
	joined.Coverage, joined.Notices = joinCoverage(parts), joinNotices(parts)
	functions := 0
	for _, n := range joined.Coverage.Functions {
		functions += n
	}
	for _, part := range parts {
		joined.Partial, joined.Functions = joined.Partial || part.Partial, max(joined.Functions, part.Functions, functions)
		for _, p := range part.Properties {
			if known := joined.Property(p.Name); known != nil {
				joinProperty(known, p)
			} else {
				joined.Properties = append(joined.Properties, p)
			}
		}
		joined.LeftOut = append(joined.LeftOut, part.LeftOut...)
	}
	joined.LeftOut = distinct(joined.LeftOut, func(l report.LeftOut) [2]string { return [2]string{l.Name, l.Folder} })
	slices.SortStableFunc(joined.LeftOut, func(a, b report.LeftOut) int { return cmp.Compare(a.Folder, b.Folder) })
	joinUnconfirmed(&joined, parts)
	joined.Sort()
	joined.GatherAssumptions()
	return &joined
}

// distinct keeps the first item with each key.
func distinct[T any, K comparable](items []T, key func(T) K) []T {
	seen := make(map[K]bool)
	return slices.DeleteFunc(items, func(item T) bool {
		again := seen[key(item)]
		seen[key(item)] = true
		return again
	})
}

func union(a, b []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

func itself[T any](item T) T { return item }

// A fault is what makes two findings the same.
type fault struct {
	property, clause, route string
	at, culprit             report.Place
}

func faultOf(f report.Finding) fault {
	return fault{f.Property, f.Clause, f.RouteName(), f.Place, *cmp.Or(f.Culprit, &f.Place)}
}

// joinFindings prefers the finding of the part that was asked about its file,
// since that one has the fingerprint that the file's own module gives it.
func joinFindings(parts []*report.Report, of func(*report.Report) []report.Finding) []report.Finding {
	var findings []report.Finding
	finder := make(map[fault]*report.Report)
	for _, asked := range []bool{true, false} {
		for _, part := range parts {
			for _, f := range of(part) {
				_, named := slices.BinarySearch(part.Coverage.Files, f.File)
				if named == asked && cmp.Or(finder[faultOf(f)], part) == part {
					finder[faultOf(f)], findings = part, append(findings, f)
				}
			}
		}
	}
	return findings
}

func joinUnconfirmed(joined *report.Report, parts []*report.Report) {
	confirmed := make(map[fault]bool)
	for _, f := range joined.Findings {
		confirmed[faultOf(f)] = true
	}
	for i := range joined.Properties {
		p := &joined.Properties[i]
		p.Unconfirmed = slices.DeleteFunc(joinFindings(parts, func(r *report.Report) []report.Finding {
			return cmp.Or(r.Property(p.Name), &report.Property{}).Unconfirmed
		}), func(f report.Finding) bool { return confirmed[faultOf(f)] })
	}
}

// verdicts are in the order in which one part's gives way to another's.
var verdicts = []checker.Verdict{checker.Vacuous, checker.Holds, checker.Inconclusive, checker.Violated}

func joinProperty(p *report.Property, other report.Property) {
	p.Verdict = verdicts[max(0, slices.Index(verdicts, p.Verdict), slices.Index(verdicts, other.Verdict))]
	p.Limits = distinct(slices.Concat(p.Limits, other.Limits), itself)
	p.Routes = report.JoinRoutes(p.Routes, other.Routes)
	p.JoinCoverage(other)
	p.Order = report.JoinOrders(p.Order, other.Order)
	p.Guesses = union(p.Guesses, other.Guesses)
	// An event that matches in one part does match.
	p.Notices = distinct(slices.DeleteFunc(slices.Concat(p.Notices, other.Notices), func(n report.Notice) bool {
		return n.Kind == report.Unmatched && !(slices.Contains(p.Notices, n) && slices.Contains(other.Notices, n))
	}), itself)
	// Which places could hide an event is not recorded, so one that both parts have may count twice.
	hiding := make(map[string]int)
	for _, a := range slices.Concat(p.Assumptions, other.Assumptions) {
		hiding[a.Kind] += a.Hiding
	}
	both := report.Report{Properties: []report.Property{*p, other}}
	both.GatherAssumptions()
	p.Assumptions = both.Assumptions
	for i, a := range p.Assumptions {
		p.Assumptions[i].Hiding = min(hiding[a.Kind], a.Count)
	}
}

func joinNotices(parts []*report.Report) []report.Notice {
	var all []report.Notice
	for _, part := range parts {
		all = append(all, part.Notices...)
	}
	return distinct(all, itself)
}

func joinCoverage(parts []*report.Report) *report.Coverage {
	joined := *parts[0].Coverage
	joined.Functions = maps.Clone(joined.Functions)
	for _, part := range parts[1:] {
		c := part.Coverage
		joined.Files, joined.Generated = union(joined.Files, c.Files), union(joined.Generated, c.Generated)
		joined.Declared = union(joined.Declared, c.Declared)
		joined.Ignores = append(joined.Ignores, c.Ignores...)
		if joined.Functions == nil {
			joined.Functions = make(map[string]int)
		}
		for path, n := range c.Functions {
			joined.Functions[path] = max(joined.Functions[path], n)
		}
	}
	joined.Ignores = distinct(joined.Ignores, func(c report.Ignore) report.Position { return c.Position })
	return &joined
}
