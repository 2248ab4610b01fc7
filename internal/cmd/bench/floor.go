package main

import (
	"errors"

	"golang.org/x/tools/go/callgraph/cha"
	"golang.org/x/tools/go/callgraph/vta"
	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/ssa/ssautil"

	"github.com/vracheck/vracheck/internal/app/usage"
)

// floorCmd does only what a whole-program check usually does before it checks anything.
type floorCmd struct {
	Patterns []string `arg:""`
	Phases   string   `required:""`
}

func (c *floorCmd) Run() error {
	watch := usage.Start()
	roots, err := load(c.Patterns)
	if err != nil {
		return err
	}
	watch.Lap("load")
	program, _ := ssautil.Packages(roots, ssa.InstantiateGenerics)
	program.Build()
	watch.Lap("SSA")
	initial := cha.CallGraph(program)
	watch.Lap("CHA")
	vta.CallGraph(ssautil.AllFunctions(program), initial)
	watch.Lap("VTA")
	return watch.Save(c.Phases)
}

// load takes the dependencies from export data.
func load(patterns []string) ([]*packages.Package, error) {
	roots, err := packages.Load(&packages.Config{Mode: packages.LoadSyntax}, patterns...)
	if err == nil && (len(roots) == 0 || packages.PrintErrors(roots) > 0) {
		err = errors.New("the packages do not load")
	}
	return roots, err
}
