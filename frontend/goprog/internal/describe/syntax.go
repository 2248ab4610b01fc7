package describe

import (
	"go/ast"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"sort"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
)

// Enclosing returns the syntax around pos, innermost first.
func Enclosing(p *load.Program, pos token.Pos) []ast.Node {
	file := p.File(pos)
	if file == nil {
		return nil
	}
	var path []ast.Node
	for n := ast.Node(file); n != nil; {
		path = append(path, n)
		parent := n
		n = nil
		switch parent := parent.(type) {
		case *ast.File:
			n = search(parent.Decls, pos)
		case *ast.BlockStmt:
			n = search(parent.List, pos)
		default:
			ast.Inspect(parent, func(child ast.Node) bool {
				if child != nil && child != parent && Spans(child, pos) {
					n = child
				}
				return child == parent
			})
		}
	}
	slices.Reverse(path)
	return path
}

// Spans reports whether pos lies within n.
func Spans(n ast.Node, pos token.Pos) bool { return n.Pos() <= pos && pos < n.End() }

// search finds the node of a list that holds pos. A scan would make the sites of a long function quadratic.
func search[N ast.Node](list []N, pos token.Pos) ast.Node {
	if i := sort.Search(len(list), func(i int) bool { return list[i].End() > pos }); i < len(list) && list[i].Pos() <= pos {
		return list[i]
	}
	return nil
}

// maxText bounds the text of a step.
const maxText = 100

var (
	// go/types prints a closure as "(func(i int) bool literal)".
	funcLiteral = regexp.MustCompile(`\((func\(.*?) literal\)`)

	// cgo rewrites C.f as (_Cfunc_f), and likewise its types, variables and constants.
	cgoName = regexp.MustCompile(`\(\*?_C2?(?:func|type|var|[ifs]const|macro)_(\w+)\)|\b_C2?(?:func|type|var|[ifs]const|macro)_(\w+)`)
)

func isCgoName(name string) bool {
	return strings.HasPrefix(name, "_C") || strings.HasPrefix(name, "_cgo")
}

func text(e ast.Expr) string {
	s := strings.Join(strings.Fields(types.ExprString(e)), " ")
	if strings.Contains(s, " literal)") {
		s = funcLiteral.ReplaceAllString(s, "$1 {…}")
	}
	if strings.Contains(s, "_C") {
		s = cgoName.ReplaceAllString(s, "C.$1$2")
	}
	if runes := []rune(s); len(runes) > maxText {
		return string(runes[:maxText-1]) + "…"
	}
	return s
}

// IsInLiteral reports whether a store sets a field of a composite literal.
func IsInLiteral(p *load.Program, store ssa.Instruction) bool {
	for _, n := range Enclosing(p, store.Pos()) {
		switch n.(type) {
		case *ast.CompositeLit:
			return true
		case ast.Stmt:
			return false
		}
	}
	return true
}
