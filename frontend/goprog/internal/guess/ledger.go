package guess

import (
	"cmp"
	"maps"
	"slices"

	"github.com/vracheck/vracheck/internal/model"
)

// A Ledger lists the places that a search has taken on trust.
type Ledger struct {
	listed  map[model.Assumption]bool
	tangles map[model.SiteID]bool
}

// NewLedger returns an empty list.
func NewLedger() *Ledger {
	return &Ledger{listed: map[model.Assumption]bool{}, tangles: map[model.SiteID]bool{}}
}

// Guessed lists a place at which g was made.
func (l *Ledger) Guessed(g Guess, at model.SiteID) {
	l.listed[model.Assumption{Kind: model.Aliasing, Guess: g.Entry().Name, Site: at, Hides: true}] = true
}

// Blind lists a place that the model cannot see into. It stays one that can hide an event once it has been listed so.
func (l *Ledger) Blind(kind model.AssumptionKind, at model.SiteID, hides bool) {
	hiding := model.Assumption{Kind: kind, Site: at, Hides: true}
	if !l.listed[hiding] {
		l.listed[model.Assumption{Kind: kind, Site: at, Hides: hides}] = true
	}
}

// Tangled lists a place from which paths are missing, and no guess excuses that.
func (l *Ledger) Tangled(at model.SiteID) { l.tangles[at] = true }

// Assumptions returns the places that Guessed and Blind have listed.
func (l *Ledger) Assumptions() []model.Assumption {
	return slices.SortedFunc(maps.Keys(l.listed), func(a, b model.Assumption) int {
		return cmp.Or(cmp.Compare(a.Site, b.Site), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Guess, b.Guess))
	})
}

// Tangles returns the places that Tangled has listed.
func (l *Ledger) Tangles() []model.SiteID { return slices.Sorted(maps.Keys(l.tangles)) }
