package load

import (
	"context"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/mod/module"
	"golang.org/x/tools/go/packages"

	"github.com/vracheck/vracheck/internal/extent"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A node is one package. The go command's test variants are folded into it, so
// that no file is analysed twice.
type node struct {
	meta        *packages.Package
	path        string
	files       []string         // Go files, test files included
	imports     map[string]*node // by the path as written
	faults      []extent.Fault
	plainFaults int // how many of them the package has without its tests
	named       bool
	analysed    bool
	standard    bool
	extra       bool // a spec names it, and may name its unexported members
	external    bool // an external test package

	// lateTests says that the package's test files must be checked after
	// everything else, because tests import each other's packages.
	lateTests bool

	mentioned []string // globs for the names that specs want

	key     string   // as of the last snapshot, if there was one
	sources []source // read in advance, for analysed packages and those that cgo rewrote

	parsed chan struct{}             // closed once syntax and uses are set
	uses   map[*node]map[string]bool // the names that it needs of each dependency

	once       sync.Once
	done       chan struct{} // closed once the fields below are set
	types      *types.Package
	syntax     []*ast.File
	info       *types.Info
	checker    *types.Checker // kept for lateTests
	withoutCgo []string       // the packages outside the standard library, itself or beneath it, whose C names were faked
	broken     bool           // it, or a package that it needs, has faults
}

// namedFiles is the path of the package of the files that patterns name one by one.
const namedFiles = "command-line-arguments"

// A graph is the listed packages.
type graph struct {
	tool        *goTool
	nodes       map[string]*node // by path
	analysed    []*node          // sorted by path
	extra       map[string][]*node
	unavailable map[string]string
	patterns    []string // as the go command was given them
	absent      []absentee
	lean        bool // dependencies keep only the declarations that are used or mentioned
	keepLines   bool // in the outlines of dependencies
}

func listGraph(ctx context.Context, tool *goTool, cfg Config) (*graph, error) {
	patterns := cfg.Patterns
	if len(patterns) == 0 {
		patterns = []string{"./..."}
	}
	expanded := tool.expandWorkspace(ctx, patterns)
	roots, err := tool.listMetadata(ctx, cfg.Tests, expanded)
	if err != nil {
		return nil, err
	}
	g := &graph{tool: tool, patterns: expanded, nodes: map[string]*node{}, extra: map[string][]*node{}, unavailable: map[string]string{}}
	if err := g.checkPatterns(ctx, patterns, roots); err != nil {
		return nil, err
	}
	slices.SortFunc(roots, func(a, b *packages.Package) int { return strings.Compare(a.ID, b.ID) })
	for _, root := range roots {
		if root.ForTest == "" && !isTestMain(root) {
			g.add(root).named = true
		}
	}
	for _, root := range roots {
		if root.ForTest != "" {
			g.addTests(root)
		}
	}
	g.chooseAnalysed(cfg)
	faults := g.neededFaults()
	if len(faults) > 0 && !cfg.KeepGoing {
		return nil, g.brokenError(faults)
	}
	if len(faults) == 0 && !slices.ContainsFunc(g.analysed, func(n *node) bool { return len(n.files) > 0 }) {
		return nil, nothingError(strings.Join(patterns, " ") + " has no Go files to analyse: to check test files, give --tests")
	}
	g.addExtra(ctx, cfg.Extra)
	g.addMentions(cfg.Mentions)
	return g, nil
}

// clone copies a graph that has only been listed, since loading uses one up.
func (g *graph) clone() *graph {
	c := &graph{tool: g.tool, lean: g.lean, absent: slices.Clone(g.absent), nodes: map[string]*node{}, extra: map[string][]*node{}, unavailable: maps.Clone(g.unavailable)}
	for path, n := range g.nodes {
		c.nodes[path] = &node{
			meta: n.meta, path: path, files: n.files, imports: maps.Clone(n.imports), faults: slices.Clone(n.faults),
			named: n.named, analysed: n.analysed, standard: n.standard, extra: n.extra, external: n.external,
			lateTests: n.lateTests, plainFaults: n.plainFaults, mentioned: n.mentioned, key: n.key, done: make(chan struct{}),
		}
	}
	for _, n := range c.nodes {
		for written, m := range n.imports {
			n.imports[written] = c.nodes[m.path]
		}
	}
	for _, n := range g.analysed {
		c.analysed = append(c.analysed, c.nodes[n.path])
	}
	for key, nodes := range g.extra {
		c.extra[key] = nil
		for _, n := range nodes {
			c.extra[key] = append(c.extra[key], c.nodes[n.path])
		}
	}
	return c
}

func isTestMain(p *packages.Package) bool {
	return p.Name == "main" && strings.HasSuffix(p.ID, ".test") &&
		!slices.ContainsFunc(p.GoFiles, func(f string) bool { return strings.HasSuffix(f, ".go") })
}

// plainPath is the import path of p, or of the package that p is a variant of.
func plainPath(p *packages.Package) string {
	path, _, _ := strings.Cut(p.ID, " [")
	return path
}

// add returns the node for p without its test files, and adds what it imports.
func (g *graph) add(p *packages.Package) *node {
	path := plainPath(p)
	if n := g.nodes[path]; n != nil {
		return n
	}
	n := &node{meta: p, path: path, files: p.GoFiles, imports: map[string]*node{}, faults: g.faultsOf(p), done: make(chan struct{})}
	n.standard = g.inGoroot(n) && !strings.HasPrefix(path, "cmd/")
	g.nodes[path], n.plainFaults = n, len(n.faults)
	for written, imported := range p.Imports {
		n.imports[written] = g.add(imported)
	}
	return n
}

func (g *graph) inGoroot(n *node) bool {
	return n.meta.Dir != "" && within(filepath.Join(g.tool.vars.GOROOT, "src"), n.meta.Dir)
}

// addTests folds in a package's variant with test files, or adds an external test package.
func (g *graph) addTests(variant *packages.Package) {
	n := g.add(variant)
	if n.path != variant.ForTest {
		n.named, n.external = true, true
		return
	}
	n.files = variant.GoFiles
	n.faults = append(n.faults, g.faultsOf(variant)...)
	seen := map[*node]bool{}
	for written, imported := range variant.Imports {
		if n.imports[written] == nil {
			m := g.add(imported)
			walk(m, seen)
			n.imports[written] = m
		}
	}
	n.lateTests = seen[n]
}

// walk adds n and all that it imports to seen.
func walk(n *node, seen map[*node]bool) {
	if !seen[n] {
		seen[n] = true
		for _, m := range n.imports {
			walk(m, seen)
		}
	}
}

var listedPosition = regexp.MustCompile(`^(.*?):(\d+)(?::(\d+))?$`)

func (g *graph) faultsOf(p *packages.Package) []extent.Fault {
	var faults []extent.Fault
	for _, e := range p.Errors {
		f := extent.Fault{Message: strings.TrimSpace(e.Msg)}
		if m := listedPosition.FindStringSubmatch(e.Pos); m != nil {
			line, _ := strconv.Atoi(m[2])
			column, _ := strconv.Atoi(m[3])
			f.Pos = token.Position{Filename: m[1], Line: line, Column: column}
			if !filepath.IsAbs(m[1]) {
				f.Pos.Filename = filepath.Join(g.tool.dir, m[1])
			}
		}
		faults = append(faults, f)
	}
	return faults
}

// moduleRoot returns the directory of n's module. What is vendored in the Go
// distribution belongs to none.
func (g *graph) moduleRoot(n *node) string {
	src := filepath.Join(g.tool.vars.GOROOT, "src")
	switch {
	case strings.HasPrefix(n.path, "vendor/"), strings.HasPrefix(n.path, "cmd/vendor/"):
		return ""
	case n.standard:
		return src
	case g.inGoroot(n):
		return filepath.Join(src, "cmd")
	case n.meta.Module != nil:
		return n.meta.Module.Dir
	}
	return ""
}

func inMainModule(n *node) bool { return n.meta.Module != nil && n.meta.Module.Main }

// usersOwn reports whether n is in a main module, or in one that a replace line points to on disk.
func usersOwn(n *node) bool {
	m := n.meta.Module
	return inMainModule(n) || m != nil && m.Replace != nil && m.Replace.Version == ""
}

// primitive reports whether a standard package implements the language itself,
// so that its bodies say nothing about what its callers do.
func primitive(path string) bool {
	switch path {
	case "runtime", "unsafe", "sync", "sync/atomic", "internal/sync", "reflect", "internal/reflectlite", "syscall":
		return true
	}
	return strings.HasPrefix(path, "runtime/") || strings.HasPrefix(path, "internal/runtime/")
}

func (g *graph) chooseAnalysed(cfg Config) {
	chosen := func(n *node) bool {
		return cfg.Deps || n.meta.Module != nil && module.MatchPrefixPatterns(strings.Join(cfg.DepModules, ","), n.meta.Module.Path)
	}
	modules, main := map[string]bool{}, false
	for _, n := range g.nodes {
		if n.named {
			modules[g.moduleRoot(n)] = true
			// Files named on the command line have no module of their own.
			main = main || inMainModule(n) || n.path == namedFiles
		}
	}
	delete(modules, "")
	for _, path := range slices.Sorted(maps.Keys(g.nodes)) {
		n := g.nodes[path]
		switch {
		case path == "unsafe":
		case n.named:
			n.analysed = true
		case n.standard:
			n.analysed = modules[g.moduleRoot(n)] && !primitive(path)
		default:
			n.analysed = chosen(n) || modules[g.moduleRoot(n)] || main && usersOwn(n)
		}
		if n.analysed {
			g.analysed = append(g.analysed, n)
		}
	}
}

// addExtra finds the packages that specs name, listing those that the program lacks.
func (g *graph) addExtra(ctx context.Context, imports []vocab.Import) {
	var missing []string
	for _, imp := range imports {
		switch key := Key(imp); {
		case key == "":
		case imp.Tree:
			missing = append(missing, g.spell(imp)+"/...")
		case len(g.matching(imp)) == 0:
			missing = append(missing, g.spell(imp))
		}
	}
	slices.Sort(missing)
	var failure error
	if missing = slices.Compact(missing); len(missing) > 0 {
		failure = g.listMore(ctx, missing)
	}
	for _, imp := range imports {
		key := Key(imp)
		if key == "" {
			continue
		}
		found := g.matching(imp)
		g.extra[key] = append(g.extra[key], found...)
		for _, n := range found {
			n.extra = true
		}
		if len(found) == 0 && failure != nil {
			g.unavailable[key] = failure.Error()
		}
	}
}

func (g *graph) listMore(ctx context.Context, patterns []string) error {
	roots, err := g.tool.listMetadata(ctx, false, patterns)
	for _, root := range roots {
		g.add(root)
	}
	return err
}

// spell returns a pattern for the root of imp. The go command knows a
// directory only by the way that leads to it from the working directory.
func (g *graph) spell(imp vocab.Import) string {
	if imp.Dir == "" {
		return imp.Path
	}
	if rel, err := filepath.Rel(realPath(g.tool.dir), realPath(imp.Dir)); err == nil {
		return filepath.Join(g.tool.dir, rel)
	}
	return imp.Dir
}

func (g *graph) matching(imp vocab.Import) []*node {
	var found []*node
	covers := Matcher(imp)
	for _, n := range g.nodes {
		if !n.external && covers(n.path, n.meta.Dir) {
			found = append(found, n)
		}
	}
	slices.SortFunc(found, func(a, b *node) int { return strings.Compare(a.path, b.path) })
	return found
}
