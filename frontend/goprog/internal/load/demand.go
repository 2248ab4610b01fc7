package load

import (
	"go/ast"
	"maps"
	"path"
	"slices"

	"github.com/vracheck/vracheck/internal/vocab"
)

// A Mention asks for those exported declarations of a package whose names match a glob.
type Mention struct {
	Package vocab.Import
	Name    string
}

// everything is the glob for all exported declarations.
const everything = "*"

// A demand is what is wanted of a dependency. Most of what a large one exports
// is of no use to a given program, and neither are the packages beneath that.
type demand struct {
	names map[string]bool
	globs []string
}

func (d demand) wants(name string) bool {
	return d.names[name] || slices.ContainsFunc(d.globs, func(glob string) bool {
		ok, _ := path.Match(glob, name)
		return ok
	})
}

func (d demand) sorted() []string {
	return slices.Concat(slices.Sorted(maps.Keys(d.names)), d.globs)
}

// addMentions notes what specs want of the listed packages.
func (g *graph) addMentions(mentions []Mention) {
	g.lean = mentions != nil
	for _, m := range mentions {
		found := []*node{g.nodes[m.Package.Path]}
		if m.Package.Tree || m.Package.Dir != "" {
			found = g.matching(m.Package)
		}
		for _, n := range found {
			if n != nil && !slices.Contains(n.mentioned, m.Name) {
				n.mentioned = append(n.mentioned, m.Name)
			}
		}
	}
}

// parseAll parses from the top down, so that a dependency knows what its importers use.
func (c *checking) parseAll() {
	importers := map[*node][]*node{}
	for _, n := range c.graph.nodes {
		n.parsed = make(chan struct{})
		for _, m := range n.imports {
			importers[m] = append(importers[m], n)
		}
	}
	for _, n := range c.graph.nodes {
		c.running.Go(func() {
			defer close(n.parsed)
			d, needed := demand{}, n.analysed || n.extra
			if !needed {
				d, needed = c.demandOn(n, importers[n])
			}
			if needed && n.path != "unsafe" {
				c.work(n, func() {
					c.parse(n, d)
					n.uses = usesOf(n)
				})
			}
		})
	}
}

// demandOn waits for the importers of n, and reports whether n is needed at all.
func (c *checking) demandOn(n *node, importers []*node) (d demand, needed bool) {
	d = demand{map[string]bool{}, slices.Clone(n.mentioned)}
	for _, m := range importers {
		<-m.parsed
		names, uses := m.uses[n]
		maps.Copy(d.names, names)
		needed = needed || uses
	}
	if d.names[everything] || !c.graph.lean || slices.Contains(d.globs, everything) {
		d = demand{globs: []string{everything}}
	}
	return d, needed || len(n.mentioned) > 0
}

// usesOf returns the names that n's syntax selects from each dependency that it
// imports. A variable that shadows an import only adds to them.
func usesOf(n *node) map[*node]map[string]bool {
	uses := map[*node]map[string]bool{}
	for _, f := range n.syntax {
		qualified := map[string]map[string]bool{}
		for _, spec := range f.Imports {
			m := n.imports[importPath(spec)]
			if m == nil || m.analysed {
				continue
			}
			if uses[m] == nil {
				uses[m] = map[string]bool{}
			}
			switch {
			case spec.Name == nil:
				qualified[m.meta.Name] = uses[m]
			case spec.Name.Name == ".":
				uses[m][everything] = true
			default:
				qualified[spec.Name.Name] = uses[m]
			}
		}
		if len(qualified) == 0 {
			continue
		}
		ast.Inspect(f, func(node ast.Node) bool {
			if sel, ok := node.(*ast.SelectorExpr); ok {
				if x, ok := sel.X.(*ast.Ident); ok && qualified[x.Name] != nil {
					qualified[x.Name][sel.Sel.Name] = true
				}
			}
			return true
		})
	}
	return uses
}
