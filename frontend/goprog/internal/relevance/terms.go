package relevance

import (
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Terms are what a vocabulary implies for the search, whatever the program.
type Terms struct {
	Vocab   *vocab.Vocabulary
	Guide   *vocab.Guide // nil if there is none
	Start   Start
	Guesses guess.Set

	// Guided says that one object's history is all that a run has to show.
	Guided bool

	Debts      bool // something can be owed on an object
	Discharges bool // an event can wipe out a debt, or the risk of a fault
	Safety     bool // an event can be a fault by itself
	Births     bool // some pattern names the object as a result
	PartOnly   bool // all later events name a part of the object, not the whole

	offReceiver bool   // some pattern is other than a call of a method of the object itself
	kinds       uint32 // a set of vocab.PatternKind
}

// A Start says where a path may begin to follow an object.
type Start uint8

// The starts.
const (
	NoObject       Start = iota
	AtFirstEvent         // values that have had an event are marked, so that they are not chosen later
	AtAnyEvent           // a fault in a part of a history is one in the whole, so nothing needs marking
	AtTrackedEvent       // the property says where
)

// TermsOf returns the terms of a vocabulary, with some guesses switched off.
func TermsOf(v *vocab.Vocabulary, without []model.Guess) Terms {
	t := Terms{Vocab: v, Guide: v.Guide, PartOnly: true}
	t.Guided = v.Guide != nil && !v.Options.InheritHistory && !v.Options.InitFirst
	t.Guesses = guess.For(t.Guided, v.Options.Lenient, without)
	switch {
	case v.Object == nil:
	case len(v.Track) > 0:
		t.Start = AtTrackedEvent
	case t.Guided && v.Guide.Restartable:
		t.Start = AtAnyEvent
	default:
		t.Start = AtFirstEvent
	}
	t.readGuide()
	for _, d := range slices.Concat(v.Events, v.Scopes) {
		for _, pattern := range d.Patterns {
			t.readPattern(pattern)
		}
	}
	return t
}

func (t *Terms) readGuide() {
	if t.Guide == nil {
		t.Debts, t.Safety = t.HasObject(), true
		return
	}
	for q, row := range t.Guide.States {
		atRisk := t.Guide.AtRisk(vocab.GuideState(q))
		t.Debts, t.Safety = t.Debts || row.Owes, t.Safety || atRisk
		t.Discharges = t.Discharges || row.Owes || atRisk && slices.Contains(row.Next, 0)
	}
}

func (t *Terms) readPattern(p vocab.Pattern) {
	whole := func(o vocab.Operand) bool { return o.Kind == vocab.Itself && len(o.Names) == 0 }
	t.kinds |= 1 << p.Kind
	t.Births = t.Births || slices.ContainsFunc(p.Results, whole)
	onWhole := p.Callee != nil && p.Callee.Package == nil && len(p.Callee.Names) < 2
	t.offReceiver = t.offReceiver || !onWhole || p.Kind != vocab.Call || len(p.Callee.Names) == 0
	if onWhole || slices.ContainsFunc(p.Args, whole) {
		t.PartOnly = false
	}
}

// HasOnlyMethodEvents reports whether each event is a call of a method of the object itself.
func (t *Terms) HasOnlyMethodEvents() bool { return !t.offReceiver }

// HasObject reports whether the property has one.
func (t *Terms) HasObject() bool { return t.Start != NoObject }

// IsCompositional reports whether a function's faults can be found without knowing what its callers did before.
func (t *Terms) IsCompositional() bool { return t.Guided && t.Start >= AtAnyEvent }

// HasPattern reports whether some event has a pattern of that kind.
func (t *Terms) HasPattern(kind vocab.PatternKind) bool { return t.kinds&(1<<kind) != 0 }

// HasFieldEvents reports whether some pattern is a read or a write.
func (t *Terms) HasFieldEvents() bool { return t.HasPattern(vocab.Read) || t.HasPattern(vocab.Write) }

// Pays reports whether a rule's event can settle a debt.
func (t *Terms) Pays(r bind.Rule) bool { return t.Guide.Pays(vocab.EventID(r.Index)) }

// NamesObject reports whether a rule fires only on the object, or a part of it.
func NamesObject(r bind.Rule) bool {
	itself := func(c bind.Constraint) bool { return c.Kind == vocab.Itself }
	return r.Receiver != bind.NoAnchor || slices.ContainsFunc(r.Args, itself) || slices.ContainsFunc(r.Results, itself)
}

// MayChoose reports whether following can begin at a rule of an event, or of a scope.
func (t *Terms) MayChoose(r bind.Rule, scope bool) bool {
	return NamesObject(r) && (t.Start != AtTrackedEvent || !scope && slices.Contains(t.Vocab.Track, vocab.EventID(r.Index)))
}
