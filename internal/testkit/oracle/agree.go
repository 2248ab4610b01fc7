package oracle

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
	"github.com/vracheck/vracheck/vra"
)

// This file tests that there is one engine: pruning changes no result, and the
// automata that "vracheck model" writes give the checker's verdict.

// A Disagreement is between two ways to decide one property.
type Disagreement struct {
	Kind   Kind
	Detail string
}

// Disagreements decides a property in each way, and returns where they differ.
func Disagreements(ctx context.Context, program checker.Program, p *spec.Property) []Disagreement {
	return newSearches(program).disagreements(ctx, p, checker.Options{})
}

// searches remembers the models of a program, since several questions need each.
type searches struct {
	program checker.Program
	models  map[searchKey]*model.Program
}

type searchKey struct {
	vocabulary *vocab.Vocabulary
	search
}

// A search is a way to extract a model.
type search struct {
	complete bool
}

func newSearches(program checker.Program) *searches {
	return &searches{program, map[searchKey]*model.Program{}}
}

// by returns the program as one search sees it, for one property at a time. It
// replays nothing, so that it is the models themselves that are compared.
func (s *searches) by(way search) checker.Program { return searched{s, way} }

type searched struct {
	*searches
	search
}

func (s searched) Extract(ctx context.Context, v *vocab.Vocabulary, request model.Request) (*model.Program, error) {
	key := searchKey{v, s.search}
	request.Complete = s.complete
	if request.Refinement != nil {
		return s.program.Extract(ctx, v, request)
	}
	if s.models[key] == nil {
		m, err := s.program.Extract(ctx, v, request)
		if err != nil {
			return nil, err
		}
		s.models[key] = m
	}
	return s.models[key], nil
}

// A replayable program is one whose counterexamples the checker replays.
type replayable interface {
	Replayer(*model.Program) model.Replayer
}

// shipped returns the program as users check it: pruned, and replayed if it can be.
func (s *searches) shipped() checker.Program {
	if r, ok := s.program.(replayable); ok {
		return struct {
			checker.Program
			replayable
		}{s.by(search{}), r}
	}
	return s.by(search{})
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
	pruned, complete := decide(ctx, s.by(search{}), p, opts), decide(ctx, s.by(search{complete: true}), p, opts)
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
	if pruned.Verdict != complete.Verdict {
		differ(PrunedVerdict, "it is %s when pruned, and %s when complete; %s", pruned.Verdict, complete.Verdict, placesApart(pruned, complete))
	} else if apart := placesApart(pruned, complete); apart != "" {
		differ(PrunedPlaces, "%s", apart)
	}
	if included, err := s.included(ctx, p, opts); err != nil {
		differ(Undecided, "the exported automata: %v", err)
	} else if included != perhaps && (included == no) != (complete.Verdict == checker.Violated) {
		differ(ExportedVerdict, "it is %s, but inclusion of the exported automata says otherwise", complete.Verdict)
	}
	return found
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
// is perhaps for a ban on recursion, which has no single automaton.
func (s *searches) included(ctx context.Context, p *spec.Property, opts checker.Options) (certainty, error) {
	answer := yes
	for _, v := range p.Variants {
		if slices.ContainsFunc(v.Compiled().Clauses, func(c *clause.Clause) bool { return c.Kind == clause.Recursion }) {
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
