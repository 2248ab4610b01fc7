package goprog

// What the command asks and learns about how much is loaded; see package extent.

import "github.com/vracheck/vracheck/internal/extent"

type (
	requestPocket = extent.Pocket[extent.Request]
	listedPocket  = extent.Pocket[extent.Listed]
	loadedPocket  = extent.Pocket[extent.Loaded]
)

func (p *Program) functionsByPackage() map[string]int {
	count := map[string]int{}
	for _, fn := range p.survey.Graph.Funcs {
		if pkg := p.loaded.PackageOf(fn); fn.Synthetic == "" && pkg != nil {
			count[pkg.Path]++
		}
	}
	return count
}
