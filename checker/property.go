package checker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/witness"
	"github.com/vracheck/vracheck/spec"
	"github.com/vracheck/vracheck/vra"
)

// A propertyCheck gathers the result of one property.
type propertyCheck struct {
	ctx     context.Context // ends at the property's timeout
	outer   context.Context // has no such timeout
	program Program
	opts    Options
	result  Result

	reported     []fault
	hidden       []fault // the unconfirmed ones of lenient variants
	demands, met bool
	assumed      map[model.AssumptionKind]map[Place]bool // true if it could hide an event
	guessed      map[model.Guess][]Place
}

func checkProperty(ctx context.Context, program Program, p *spec.Property, opts Options) Result {
	start := time.Now()
	timed, cancel := opts.withTimeout(ctx)
	defer cancel()
	c := &propertyCheck{
		ctx: timed, outer: ctx, program: program, opts: opts,
		result: Result{Property: p.Name}, assumed: map[model.AssumptionKind]map[Place]bool{},
		guessed: map[model.Guess][]Place{},
	}
	for _, v := range p.Variants {
		c.contain("building the model", func() error { return c.checkVariant(p, v) })
	}
	c.conclude()
	c.result.Elapsed = time.Since(start)
	return c.result
}

// contain turns an error or a panic of f into a limit, keeping all else.
func (c *propertyCheck) contain(doing string, f func() error) {
	defer func() {
		if r := recover(); r != nil {
			c.limit(doing, fmt.Errorf("internal error%s: %v", panicOrigin(), r))
		}
	}()
	if err := f(); err != nil {
		c.limit(doing, err)
	}
}

// panicOrigin names the function that panicked, when called while recovering.
func panicOrigin() string {
	callers := make([]uintptr, 32)
	frames := runtime.CallersFrames(callers[:runtime.Callers(3, callers)])
	for frame, more := frames.Next(); more; frame, more = frames.Next() {
		if !strings.HasPrefix(frame.Function, "runtime.") {
			return " in " + frame.Function[strings.LastIndexByte(frame.Function, '/')+1:]
		}
	}
	return ""
}

func (c *propertyCheck) limit(doing string, err error) {
	why := err.Error()
	if tooLarge, ok := errors.AsType[*vra.LimitError](err); ok {
		why = fmt.Sprintf("more than %d states", tooLarge.Limit)
		if tooLarge.Where != "" {
			why += ", most of them in " + tooLarge.Where
		}
	} else if errors.Is(err, context.Canceled) {
		why = "interrupted"
	} else if errors.Is(err, context.DeadlineExceeded) {
		why = fmt.Sprintf("out of time after %v", cmp.Or(c.opts.Timeout, DefaultTimeout))
		if stopped, ok := errors.AsType[*model.LimitError](err); ok && stopped.Function != "" {
			why += ", in " + stopped.Function
		}
	}
	if text := doing + ": " + why; !slices.Contains(c.result.Limits, text) {
		c.result.Limits = append(c.result.Limits, text)
	}
}

// announce tells whoever watches what the check moves on to.
func (c *propertyCheck) announce(format string, args ...any) {
	if c.opts.Activity != nil {
		c.opts.Activity(c.result.Property, fmt.Sprintf(format, args...))
	}
}

func (c *propertyCheck) assume(assumptions []model.Assumption, sites *witness.Sites) {
	for _, a := range assumptions {
		if c.assumed[a.Kind] == nil {
			c.assumed[a.Kind] = map[Place]bool{}
		}
		at := placeOf(sites.Describe(a.Site))
		c.assumed[a.Kind][at] = c.assumed[a.Kind][at] || a.Hides
		if a.Guess != "" {
			c.guessed[a.Guess] = append(c.guessed[a.Guess], at)
		}
	}
}

// conclude orders what was found, and gives the verdict.
func (c *propertyCheck) conclude() {
	r := &c.result
	r.Findings = onePerPlace(c.reported)
	r.Unconfirmed = slices.DeleteFunc(onePerPlace(c.hidden), func(f Finding) bool {
		_, shown := slices.BinarySearchFunc(r.Findings, f, Finding.compare)
		return shown
	})
	if c.opts.Strict && len(r.Unconfirmed) > 0 && len(r.Findings) == 0 {
		r.Limits = append(r.Limits, "strict: a finding in "+r.Unconfirmed[0].At.Function+" is unconfirmed")
	}
	for _, kind := range slices.Sorted(maps.Keys(c.assumed)) {
		a := Assumption{Kind: string(kind), Places: slices.SortedFunc(maps.Keys(c.assumed[kind]), Place.compare)}
		hiding := slices.DeleteFunc(slices.Clone(a.Places), func(at Place) bool { return !c.assumed[kind][at] })
		a.Hiding = len(hiding)
		if kind == model.Aliasing {
			a.Guesses = c.guesses()
		}
		r.Assumptions = append(r.Assumptions, a)
		if c.opts.Strict && a.Hiding > 0 && len(r.Findings) == 0 {
			r.Limits = append(r.Limits, strictLimit(a.Kind, hiding))
		}
	}
	switch {
	case len(r.Findings) > 0:
		r.Verdict = Violated
	case len(r.Limits) > 0:
		r.Verdict = Inconclusive
	case c.demands && !c.met:
		r.Verdict = Vacuous
	default:
		r.Verdict = Holds
	}
	r.judgeRoutes()
}

func (c *propertyCheck) guesses() []Guess {
	var guesses []Guess
	for _, name := range slices.Sorted(maps.Keys(c.guessed)) {
		places := c.guessed[name]
		slices.SortFunc(places, Place.compare)
		guesses = append(guesses, Guess{Name: string(name), Places: slices.Compact(places)})
	}
	return guesses
}

// A fault is a finding of one clause.
type fault struct {
	Finding
	rule string // the start of its message

	refuted *model.Suspect // its run, if replay has ruled that out
	avoid   []model.SiteID // see model.Replayed
}

// onePerPlace sorts faults, and joins those of several clauses at one place.
// The joint finding names them all, so that a known fault cannot hide a new one.
func onePerPlace(faults []fault) []Finding {
	slices.SortStableFunc(faults, func(a, b fault) int {
		return cmp.Or(a.compare(b.Finding), cmp.Compare(a.Confidence, b.Confidence)) // a confirmed run is the one to show
	})
	var (
		findings       []Finding
		clauses, rules []string
	)
	for i, f := range faults {
		if i == 0 || f.compare(faults[i-1].Finding) != 0 {
			findings, clauses, rules = append(findings, f.Finding), []string{f.Clause}, []string{f.rule}
			continue
		}
		joint := &findings[len(findings)-1]
		if !slices.Contains(clauses, f.Clause) {
			clauses = append(clauses, f.Clause)
			joint.Clause += "; " + f.Clause
		}
		if !slices.Contains(rules, f.rule) {
			rules = append(rules, f.rule)
			joint.alsoBreaks(f.rule)
		}
	}
	return findings
}

func strictLimit(kind string, hiding []Place) string {
	text := fmt.Sprintf("strict: %s in %s could hide an event", kind, hiding[0].Function)
	if len(hiding) > 1 {
		text += fmt.Sprintf(", as could %d more", len(hiding)-1)
	}
	return text
}

func placeOf(s *model.Site) Place {
	return Place{File: s.File, Line: s.Line, Column: s.Column, Function: s.Function, Text: s.Text}
}

func (f Finding) compare(g Finding) int {
	return cmp.Or(f.At.compare(g.At), f.Culprit.compare(g.Culprit), compareRoutes(f.Route, g.Route))
}

// compareRoutes puts no route before any.
func compareRoutes(a, b *Route) int {
	switch {
	case a == b:
		return 0
	case a == nil:
		return -1
	case b == nil:
		return 1
	}
	return cmp.Or(cmp.Compare(a.String(), b.String()), a.At.compare(b.At))
}

func (p Place) compare(q Place) int {
	return cmp.Or(
		cmp.Compare(p.File, q.File), cmp.Compare(p.Line, q.Line), cmp.Compare(p.Column, q.Column),
		cmp.Compare(p.Function, q.Function), cmp.Compare(p.Text, q.Text),
	)
}
