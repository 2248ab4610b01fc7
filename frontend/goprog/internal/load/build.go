package load

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"golang.org/x/tools/go/ssa"
)

// build turns packages into SSA as they are checked, so that few hold a
// types.Info at any one time. It works in batches, because no package can be
// created while another is being built.
func (c *checking) build(p *Program) error {
	var failure error
	for first := range c.checked {
		batch := []*node{first}
		for range len(c.checked) {
			batch = append(batch, <-c.checked)
		}
		// Late test files may break a package after it was sent.
		if failure == nil && !slices.ContainsFunc(batch, func(n *node) bool { return n.broken }) {
			failure = c.buildBatch(p, batch)
		}
	}
	return failure
}

func (c *checking) buildBatch(p *Program, batch []*node) error {
	var created []*ssa.Package
	for _, n := range batch {
		p.Known = append(p.Known, Known{n.types, n.meta.Dir})
		p.standard[n.types] = n.standard
		nestLongSwitches(n.syntax, n.types, n.info)
		pkg := p.SSA.CreatePackage(n.types, n.syntax, n.info, true)
		// A directory with nothing but tests has no files unless those are asked for.
		if n.analysed && len(n.syntax) > 0 {
			created = append(created, pkg)
			p.addAnalysed(c.newPackage(n, pkg))
		}
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, pkg := range created {
		group.Go(func() error {
			if err := c.ctx.Err(); err != nil {
				return err
			}
			return buildPackage(pkg)
		})
	}
	err := group.Wait()
	for _, n := range batch {
		if n.info != nil {
			keepGeneric(n.info, n.syntax)
			n.info = nil
		}
	}
	return err
}

func (c *checking) newPackage(n *node, built *ssa.Package) *Package {
	pkg := &Package{
		Path: n.path, Dir: n.meta.Dir, SSA: built, Named: n.named, Standard: n.standard,
		Importable: importable(n.path, n.meta.Name) && n.path != namedFiles, CalledElsewhere: c.graph.calledElsewhere(n),
	}
	for i, f := range n.syntax {
		switch s := n.sources[i]; s.kind {
		case plainSource:
			pkg.Syntax, pkg.Files = append(pkg.Syntax, f), append(pkg.Files, s.name)
		case cgoRewritten:
			pkg.Syntax, pkg.Files = append(pkg.Syntax, f), append(pkg.Files, c.fset.Position(f.Package).Filename)
		}
	}
	return pkg
}

func buildPackage(pkg *ssa.Package) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("internal error in building SSA for %s: %v", pkg.Pkg.Path(), r)
		}
	}()
	pkg.Build()
	return nil
}

// NewInfo sizes its largest maps for files, since growing them takes a third
// as long as type-checking does.
func NewInfo(files []*ast.File) *types.Info {
	var expressions, identifiers, selectors int
	for _, f := range files {
		ast.Inspect(f, func(n ast.Node) bool {
			switch n.(type) {
			case *ast.Ident:
				identifiers++
			case *ast.SelectorExpr:
				selectors++
			case ast.Expr:
				expressions++
			}
			return true
		})
	}
	defined := identifiers / 6 // about one identifier in six declares a name
	return &types.Info{
		Types:        make(map[ast.Expr]types.TypeAndValue, expressions+identifiers-defined),
		Defs:         make(map[*ast.Ident]types.Object, defined),
		Uses:         make(map[*ast.Ident]types.Object, identifiers-defined),
		Implicits:    map[ast.Node]types.Object{},
		Instances:    map[*ast.Ident]types.Instance{},
		Selections:   make(map[*ast.SelectorExpr]*types.Selection, selectors/2),
		FileVersions: map[*ast.File]string{},
	}
}

// keepGeneric cuts info down to the generic functions of files. Those keep the
// whole of it alive, since they may be instantiated at any time.
func keepGeneric(info *types.Info, files []*ast.File) {
	var generic []*ast.FuncDecl
	for _, f := range files {
		for _, decl := range f.Decls {
			d, ok := decl.(*ast.FuncDecl)
			if !ok {
				continue
			}
			if fn, ok := info.Defs[d.Name].(*types.Func); ok && fn.Signature().TypeParams().Len()+fn.Signature().RecvTypeParams().Len() > 0 {
				generic = append(generic, d)
			}
		}
	}
	if len(generic) == 0 {
		*info = types.Info{}
		return
	}
	slices.SortFunc(generic, func(a, b *ast.FuncDecl) int { return cmp.Compare(a.Pos(), b.Pos()) })
	inside := func(pos token.Pos) bool {
		i, found := slices.BinarySearchFunc(generic, pos, func(d *ast.FuncDecl, pos token.Pos) int { return cmp.Compare(d.Pos(), pos) })
		return found || i > 0 && pos < generic[i-1].End()
	}
	*info = types.Info{
		Types:        keepWhere(info.Types, inside),
		Defs:         keepWhere(info.Defs, inside),
		Uses:         keepWhere(info.Uses, inside),
		Implicits:    keepWhere(info.Implicits, inside),
		Instances:    keepWhere(info.Instances, inside),
		Selections:   keepWhere(info.Selections, inside),
		FileVersions: info.FileVersions,
	}
}

func keepWhere[K interface {
	comparable
	ast.Node
}, V any](all map[K]V, keep func(token.Pos) bool) map[K]V {
	kept := map[K]V{}
	for k, v := range all {
		if keep(k.Pos()) {
			kept[k] = v
		}
	}
	return kept
}
