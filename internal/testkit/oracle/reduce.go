package oracle

import (
	"cmp"
	"context"
	"errors"
	"go/ast"
	"go/format"
	"go/token"
	"go/types"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// A reducer shrinks programs. Since a binary is dear, it tries many edits in
// one, and then many combinations of those that kept the difference.
type reducer struct {
	settings Settings
	imports  map[string]*types.Package
}

// Reduce returns a difference of the same kind, on a smaller case.
func Reduce(ctx context.Context, d Difference, settings Settings) (Difference, error) {
	r, err := newReducer(ctx, d.Case, settings)
	if err != nil {
		return d, err
	}
	for _, p := range parseProperties(d.Case.Spec) {
		if p.name == d.Property {
			d.Case.Spec = specHeader + "\n" + p.text
		}
	}
	for _, edits := range []func(source) []edit{removals, simplifications, removals} {
		for smaller := true; smaller; {
			if smaller, err = r.step(ctx, &d, edits); err != nil {
				return d, err
			}
		}
	}
	return d, nil
}

func newReducer(ctx context.Context, c Case, settings Settings) (*reducer, error) {
	dir, err := os.MkdirTemp("", "oracle")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	if err := writeModule(dir, nil, opaqueLib(map[string]string{"dep/dep.go": cmp.Or(c.Dependency, "package dep\n")})); err != nil {
		return nil, err
	}
	config := &packages.Config{Context: ctx, Dir: dir, Env: append(os.Environ(), goEnv...), Mode: packages.NeedName | packages.NeedTypes}
	loaded, err := packages.Load(config, importPath...)
	r := &reducer{settings, map[string]*types.Package{}}
	for _, p := range loaded {
		r.imports[p.PkgPath] = p.Types
	}
	return r, err
}

func (r *reducer) Import(path string) (*types.Package, error) {
	if p := r.imports[path]; p != nil {
		return p, nil
	}
	return nil, errors.New("no such package")
}

// apply edits the program, and drops the declarations and imports that are
// then unused. It reports whether the result compiles.
func (r *reducer) apply(c Case, edits []edit) (Case, bool) {
	code := applyEdits(c.Program, edits)
	for {
		s, err := parseSource(code)
		if err != nil {
			return c, false
		}
		var unused []edit
		for _, decl := range s.Decls {
			if !slices.ContainsFunc(declaredNames(s, decl), func(name string) bool { return isNeeded(s, name, c.Spec) }) {
				unused = append(unused, s.replace(decl.Pos(), decl.End(), ""))
			}
		}
		if unused == nil {
			break
		}
		code = applyEdits(code, unused)
	}
	_, code, _ = strings.Cut(code, "\n")
	tidy, err := format.Source([]byte(withImports(dropBlankLines(code))))
	if err != nil {
		return c, false
	}
	c.Program = string(tidy)
	s, _ := parseSource(c.Program)
	_, err = (&types.Config{Importer: r}).Check("p", s.fset, []*ast.File{s.File}, nil)
	return c, err == nil
}

func dropBlankLines(code string) string { return strings.Join(split(code, "\n"), "\n") + "\n" }

// declaredNames returns the names that a declaration serves: for a method, its type's.
func declaredNames(s source, decl ast.Decl) []string {
	var names []string
	switch d := decl.(type) {
	case *ast.FuncDecl:
		if d.Recv != nil {
			return []string{s.receiverType(d)}
		}
		return []string{d.Name.Name}
	case *ast.GenDecl:
		for _, spec := range d.Specs {
			switch spec := spec.(type) {
			case *ast.TypeSpec:
				names = append(names, spec.Name.Name)
			case *ast.ValueSpec:
				for _, name := range spec.Names {
					names = append(names, name.Name)
				}
			}
		}
	}
	return names
}

func isNeeded(s source, name, spec string) bool {
	if name == "init" || strings.Contains(spec, "p."+name) {
		return true
	}
	if token.IsExported(name) && !strings.Contains(spec, "from ") {
		return true // it may be an entry point
	}
	if typ, ok := strings.CutPrefix(name, "New"); ok && typ != "" && strings.Contains(s.src, " *"+typ+")") {
		return true // it builds the argument of an entry point
	}
	// A glob must match something.
	if prefix, ok := strings.CutSuffix(name, "0"); ok && strings.Contains(spec, "p."+prefix+"*") {
		return true
	}
	return slices.ContainsFunc(s.Decls, func(decl ast.Decl) bool {
		return !slices.Contains(declaredNames(s, decl), name) && mentions(s.text(decl), name)
	})
}

// survivors returns, by index, the cases that still show the difference.
func (r *reducer) survivors(ctx context.Context, cases []Case, kind Kind) (map[int]Difference, error) {
	report := Report{Settings: r.settings, modelsOnly: slices.Contains([]Kind{PrunedVerdict, PrunedPlaces, PrunedVacuity, ExportedVerdict, OrderMatters}, kind)}
	if len(cases) == 0 {
		return nil, nil
	}
	err := report.Check(ctx, cases)
	found := map[int]Difference{}
	for _, d := range report.Differences {
		if d.Kind == kind {
			found[slices.Index(cases, d.Case)] = d
		}
	}
	return found, err
}

// maxEdits is how many edits are tried in one binary.
const maxEdits = 40

// step tries the largest edits first, and reports whether any kept the difference.
func (r *reducer) step(ctx context.Context, d *Difference, propose func(source) []edit) (bool, error) {
	s, err := parseSource(d.Case.Program)
	if err != nil {
		return false, err
	}
	edits := propose(s)
	slices.SortStableFunc(edits, func(a, b edit) int { return (b.to - b.from - len(b.text)) - (a.to - a.from - len(a.text)) })
	original, smaller := d.Case, false
	var kept []edit
	overlaps := func(list []edit, e edit) bool {
		return slices.ContainsFunc(list, func(k edit) bool { return k.from < e.to && e.from < k.to })
	}
	for len(edits) > 0 {
		var tried []edit
		var cases []Case
		for ; len(edits) > 0 && len(cases) < maxEdits; edits = edits[1:] {
			if overlaps(kept, edits[0]) {
				continue
			}
			if c, ok := r.apply(original, append(slices.Clip(kept), edits[0])); ok && len(c.Program) < len(d.Case.Program) && !slices.Contains(cases, c) {
				tried, cases = append(tried, edits[0]), append(cases, c)
			}
		}
		good, err := r.survivors(ctx, cases, d.Kind)
		if err != nil {
			return false, err
		}
		var combinations [][]edit
		together := kept
		cases = nil
		for i, e := range tried {
			if _, ok := good[i]; ok && !overlaps(together, e) {
				if c, ok := r.apply(original, append(slices.Clip(together), e)); ok {
					together = append(slices.Clip(together), e)
					combinations, cases = append(combinations, together), append(cases, c)
				}
			}
		}
		if good, err = r.survivors(ctx, cases, d.Kind); err != nil {
			return false, err
		}
		for i, combination := range combinations {
			if found, ok := good[i]; ok {
				*d, kept, smaller = found, combination, true
			}
		}
	}
	return smaller, nil
}

// removals deletes statements, alone and in runs.
func removals(s source) []edit {
	var edits []edit
	ast.Inspect(s.File, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.FuncDecl:
			if n.Recv != nil || n.Name.Name == "init" || n.Name.IsExported() {
				edits = append(edits, s.replace(n.Pos(), n.End(), ""))
			}
		case *ast.GenDecl:
			if n.Tok != token.IMPORT && slices.Contains(s.Decls, ast.Decl(n)) {
				edits = append(edits, s.replace(n.Pos(), n.End(), ""))
			}
		case *ast.BlockStmt:
			for i, stmt := range n.List {
				edits = append(edits, s.replace(stmt.Pos(), stmt.End(), ""))
				if _, ok := stmt.(*ast.DeclStmt); ok && i+1 < len(n.List) {
					edits = append(edits, s.replace(stmt.Pos(), n.List[i+1].End(), ""))
				}
			}
			if last := len(n.List) - 1; last > 1 {
				edits = append(edits, s.replace(n.List[0].Pos(), n.List[last-1].End(), ""), s.replace(n.List[1].Pos(), n.List[last].End(), ""))
			}
		}
		return true
	})
	return edits
}

// simplifications replaces a statement by a block inside it, and a call by an argument.
func simplifications(s source) []edit {
	var edits []edit
	ast.Inspect(s.File, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.LabeledStmt:
			edits = append(edits, s.replace(n.Pos(), n.Stmt.Pos(), ""))
		case *ast.DeclStmt, *ast.AssignStmt, *ast.ReturnStmt:
		case ast.Stmt:
			ast.Inspect(n, func(inner ast.Node) bool {
				block, ok := inner.(*ast.BlockStmt)
				if ok && len(block.List) > 0 {
					edits = append(edits, s.replace(n.Pos(), n.End(), s.src[s.offset(block.Lbrace)+1:s.offset(block.Rbrace)]))
				}
				_, isSwitch := n.(*ast.SwitchStmt)
				return !ok || isSwitch
			})
		case *ast.CallExpr:
			for _, arg := range n.Args {
				edits = append(edits, s.replace(n.Pos(), n.End(), s.text(arg)))
			}
		}
		return true
	})
	return edits
}
