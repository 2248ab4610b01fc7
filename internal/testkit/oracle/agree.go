package oracle

import (
	"context"
	"fmt"
	"hash/crc32"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
	"github.com/vracheck/vracheck/vra"
)

// This file tests that there is one engine: neither pruning nor the order of the
// search changes a result, and the automata that "vracheck model" writes give
// the checker's verdict.

// A Disagreement is between two ways to decide one property.
type Disagreement struct {
	Kind   Kind
	Detail string
}

// Disagreements decides a property in each way, and returns where they differ.
func Disagreements(ctx context.Context, program checker.Program, p *spec.Property) []Disagreement {
	return newSearches(program).disagreements(ctx, p, checker.Options{})
}

// searches remembers the models and the results of one property, since several questions need each.
type searches struct {
	program checker.Program
	models  map[searchKey]*model.Program
	results map[search]checker.Result
}

type searchKey struct {
	vocabulary *vocab.Vocabulary
	search
}

// A search is a way to extract a model.
type search struct {
	complete bool
	shuffle  uint64 // seeds the order of exploration, unless it is 0
}

func newSearches(program checker.Program) *searches {
	return &searches{program, map[searchKey]*model.Program{}, map[search]checker.Result{}}
}

// by returns the program as one search sees it, for one property at a time. It
// replays nothing, so that it is the models themselves that are compared.
func (s *searches) by(way search) checker.Program { return searched{s, way, false} }

// shipped returns the program as users check it: pruned, replayed and refined.
func (s *searches) shipped() checker.Program { return searched{s, search{}, true} }

type searched struct {
	*searches
	search
	replays bool
}

func (s searched) Extract(ctx context.Context, v *vocab.Vocabulary, request model.Request) (*model.Program, error) {
	request.Complete = s.complete
	if s.shuffle != 0 {
		request.Experiment = &model.Experiment{Shuffle: s.shuffle}
	}
	if request.Refinement != nil {
		return s.program.Extract(ctx, v, request)
	}
	key := searchKey{v, s.search}
	key.complete = key.complete && canBePruned(v)
	if s.models[key] == nil {
		m, err := s.program.Extract(ctx, v, request)
		if err != nil {
			return nil, err
		}
		s.models[key] = m
	}
	if s.replays {
		return s.models[key], nil
	}
	m := *s.models[key]
	m.Replayer = nil
	return &m, nil
}

// canBePruned reports whether there are two searches to compare. Pruning goes by the guide.
func canBePruned(v *vocab.Vocabulary) bool { return v.Guide != nil }

// result decides a property by one search, without replay.
func (s *searches) result(ctx context.Context, way search, p *spec.Property, opts checker.Options) checker.Result {
	way.complete = way.complete && slices.ContainsFunc(p.Variants, func(v *spec.Variant) bool { return canBePruned(v.Vocabulary()) })
	r, known := s.results[way]
	if !known {
		r = decide(ctx, s.by(way), p, opts)
		s.results[way] = r
	}
	return r
}

func decide(ctx context.Context, program checker.Program, p *spec.Property, opts checker.Options) checker.Result {
	results, err := checker.Check(ctx, program, []*spec.Property{p}, opts)
	if err != nil {
		return checker.Result{Verdict: checker.Inconclusive, Limits: []string{err.Error()}}
	}
	return results[0]
}

// isTangled reports whether a result's only limit is that the object has too many names.
func isTangled(r checker.Result) bool {
	return len(r.Limits) > 0 && r.Verdict != checker.Holds &&
		!slices.ContainsFunc(r.Limits, func(limit string) bool { return !strings.Contains(limit, "too many names") })
}

func (s *searches) disagreements(ctx context.Context, p *spec.Property, opts checker.Options) (found []Disagreement) {
	differ := func(kind Kind, format string, args ...any) {
		found = append(found, Disagreement{kind, fmt.Sprintf(format, args...)})
	}
	pruned, complete := s.result(ctx, search{}, p, opts), s.result(ctx, search{complete: true}, p, opts)
	for _, r := range []checker.Result{pruned, complete} {
		if isTangled(r) {
			differ(Tangled, "%v", r.Limits)
		} else if len(r.Limits) > 0 {
			differ(Undecided, "%v", r.Limits)
		}
	}
	if found != nil {
		return found
	}
	switch apart := placesApart(pruned, complete); {
	case apart != "" && s.agreeAfterReplay(ctx, p, opts):
		differ(JoinedApart, "%s", apart)
	case pruned.Verdict != complete.Verdict && apart == "":
		differ(PrunedVacuity, "it is %s when pruned, and %s when complete", pruned.Verdict, complete.Verdict)
	case pruned.Verdict != complete.Verdict:
		differ(PrunedVerdict, "it is %s when pruned, and %s when complete; %s", pruned.Verdict, complete.Verdict, apart)
	case apart != "":
		differ(PrunedPlaces, "%s", apart)
	}
	seed := uint64(crc32.ChecksumIEEE([]byte(p.Source))) + 1
	if change := firstChange(pruned, s.result(ctx, search{shuffle: seed}, p, opts)); change != "" {
		differ(OrderMatters, "shuffled with seed %d, %s", seed, change)
	}
	if included, err := s.included(ctx, p, opts); err != nil {
		differ(Undecided, "the exported automata: %v", err)
	} else if included != perhaps && (included == no) != (complete.Verdict == checker.Violated) {
		differ(ExportedVerdict, "it is %s, but inclusion of the exported automata says otherwise", complete.Verdict)
	}
	return found
}

// agreeAfterReplay reports whether both searches report the same places once their false runs are
// refuted. Which states are joined depends on how many meet, so pruning can change which false runs there are.
func (s *searches) agreeAfterReplay(ctx context.Context, p *spec.Property, opts checker.Options) bool {
	pruned, complete := decide(ctx, s.shipped(), p, opts), decide(ctx, searched{s, search{complete: true}, true}, p, opts)
	for _, r := range []*checker.Result{&pruned, &complete} {
		if slices.ContainsFunc(r.Limits, func(limit string) bool { return !strings.Contains(limit, onlyFalseRuns) }) {
			return false
		}
		r.Findings = slices.Concat(r.Findings, r.Unconfirmed)
	}
	return placesApart(pruned, complete) == ""
}

// placesApart lists the faulty places that only one of the searches has.
func placesApart(pruned, complete checker.Result) string {
	var apart []string
	add := func(name string, r, other checker.Result) {
		for _, f := range r.Findings {
			if !slices.ContainsFunc(other.Findings, func(g checker.Finding) bool { return g.At == f.At }) {
				apart = append(apart, fmt.Sprintf("only %s: %s at %s:%d in %s", name, f.At.Text, filepath.Base(f.At.File), f.At.Line, f.At.Function))
			}
		}
	}
	add("pruned", pruned, complete)
	add("complete", complete, pruned)
	return strings.Join(slices.Compact(apart), "; ")
}

// included does what "vracheck model" and "vracheck vra included" do. Its answer
// is perhaps for a ban on recursion or on cycles, which has no single automaton.
func (s *searches) included(ctx context.Context, p *spec.Property, opts checker.Options) (certainty, error) {
	answer := yes
	for _, v := range p.Variants {
		if slices.ContainsFunc(v.Compiled().Clauses, func(c *clause.Clause) bool { return c.Kind == clause.Recursion || c.IsOrder() }) {
			answer = perhaps
			continue
		}
		runs, err := checker.ProgramAutomaton(ctx, s.by(search{complete: true}), v, opts)
		if err != nil {
			return no, err
		}
		allowed, err := checker.PropertyAutomaton(ctx, v, opts)
		if err != nil {
			return no, err
		}
		if included, _, err := vra.Included(ctx, runs, allowed, checker.DefaultMaxStates); !included || err != nil {
			return no, err
		}
	}
	return answer, nil
}

// firstChange names the first part in which two results differ, or returns the empty string.
func firstChange(a, b checker.Result) string {
	a.Elapsed, b.Elapsed = 0, 0
	for field := range reflect.TypeFor[checker.Result]().Fields() {
		x, y := reflect.ValueOf(a).FieldByIndex(field.Index).Interface(), reflect.ValueOf(b).FieldByIndex(field.Index).Interface()
		if !reflect.DeepEqual(x, y) {
			return fmt.Sprintf("%s: %s", field.Name, whereApart(fmt.Sprintf("%+v", x), fmt.Sprintf("%+v", y)))
		}
	}
	return ""
}

// whereApart quotes two long texts around their first difference.
func whereApart(a, b string) string {
	const margin = 80
	i := 0
	for i < min(len(a), len(b)) && a[i] == b[i] {
		i++
	}
	around := func(s string) string { return s[max(i-margin, 0):min(i+margin, len(s))] }
	return fmt.Sprintf("%q becomes %q", around(a), around(b))
}
