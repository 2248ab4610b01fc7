package checker

// A property can hold merely because its runs never get to the code that it is
// about. So each of a user's properties that is not violated is checked for that.

import (
	"context"
	"fmt"
	"slices"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

// A Notice says that a property may cover less than its author meant.
type Notice struct {
	Kind    NoticeKind
	At      Place // in the code, or for Unmatched in the spec
	Message string
}

// A NoticeKind is what a notice is about.
type NoticeKind string

// The kinds of notice.
const (
	Unmatched NoticeKind = "unmatched" // an event or a scope matches no place that a run reaches
	Unreached NoticeKind = "unreached" // no run reaches a place that could break the property
	Hint      NoticeKind = "hint"      // it looks as if it needs "reaches" or "option inherit-scopes"
)

// A covering program can say which places lie on a run.
type covering interface {
	Coverage(context.Context, *vocab.Vocabulary) (*model.Coverage, error)
}

// cover adds to the result what a variant's last model leaves out.
func (c *propertyCheck) cover(p *spec.Property, v *spec.Variant, m *model.Program) error {
	for _, name := range m.Guesses {
		c.result.Guesses = append(c.result.Guesses, string(name))
	}
	program, ok := c.program.(covering)
	if !ok || p.Builtin || len(c.reported) > 0 || slices.ContainsFunc(v.Compiled().Clauses, func(c *clause.Clause) bool { return c.Monitor == nil }) {
		return nil
	}
	coverage, err := program.Coverage(c.ctx, v.Vocabulary())
	if err == nil {
		c.addNotices(p, v, coverage, m)
	}
	return err
}

func (c *propertyCheck) addNotices(p *spec.Property, v *spec.Variant, coverage *model.Coverage, m *model.Program) {
	clauses, names := v.Compiled().Clauses, namesOf(v.Vocabulary(), coverage, m)
	// A ban on something that the code never mentions has nothing to cover.
	active := slices.DeleteFunc(slices.Clone(clauses), func(c *clause.Clause) bool {
		return c.IsBan() && !slices.ContainsFunc(names, func(n name) bool { return n.isMentioned() && n.breaks(c) })
	})
	for _, n := range names {
		c.result.Notices = append(c.result.Notices, n.notices(p.Name, active)...)
	}
	c.result.Notices = append(c.result.Notices, hints(p.Name, v.Vocabulary(), clauses, coverage.NearMisses)...)
}

// A name is an event or a scope, with what it matches.
type name struct {
	vocab.Definition
	model.Matched
	index   int
	isScope bool
}

// namesOf also takes as met whatever the model has an edge for, such as a call that a dependency makes.
func namesOf(v *vocab.Vocabulary, coverage *model.Coverage, m *model.Program) []name {
	var names []name
	for i, d := range v.Events {
		names = append(names, name{d, coverage.Events[i], i, false})
	}
	for i, d := range v.Scopes {
		names = append(names, name{d, coverage.Scopes[i], i, true})
	}
	for _, proc := range m.Procs {
		for _, e := range proc.Edges {
			switch e.Kind {
			case model.Event:
				names[e.Event].Met = true
			case model.Scope:
				names[len(v.Events)+int(e.Scope)].Met = true
			}
		}
	}
	return names
}

func (n name) String() string {
	if n.isScope {
		return "scope " + n.Name
	}
	return "event " + n.Name
}

func (n name) isMentioned() bool { return n.Met || len(n.Unreached) > 0 }

func (n name) breaks(c *clause.Clause) bool {
	if n.isScope {
		return c.Monitor.CallCanBreak(vocab.ScopeID(n.index))
	}
	return c.Monitor.CanBreak(vocab.EventID(n.index))
}

func (n name) mattersTo(c *clause.Clause) bool {
	if n.isScope {
		return !c.Monitor.Hidden[n.index]
	}
	return c.Monitor.Sees(vocab.EventID(n.index))
}

func (n name) notices(property string, active []*clause.Clause) (notices []Notice) {
	explain := fmt.Sprintf("; %q lists what it matches", "vracheck explain "+property)
	isNeeded := slices.ContainsFunc(active, func(c *clause.Clause) bool {
		return n.mattersTo(c) && (n.isMentioned() || !c.IsBan() || !n.breaks(c))
	})
	if isNeeded && !n.Met {
		notices = append(notices, Notice{Unmatched, Place{File: n.Pos.File, Line: n.Pos.Line, Column: n.Pos.Column},
			fmt.Sprintf("%s of %s matches no place that a run reaches%s", n, property, explain)})
	}
	var missed []Place
	for _, at := range n.Unreached {
		if !at.Expected {
			missed = append(missed, placeOf(&at.Site))
		}
	}
	if len(missed) > 0 && slices.ContainsFunc(active, n.breaks) {
		first, more := slices.MinFunc(missed, Place.compare), ""
		if len(missed) > 1 {
			more = fmt.Sprintf(", nor %d more of its places", len(missed)-1)
		}
		notices = append(notices, Notice{Unreached, first,
			fmt.Sprintf("no run of %s reaches %s, which is its %s%s%s", property, quote(first.Text), n, more, explain)})
	}
	return notices
}

// hints points out the first near miss of each sort that a ban within a scope passes over.
func hints(property string, v *vocab.Vocabulary, clauses []*clause.Clause, misses []model.NearMiss) (notices []Notice) {
	given := map[bool]bool{}
	slices.SortStableFunc(misses, func(a, b model.NearMiss) int { return placeOf(&a.Site).compare(placeOf(&b.Site)) })
	for _, m := range misses {
		if given[m.Starts] || !slices.ContainsFunc(clauses, func(c *clause.Clause) bool { return c.Monitor.BansInside(m.Event, m.Scope) }) {
			continue
		}
		given[m.Starts] = true
		event := v.Events[m.Event].Name
		what, remedy := quote(m.Text)+" can lead to event "+event+" within a dependency", `write "reaches" before the event's pattern`
		if m.Starts {
			what, remedy = "this goroutine can lead to event "+event, `add "option inherit-scopes"`
		}
		notices = append(notices, Notice{Hint, placeOf(&m.Site),
			fmt.Sprintf("inside scope %s, %s, which %s does not count; if it should, %s", v.Scopes[m.Scope].Name, what, property, remedy)})
	}
	return notices
}
