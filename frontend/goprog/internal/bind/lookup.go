package bind

// Lookups for editors, which ask about a name before it is part of a pattern.

import (
	"go/types"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

// LookupPackages returns the packages that imp names.
func LookupPackages(p *load.Program, imp vocab.Import) []*types.Package {
	found, _ := newResolver(p).packages(&imp)
	return found
}

// LookupDeclarations returns what a name, which may hold stars, matches in the packages of imp.
func LookupDeclarations(p *load.Program, imp vocab.Import, name string) []types.Object {
	return declarations(LookupPackages(p, imp), newGlob(name), is[types.Object])
}

// LookupMembers returns the fields and methods of t that a name matches.
func LookupMembers(t types.Type, name string) []types.Object {
	var found []types.Object
	for _, m := range members(t, newGlob(name)) {
		found = append(found, m.object)
	}
	return found
}
