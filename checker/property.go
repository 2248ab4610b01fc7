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

	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/witness"
	"github.com/vracheck/vracheck/spec"
	"github.com/vracheck/vracheck/vra"
)

// A propertyCheck gathers the result of one variant of a property, and then absorbs those of the others.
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

// check decides one variant: by its sketch if that will do, and else by its model.
func (c *propertyCheck) check(p *spec.Property, v *spec.Variant) {
	c.contain("building the model", func() error {
		if c.holdsOfSketch(p, v) {
			return nil
		}
		return c.checkVariant(p, v)
	})
}

// absorb adds what was found of a later variant.
func (c *propertyCheck) absorb(later *propertyCheck) {
	c.reported, c.hidden = append(c.reported, later.reported...), append(c.hidden, later.hidden...)
	c.demands, c.met = c.demands || later.demands, c.met || later.met
	for kind, places := range later.assumed {
		for at, hides := range places {
			c.assumeAt(kind, at, hides)
		}
	}
	for name, places := range later.guessed {
		c.guessed[name] = append(c.guessed[name], places...)
	}
	r, more := &c.result, &later.result
	r.Order, r.Notices, r.Guesses = append(r.Order, more.Order...), append(r.Notices, more.Notices...), append(r.Guesses, more.Guesses...)
	r.Functions, r.States = max(r.Functions, more.Functions), r.States+more.States
	r.addRoutes(more.Routes)
	for _, text := range more.Limits {
		if !slices.Contains(r.Limits, text) {
			r.Limits = append(r.Limits, text)
		}
	}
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
		at := placeOf(sites.Describe(a.Site))
		c.assumeAt(a.Kind, at, a.Hides)
		if a.Guess != "" {
			c.guessed[a.Guess] = append(c.guessed[a.Guess], at)
		}
	}
}

func (c *propertyCheck) assumeAt(kind model.AssumptionKind, at Place, hides bool) {
	if c.assumed[kind] == nil {
		c.assumed[kind] = map[Place]bool{}
	}
	c.assumed[kind][at] = c.assumed[kind][at] || hides
}

// conclude orders what was found, and gives the verdict.
func (c *propertyCheck) conclude() {
	r := &c.result
	r.Guesses = slices.Compact(slices.Sorted(slices.Values(r.Guesses)))
	if r.Findings = onePerPlace(c.reported); len(r.Findings) > 0 {
		r.Notices = nil
	}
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
