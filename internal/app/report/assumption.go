package report

import (
	"maps"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/model"
)

// An Assumption is a kind of place that a verdict takes on trust.
type Assumption struct {
	Kind   string  `json:"kind"`
	Count  int     `json:"count"`
	Hiding int     `json:"hiding,omitempty"` // of a property: how many could hide one of its events
	Places []Place `json:"places,omitempty"` // only on request

	// Guesses divides the kind "aliasing" by the guess that was made. A place can stand under several.
	Guesses []Guess `json:"guesses,omitempty"`
}

// A Guess is a rule by which the model passes over paths that it has not ruled out.
type Guess struct {
	Name   string  `json:"name"`
	Count  int     `json:"count"`
	Places []Place `json:"places,omitempty"` // only on request
}

// GatherAssumptions sets the report's assumptions to those of all its properties, with each place once.
func (r *Report) GatherAssumptions() {
	byKind, byGuess := map[string][]Place{}, map[string]map[string][]Place{}
	for _, prop := range r.Properties {
		for _, a := range prop.Assumptions {
			byKind[a.Kind] = append(byKind[a.Kind], a.Places...)
			if byGuess[a.Kind] == nil {
				byGuess[a.Kind] = map[string][]Place{}
			}
			for _, g := range a.Guesses {
				byGuess[a.Kind][g.Name] = append(byGuess[a.Kind][g.Name], g.Places...)
			}
		}
	}
	r.Assumptions = nil
	for _, kind := range slices.Sorted(maps.Keys(byKind)) {
		places := distinct(byKind[kind])
		a := Assumption{Kind: kind, Count: len(places), Places: places}
		for _, name := range slices.Sorted(maps.Keys(byGuess[kind])) {
			places := distinct(byGuess[kind][name])
			a.Guesses = append(a.Guesses, Guess{name, len(places), places})
		}
		r.Assumptions = append(r.Assumptions, a)
	}
}

func distinct(places []Place) []Place {
	slices.SortStableFunc(places, func(a, b Place) int { return a.Compare(b.Position) })
	return slices.CompactFunc(places, func(a, b Place) bool { return a.Position == b.Position })
}

var assumptionWords = map[model.AssumptionKind][2]string{
	model.UnknownCallee: {"call with an unknown target", "calls with an unknown target"},
	model.Reflection:    {"use of reflection", "uses of reflection"},
	model.Unsafe:        {"use of unsafe", "uses of unsafe"},
	model.Cgo:           {"call into C", "calls into C"},
	model.Assembly:      {"call into assembly", "calls into assembly"},
	model.Aliasing:      {"alias of an object", "aliases of an object"},
	model.RuntimePanic:  {"deferred recover", "deferred recovers"},
	model.Dependency:    {"callback given to a dependency", "callbacks given to dependencies"},
}

func (a Assumption) String() string {
	words, ok := assumptionWords[model.AssumptionKind(a.Kind)]
	if !ok {
		words = [2]string{a.Kind, a.Kind}
	}
	return Count(a.Count, words[0], words[1])
}

// A listedPlace is a line of the list that --assumptions asks for.
type listedPlace struct {
	Position
	words string // the code, and the guesses that were made there
}

func (a Assumption) listing() []listedPlace {
	guesses := map[Position][]string{}
	for _, g := range a.Guesses {
		for _, at := range g.Places {
			guesses[at.Position] = append(guesses[at.Position], g.Name)
		}
	}
	var lines []listedPlace
	for _, at := range a.Places {
		words := clip(at.Text, maxCodeWidth)
		if names := guesses[at.Position]; names != nil {
			words += "  (" + strings.Join(names, ", ") + ")"
		}
		lines = append(lines, listedPlace{at.Position, words})
	}
	return lines
}

// premise says what is assumed of the places.
func (a Assumption) premise() string {
	switch model.AssumptionKind(a.Kind) {
	case model.Dependency:
		return "assumed to run both at once and later"
	case model.RuntimePanic:
		return "may also stop runtime panics that are not followed"
	}
	return "assumed harmless, not followed"
}

// assumed says what the verdicts rest on, or is empty.
func (r *Report) assumed() string {
	byPremise := map[string][]string{}
	for _, a := range r.Assumptions {
		byPremise[a.premise()] = append(byPremise[a.premise()], a.String())
	}
	var parts []string
	for _, premise := range slices.Sorted(maps.Keys(byPremise)) {
		parts = append(parts, premise+": "+strings.Join(byPremise[premise], ", "))
	}
	return strings.Join(parts, "; ")
}

// guessedThroughout gives a line for each guess that has no places, with the properties that make it.
func (r *Report) guessedThroughout() []string {
	properties := map[string][]string{}
	for _, p := range r.Properties {
		for _, name := range p.Guesses {
			properties[name] = append(properties[name], p.Name)
		}
	}
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(properties)) {
		lines = append(lines, name+": "+strings.Join(properties[name], ", "))
	}
	return lines
}

const guessedHeading = "guessed throughout, by these properties"
