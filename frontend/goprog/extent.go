package goprog

import "github.com/vracheck/vracheck/frontend/goprog/internal/load"

type (
	// An Omission is a package, or the tests of one, that could not be loaded.
	Omission = load.Omission

	// A Fault is one reason why a package cannot be loaded.
	Fault = load.Fault

	// A BrokenError says that some packages cannot be loaded. With
	// Config.KeepGoing, it says that none of the named ones can.
	BrokenError = load.BrokenError

	// A Build is the platform and the tags that chose the files, with the files that they leave out.
	Build = load.Build
)

// ErrNoPackages is in the error for patterns, or a share of them, that lead to no Go code.
var ErrNoPackages = load.ErrNoPackages

// Build says what the listing was made for.
func (l *Listing) Build() Build { return l.listed.Build() }

// LeftOut returns what Config.KeepGoing passed over, sorted by path. No verdict speaks of that code.
func (p *Program) LeftOut() []Omission { return p.loaded.LeftOut }

// FunctionsByPackage divides [Program.Functions] by import path.
func (p *Program) FunctionsByPackage() map[string]int {
	count := map[string]int{}
	for _, fn := range p.survey.Graph.Funcs {
		if pkg := p.loaded.PackageOf(fn); fn.Synthetic == "" && pkg != nil {
			count[pkg.Path]++
		}
	}
	return count
}
