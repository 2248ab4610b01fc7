package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"go/ast"
	"go/types"
	"maps"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// userProperties is how many properties the row "properties" writes.
const userProperties = 50

// A description is what the rows need to know of the code.
type description struct {
	Module          string
	Lines, Packages int
	Edit            editSite
	Popular         []function // the packages' own, most called first
}

// An editSite is the start of a function's body.
type editSite struct {
	File, Function    string
	Offset, Importers int
}

type function struct{ Package, Name string }

// describeCmd is a process of its own, since a child's peak memory starts from its parent's.
type describeCmd struct {
	Patterns []string `arg:""`
	SizeOnly bool     // needs no types, and so compiles nothing
}

func (c *describeCmd) Run() error {
	mode := packages.LoadSyntax
	if c.SizeOnly {
		mode = packages.NeedName | packages.NeedFiles
	}
	roots, err := load(mode, c.Patterns)
	if err != nil {
		return err
	}
	slices.SortFunc(roots, func(a, b *packages.Package) int { return cmp.Compare(a.ID, b.ID) })
	d := description{Module: "the Go distribution", Packages: len(roots)}
	if !c.SizeOnly {
		d.Edit, d.Popular = chooseEdit(roots), popular(roots)
	}
	if m := roots[0].Module; m != nil {
		d.Module = m.Path
	}
	for _, p := range roots {
		for _, name := range p.GoFiles {
			text, err := os.ReadFile(name)
			if err != nil {
				return err
			}
			d.Lines += bytes.Count(text, []byte("\n"))
		}
	}
	return json.NewEncoder(os.Stdout).Encode(d)
}

// chooseEdit picks the longest function of the first package that the fewest others import.
func chooseEdit(roots []*packages.Package) (site editSite) {
	importers := map[string]int{}
	for _, p := range roots {
		for _, imported := range p.Imports {
			importers[imported.ID]++
		}
	}
	roots = slices.SortedStableFunc(slices.Values(roots), func(a, b *packages.Package) int { return cmp.Compare(importers[a.ID], importers[b.ID]) })
	for _, p := range roots {
		longest := 0
		for _, f := range p.Syntax {
			for _, decl := range f.Decls {
				fn, ok := decl.(*ast.FuncDecl)
				if !ok || fn.Body == nil || int(fn.End()-fn.Pos()) <= longest {
					continue
				}
				if at := p.Fset.PositionFor(fn.Body.Lbrace+1, false); slices.Contains(p.GoFiles, at.Filename) {
					longest, site = int(fn.End()-fn.Pos()), editSite{at.Filename, p.PkgPath + "." + fn.Name.Name, at.Offset, importers[p.ID]}
				}
			}
		}
		if longest > 0 {
			break
		}
	}
	return site
}

func popular(roots []*packages.Package) []function {
	own, uses := map[*types.Package]bool{}, map[function]int{}
	for _, p := range roots {
		own[p.Types] = p.Name != "main" && p.PkgPath != "unsafe"
	}
	for _, p := range roots {
		for _, obj := range p.TypesInfo.Uses {
			if fn, ok := obj.(*types.Func); ok && own[fn.Pkg()] && fn.Signature().Recv() == nil && fn.Exported() {
				uses[function{fn.Pkg().Path(), fn.Name()}]++
			}
		}
	}
	all := slices.SortedFunc(maps.Keys(uses), func(a, b function) int {
		return cmp.Or(cmp.Compare(uses[b], uses[a]), cmp.Compare(a.Package, b.Package), cmp.Compare(a.Name, b.Name))
	})
	return all[:min(len(all), 2*userProperties)]
}

// writeSpec gives properties named bench-0 and so on, each about two of the functions.
func writeSpec(functions []function) string {
	var imports, properties strings.Builder
	names := map[string]string{}
	callee := func(i int) string {
		f := functions[i%len(functions)]
		if names[f.Package] == "" {
			names[f.Package] = fmt.Sprint("p", len(names))
			fmt.Fprintf(&imports, "import %s %q\n", names[f.Package], f.Package)
		}
		return names[f.Package] + "." + f.Name
	}
	forms := []string{
		"scope a: %s\n\tevent b: %s\n\tnever b in a",
		"event a: %s\n\tevent b: %s\n\trequire a before b",
		"event a: %s\n\tevent b: %s\n\trequire a after b",
	}
	for i := range userProperties {
		fmt.Fprintf(&properties, "\nproperty bench-%d {\n\t%s\n}\n", i, fmt.Sprintf(forms[i%len(forms)], callee(2*i), callee(2*i+1)))
	}
	return imports.String() + properties.String()
}
