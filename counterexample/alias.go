package counterexample

import (
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/witness"
)

// What a [Builder] works on, beside the checker.Model itself. What is inside these may change.
type (
	// A ProcID identifies one function, in one context, of a model.
	ProcID = model.ProcID

	// A Site is a place in the source that a model refers to.
	Site = model.Site

	// Sites remembers the descriptions of a model's sites. It is not safe for concurrent use.
	Sites = witness.Sites

	// A Run is a path through a model that leads to one faulty place.
	Run = witness.Run

	// A RunFrame is what one call of a run does.
	RunFrame = witness.Frame
)

// NewSites returns the sites of a model, for [NewBuilder].
func NewSites(p *model.Program) *Sites { return witness.NewSites(p) }
