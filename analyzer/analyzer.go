// Package analyzer runs vracheck one package at a time, under any driver of
// [golang.org/x/tools/go/analysis].
//
// Each package of the user's module passes its importers a summary of its
// functions as a fact, so that a run is followed across packages by the same
// engine as in the vracheck command. Other packages are not analysed. A
// diagnostic's category is its property's name, and its related information
// is its trace.
//
// The module's specs, configuration, baseline and ignore comments apply. A
// driver that caches results does not know of those files. The vracheck command
// as a vet tool, and the plugin for golangci-lint, see to that; with another
// such driver, embed the specs through [Options].
package analyzer

import (
	"io/fs"

	"golang.org/x/tools/go/analysis"

	"github.com/vracheck/vracheck/internal/app/vet"
)

// Analyzer checks the properties that the vracheck command would check in the
// root of the package's module. Its flags only and skip choose among them.
var Analyzer = New(Options{})

// Options override what a module's own files say. The zero value overrides nothing.
type Options struct {
	// Only and Skip choose properties by name or glob, as --only and --skip do.
	Only, Skip []string

	// Specs, if not nil, replaces the module's specs with every *.vspec file in
	// it. For relative imports, its top stands for the module's root.
	Specs fs.FS
}

// New returns an analyzer. A driver can run only one, since all have the same name and facts.
func New(opts Options) *analysis.Analyzer {
	return vet.New(vet.Options{Only: opts.Only, Skip: opts.Skip, Specs: opts.Specs})
}
