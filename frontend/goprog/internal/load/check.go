package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/vracheck/vracheck/internal/extent"
)

// A checking is the type-checking of a graph. Each package has a goroutine,
// which is started when the package turns out to be needed.
type checking struct {
	ctx     context.Context
	stop    context.CancelCauseFunc
	graph   *graph
	fset    *token.FileSet
	cpu     chan struct{} // a semaphore
	stored  *outlines
	running sync.WaitGroup
	checked chan *node // sound packages, each after those that it imports
}

// errNeedsLines says that a dependency has faults, whose lines its outline has lost.
var errNeedsLines = errors.New("a dependency does not compile")

func check(ctx context.Context, g *graph, stored *outlines) (*Program, error) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	c := &checking{
		ctx: ctx, stop: stop, graph: g, fset: token.NewFileSet(), stored: stored,
		cpu:     make(chan struct{}, runtime.GOMAXPROCS(0)),
		checked: make(chan *node, len(g.nodes)),
	}
	c.reservePositions()
	c.parseAll()
	p := newProgram(c.fset)
	built := make(chan error, 1)
	go func() {
		if slices.ContainsFunc(g.analysed, func(n *node) bool { return n.lateTests }) {
			c.checkWithLateTests()
		} else {
			go c.checkAll()
		}
		built <- c.build(p)
	}()
	var buildErr error
	select {
	case buildErr = <-built:
	case <-ctx.Done():
	}
	if err := context.Cause(ctx); err != nil {
		return nil, err
	}
	for _, n := range g.nodes {
		if !n.analysed && !g.keepLines && len(n.faults) > 0 && len(n.syntax) > 0 {
			return nil, errNeedsLines
		}
	}
	if err := cmp.Or(c.compileError(), buildErr); err != nil {
		return nil, err
	}
	c.describe(p)
	stored.save()
	return p, nil
}

// reservePositions fixes the positions of analysed files, which would otherwise
// depend on the order in which they happen to be parsed.
func (c *checking) reservePositions() {
	base := c.fset.Base() + 1
	for _, n := range c.graph.analysed {
		for i := range n.sources {
			n.sources[i].base = base
			base += len(n.sources[i].text) + 1
		}
	}
	c.fset.AddFile("", base, 0)
}

func (c *checking) checkAll() {
	c.checkWhere(func(*node) bool { return true })
	close(c.checked)
}

// checkWithLateTests adds test files to packages that are otherwise complete.
// That changes them, so nothing else may run meanwhile.
func (c *checking) checkWithLateTests() {
	c.checkWhere(func(n *node) bool { return !n.external })
	for _, n := range c.graph.analysed {
		if n.lateTests && !n.broken {
			_, tests := c.splitLate(n)
			if c.await(n, tests) {
				c.running.Wait()
				c.work(n, func() { c.checkFiles(n, tests) })
			}
			n.checker = nil
		}
	}
	c.checkAll()
}

func (c *checking) checkWhere(wanted func(*node) bool) {
	for _, n := range c.graph.analysed {
		if wanted(n) {
			c.start(n)
		}
	}
	for _, n := range c.graph.nodes {
		if n.extra || len(n.mentioned) > 0 && !n.analysed {
			c.start(n)
		}
	}
	c.running.Wait()
}

func (c *checking) start(n *node) {
	n.once.Do(func() {
		c.running.Go(func() {
			defer close(n.done)
			if c.checkPackage(n); !n.broken {
				c.checked <- n
			}
		})
	})
}

func (c *checking) checkPackage(n *node) {
	if n.path == "unsafe" {
		n.types = types.Unsafe
		return
	}
	<-n.parsed
	files, _ := c.splitLate(n)
	if n.broken || !c.await(n, files) {
		return
	}
	c.work(n, func() {
		c.newChecker(n)
		c.checkFiles(n, files)
	})
	if !n.lateTests {
		n.checker = nil
	}
	if !n.analysed && !n.broken {
		n.syntax = nil
	}
}

// work runs one step for n on a free CPU, and notes whether n is still sound.
func (c *checking) work(n *node, step func()) {
	c.cpu <- struct{}{}
	defer func() {
		if r := recover(); r != nil {
			n.faults = append(n.faults, extent.Fault{Message: fmt.Sprintf("internal error in type-checking %s: %v", n.path, r)})
		}
		n.broken = len(n.faults) > 0 || c.ctx.Err() != nil
		<-c.cpu
	}()
	if len(n.faults) == 0 && c.ctx.Err() == nil {
		step()
	}
}

func (c *checking) splitLate(n *node) (now, late []*ast.File) {
	for _, f := range n.syntax {
		if n.lateTests && isTestFile(c.fset.File(f.FileStart).Name()) {
			late = append(late, f)
		} else {
			now = append(now, f)
		}
	}
	return now, late
}

// await checks what the files of n import, and reports whether all of it is sound.
func (c *checking) await(n *node, files []*ast.File) bool {
	var needed []*node
	for _, f := range files {
		for _, spec := range f.Imports {
			if m := n.imports[importPath(spec)]; m != nil {
				c.start(m)
				needed = append(needed, m)
			}
		}
	}
	for _, m := range needed {
		<-m.done
		if m.broken {
			n.broken = true
		}
		n.withoutCgo = append(n.withoutCgo, m.withoutCgo...)
	}
	slices.Sort(n.withoutCgo)
	n.withoutCgo = slices.Compact(n.withoutCgo)
	return !n.broken
}

type importerFunc func(path string) (*types.Package, error)

func (f importerFunc) Import(path string) (*types.Package, error) { return f(path) }

func (c *checking) newChecker(n *node) {
	fakeC := !n.analysed && slices.ContainsFunc(n.syntax, func(f *ast.File) bool { return slices.ContainsFunc(f.Imports, isC) })
	if fakeC && !n.standard {
		n.withoutCgo = append(n.withoutCgo, n.path)
	}
	config := &types.Config{
		IgnoreFuncBodies: !n.analysed,
		FakeImportC:      fakeC,
		Sizes:            types.SizesFor("gc", c.graph.tool.vars.GOARCH),
		Importer: importerFunc(func(path string) (*types.Package, error) {
			if m := n.imports[path]; m != nil {
				return m.types, nil
			}
			return nil, errors.New("the go command did not list it")
		}),
		Error: func(err error) {
			e := err.(types.Error)
			if fakeC || e.Soft && !c.written(n, e.Pos) {
				return
			}
			// A message that starts with a tab continues the one before.
			if last := len(n.faults) - 1; last >= 0 && strings.HasPrefix(e.Msg, "\t") {
				n.faults[last].Message += "\n\t" + c.graph.tool.describe(extent.Fault{Pos: c.fset.Position(e.Pos), Message: e.Msg[1:]})
				return
			}
			n.faults = append(n.faults, extent.Fault{Pos: c.fset.Position(e.Pos), Message: e.Msg})
		},
	}
	if n.analysed {
		// An outline has lost the build constraints that may raise a file's version.
		config.GoVersion = goVersion(n)
		n.info = NewInfo(n.syntax)
	}
	n.types = types.NewPackage(n.path, n.meta.Name)
	n.checker = types.NewChecker(config, c.fset, n.types, n.info)
}

func goVersion(n *node) string {
	if m := n.meta.Module; m != nil {
		return "go" + cmp.Or(m.GoVersion, "1.16") // as the go command assumes
	}
	return ""
}

// written reports whether pos is in a file of n that is checked as it was written.
func (c *checking) written(n *node, pos token.Pos) bool {
	file := c.fset.File(pos)
	return n.analysed && !slices.ContainsFunc(n.sources, func(s source) bool {
		return s.kind == cgoGlue && file != nil && s.base == file.Base()
	})
}

func (c *checking) checkFiles(n *node, files []*ast.File) {
	_ = n.checker.Files(files) // Config.Error has seen every error
	if len(n.withoutCgo) > 0 && (len(n.faults) > 0 || n.analysed && usesUnknownType(n.info)) {
		c.stop(needsCgo(n.withoutCgo))
	}
}

// compileError reports the faults of the packages that the program needs.
func (c *checking) compileError() error {
	if !slices.ContainsFunc(c.graph.analysed, func(n *node) bool { return n.broken }) {
		return nil
	}
	return c.graph.brokenError(c.graph.neededFaults())
}

// describe fills in what p says about modules, files and failed extra packages.
func (c *checking) describe(p *Program) {
	g := c.graph
	for _, n := range g.analysed {
		if root := g.moduleRoot(n); root != "" && (n.named || inMainModule(n)) {
			p.ModuleRoots = append(p.ModuleRoots, root)
		}
		p.InputFiles = append(append(p.InputFiles, n.files...), n.meta.OtherFiles...)
	}
	if len(p.ModuleRoots) == 0 && filepath.Base(g.tool.vars.GOMOD) == "go.mod" {
		p.ModuleRoots = []string{filepath.Dir(g.tool.vars.GOMOD)}
	}
	p.Unavailable = g.unavailable
	for key, nodes := range g.extra {
		for _, n := range nodes {
			if n.broken && p.Unavailable[key] == "" {
				p.Unavailable[key] = g.firstFault(n)
			}
		}
	}
	p.sort()
}

// firstFault says why n is broken.
func (g *graph) firstFault(n *node) string {
	if len(n.faults) > 0 {
		return g.tool.describe(n.faults[0])
	}
	needed := map[*node]bool{}
	walk(n, needed)
	first := n
	for m := range needed {
		if len(m.faults) > 0 && (first == n || m.path < first.path) {
			first = m
		}
	}
	if first == n {
		return doesNotCompile
	}
	return g.firstFault(first)
}
