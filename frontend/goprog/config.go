package goprog

import (
	"slices"

	"github.com/vracheck/vracheck/internal/vocab"
)

// A Config says what to load, and what will be asked of it.
type Config struct {
	Dir      string   // where the go command runs; empty for the working directory
	Patterns []string // as for go build; none means ./...
	Tags     []string
	Tests    bool     // also analyse the test files of the named packages
	Deps     bool     // also analyse dependencies outside the standard library
	Env      []string // added to the environment of the go command

	// DepModules are dependencies to analyse even without Deps: module paths,
	// their prefixes or globs, as in GOPRIVATE. A module that a replace line
	// points to on disk is always analysed.
	DepModules []string

	// ClosedWorld gives every property "option closed-world".
	ClosedWorld bool

	Vocabularies []*vocab.Vocabulary // from spec.Variant.Vocabulary
	Models       []vocab.Model       // from spec.Set.Models

	Progress func(string) // is told of each phase; may be nil

	//lint:ignore U1000 extent.Of gets at it
	requestPocket
}

// namedImports returns the packages that must have types even if the program does not use them.
func namedImports(cfg Config) []vocab.Import {
	var imports []vocab.Import
	add := func(imp *vocab.Import) {
		if imp != nil && !slices.Contains(imports, *imp) {
			imports = append(imports, *imp)
		}
	}
	for _, m := range cfg.Models {
		for _, c := range m.Callees {
			if !m.Optional {
				add(c.Package)
			}
		}
	}
	for _, v := range cfg.Vocabularies {
		if !v.Optional {
			for imp := range v.Imports() {
				add(imp)
			}
		}
	}
	return imports
}
