package main

import (
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"go/ast"
	"go/types"
	"path/filepath"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/types/typeutil"
)

//go:embed releases.toml
var releases string

// A site is a statement that does nothing but release something.
type site struct {
	file        string // relative to the module's root, with slashes
	line        int
	start, end  int    // byte offsets of the statement
	replacement string // uses the same variables and imports, so the file still compiles
	checks      []string
}

func (s site) String() string { return fmt.Sprintf("%s:%d", s.file, s.line) }

// deleteFrom keeps the number of every line, so that findings can be compared by position.
func (s site) deleteFrom(source []byte) []byte {
	padding := strings.Repeat("\n", strings.Count(string(source[s.start:s.end]), "\n"))
	return slices.Concat(source[:s.start], []byte(s.replacement+padding), source[s.end:])
}

func checksByCall() (map[string][]string, error) {
	var table struct {
		Release []struct{ Checks, Calls []string }
	}
	if _, err := toml.Decode(releases, &table); err != nil {
		return nil, err
	}
	checks := map[string][]string{}
	for _, release := range table.Release {
		for _, call := range release.Calls {
			checks[call] = release.Checks
		}
	}
	return checks, nil
}

// findSites lists the sites under root in order of position. Generated files
// have none, because vracheck hides their findings.
func findSites(ctx context.Context, root, tags string, patterns []string) ([]site, error) {
	checks, err := checksByCall()
	if err != nil {
		return nil, err
	}
	pkgs, err := packages.Load(&packages.Config{
		Context:    ctx,
		Dir:        root,
		Mode:       packages.LoadSyntax,
		BuildFlags: []string{"-tags=" + tags},
	}, patterns...)
	if err != nil {
		return nil, err
	}
	var sites []site
	for _, pkg := range pkgs {
		if len(pkg.Errors) > 0 {
			return nil, pkg.Errors[0]
		}
		for _, file := range pkg.Syntax {
			lines := pkg.Fset.File(file.FileStart)
			name, err := filepath.Rel(root, lines.Name())
			if err != nil || !filepath.IsLocal(name) || ast.IsGenerated(file) {
				continue
			}
			for node := range ast.Preorder(file) {
				call := soleCall(node)
				if call == nil {
					continue
				}
				for _, callee := range calleeNames(pkg.TypesInfo, call) {
					if checks[callee] == nil {
						continue
					}
					sites = append(sites, site{
						file:        filepath.ToSlash(name),
						line:        lines.PositionFor(node.Pos(), false).Line,
						start:       lines.Offset(node.Pos()),
						end:         lines.Offset(node.End()),
						replacement: operandsOnly(pkg.TypesInfo, call),
						checks:      checks[callee],
					})
				}
			}
		}
	}
	slices.SortFunc(sites, byPosition)
	return sites, nil
}

func byPosition(a, b site) int {
	return cmp.Or(cmp.Compare(a.file, b.file), cmp.Compare(a.start, b.start))
}

// soleCall returns the call in f(), defer f() or _ = f().
func soleCall(node ast.Node) *ast.CallExpr {
	var expr ast.Expr
	switch stmt := node.(type) {
	case *ast.DeferStmt:
		expr = stmt.Call
	case *ast.ExprStmt:
		expr = stmt.X
	case *ast.AssignStmt:
		if name, ok := stmt.Lhs[0].(*ast.Ident); ok && name.Name == "_" && len(stmt.Lhs) == 1 {
			expr = stmt.Rhs[0]
		}
	}
	call, _ := expr.(*ast.CallExpr)
	return call
}

// calleeNames gives the names under which releases.toml may list a call.
func calleeNames(info *types.Info, call *ast.CallExpr) []string {
	method, ok := typeutil.Callee(info, call).(*types.Func)
	if !ok {
		if fun := info.Types[call.Fun]; fun.IsValue() {
			return []string{types.Unalias(fun.Type).String()}
		}
		return nil
	}
	names := []string{method.FullName()}
	if selector, ok := call.Fun.(*ast.SelectorExpr); ok {
		if field, ok := selector.X.(*ast.SelectorExpr); ok && info.Selections[field] != nil {
			owner := strings.TrimPrefix(info.Selections[field].Recv().String(), "*")
			names = append(names, owner+"."+field.Sel.Name+"."+method.Name())
		}
	}
	return names
}

// operandsOnly gives a statement that evaluates what call evaluates, without calling.
func operandsOnly(info *types.Info, call *ast.CallExpr) string {
	subject := call.Fun
	if selector, ok := subject.(*ast.SelectorExpr); ok {
		if selection := info.Selections[selector]; selection != nil && selection.Kind() == types.MethodVal {
			subject = selector.X
		}
	}
	var blanks, operands []string
	for _, operand := range append([]ast.Expr{subject}, call.Args...) {
		if !info.Types[operand].IsNil() {
			blanks = append(blanks, "_")
			operands = append(operands, types.ExprString(operand))
		}
	}
	return strings.Join(blanks, ", ") + " = " + strings.Join(operands, ", ")
}
