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

const (
	userProperties = 50 // how many are timed against one
	spareRules     = 25 // stand in for those that do not hold
)

// A description is what the measurements need to know of the code.
type description struct {
	Lines   int
	Edit    editSite
	Popular []function // the packages' own, most called first
}

// An editSite is the start of a function's body.
type editSite struct {
	File, Function string
	Offset         int
}

type function struct{ Package, Name string }

// describeCmd is a process of its own, since a child's peak memory starts from its parent's.
type describeCmd struct {
	Patterns []string `arg:""`
}

func (c *describeCmd) Run() error {
	roots, err := load(c.Patterns)
	if err != nil {
		return err
	}
	slices.SortFunc(roots, func(a, b *packages.Package) int { return cmp.Compare(a.ID, b.ID) })
	d := description{Edit: chooseEdit(roots), Popular: popular(roots)}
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

// chooseEdit picks the function that a typical line is in, of the package that a typical line is in.
func chooseEdit(roots []*packages.Package) editSite {
	p, ok := typical(roots, func(p *packages.Package) (size int) {
		for _, fn := range bodies(p) {
			size += sizeOf(fn)
		}
		return size
	})
	if !ok {
		return editSite{}
	}
	fn, _ := typical(bodies(p), sizeOf)
	at := p.Fset.PositionFor(fn.Body.Lbrace+1, false)
	return editSite{at.Filename, p.PkgPath + "." + fn.Name.Name, at.Offset}
}

// typical gives the item of such a size that half of the total is in items no larger.
func typical[T any](items []T, size func(T) int) (item T, ok bool) {
	items = slices.SortedStableFunc(slices.Values(items), func(a, b T) int { return cmp.Compare(size(a), size(b)) })
	total, sum := 0, 0
	for _, item := range items {
		total += size(item)
	}
	for _, item := range items {
		if sum += size(item); 2*sum > total {
			return item, true
		}
	}
	return item, false
}

func sizeOf(fn *ast.FuncDecl) int { return int(fn.End() - fn.Pos()) }

// bodies leaves out the files that cgo rewrites.
func bodies(p *packages.Package) (all []*ast.FuncDecl) {
	for _, f := range p.Syntax {
		if !slices.Contains(p.GoFiles, p.Fset.File(f.FileStart).Name()) {
			continue
		}
		for _, decl := range f.Decls {
			if fn, ok := decl.(*ast.FuncDecl); ok && fn.Body != nil {
				all = append(all, fn)
			}
		}
	}
	return all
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
	return all[:min(len(all), 2*(userProperties+spareRules))]
}

// A rule is a property that one function is never called within another.
type rule struct {
	name         string
	scope, event function
}

// candidates pairs each function with the next, and with later ones once the functions run out.
func candidates(functions []function) (rules []rule) {
	n := len(functions)
	for i := 0; n > 1 && i < userProperties+spareRules; i++ {
		distance := 1 + (2*i/n)%(n-1)
		rules = append(rules, rule{fmt.Sprint("bench-", i), functions[2*i%n], functions[(2*i+distance)%n]})
	}
	return rules
}

func writeSpec(rules []rule) string {
	var imports, properties strings.Builder
	names := map[string]string{}
	callee := func(f function) string {
		if names[f.Package] == "" {
			names[f.Package] = fmt.Sprint("p", len(names))
			fmt.Fprintf(&imports, "import %s %q\n", names[f.Package], f.Package)
		}
		return names[f.Package] + "." + f.Name
	}
	for _, r := range rules {
		fmt.Fprintf(&properties, "\nproperty %s {\n\tscope a: %s\n\tevent b: %s\n\tnever b in a\n}\n", r.name, callee(r.scope), callee(r.event))
	}
	return imports.String() + properties.String()
}
