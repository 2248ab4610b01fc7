package comments

import (
	"go/ast"
	"go/token"
	"regexp"
	"slices"
	"strings"
)

var nolint = regexp.MustCompile(`^//+ *nolint(?::([^/]*)|$| )`)

// Nolinted reports whether one of golangci-lint's //nolint comments for a linter covers the line of pos.
// Such a comment covers its own line, and if it stands alone, the statement or declaration that follows.
func Nolinted(fset *token.FileSet, file *ast.File, linter string, pos token.Pos) bool {
	lineOf := func(p token.Pos) int { return fset.PositionFor(p, false).Line }
	line := lineOf(pos)
	for group, c := range all(file) {
		m := nolint.FindStringSubmatch(c.Text)
		if m == nil || lineOf(c.Pos()) > line {
			continue
		}
		if names := splitNames(strings.ToLower(m[1])); len(names) > 0 && !slices.Contains(names, linter) && !slices.Contains(names, "all") {
			continue
		}
		covered := lineOf(c.Pos()) == line
		if next := lineOf(group.End()) + 1; !covered && !linesOfCode(fset, file)[lineOf(c.Pos())] {
			for n := range ast.Preorder(file) {
				covered = covered || lineOf(n.Pos()) == next && next <= line && line <= lineOf(n.End())
			}
		}
		if covered {
			return true
		}
	}
	return false
}
