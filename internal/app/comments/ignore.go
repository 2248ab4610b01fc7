// Package comments reads what Go comments say to vracheck.
package comments

import (
	"errors"
	"go/ast"
	"go/token"
	"iter"
	"regexp"
	"strings"
)

// An Ignore is a //vracheck:ignore comment.
type Ignore struct {
	Pos        token.Position
	Target     int // the comment's line, or if it stands alone, the next line of code
	Properties []string
	Err        error // why it has no effect
}

// The directive may follow another tool's, as in "//nolint:errcheck //vracheck:ignore ...".
var (
	directive   = regexp.MustCompile(`^(?://[a-z0-9]+:.*?\s)?//( ?)vracheck:(\S*)(.*)`)
	namesAndWhy = regexp.MustCompile(`^([^\s,]+(?:\s*,\s*[^\s,]+)*)(.*)`)
)

const ignoreForm = "write //vracheck:ignore NAME REASON"

// Ignores gives a file's ignore comments, with positions as //line directives make them.
func Ignores(fset *token.FileSet, file *ast.File) []Ignore {
	var ignores []Ignore
	var code map[int]bool
	for group, c := range all(file) {
		if !strings.Contains(c.Text, "vracheck:") {
			continue
		}
		m := directive.FindStringSubmatch(c.Text)
		if m == nil || m[1] != "" && m[2] != "ignore" { // prose
			continue
		}
		if code == nil {
			code = linesOfCode(fset, file)
		}
		ignore := Ignore{Pos: fset.Position(c.Pos())}
		ignore.Target = ignore.Pos.Line
		if !code[fset.PositionFor(c.Pos(), false).Line] {
			ignore.Target = fset.Position(group.End()).Line + 1
		}
		ignore.Properties, ignore.Err = parseIgnore(m[2], strings.TrimSpace(m[3]))
		ignores = append(ignores, ignore)
	}
	return ignores
}

func parseIgnore(verb, rest string) ([]string, error) {
	if verb != "ignore" {
		return nil, errors.New("//vracheck:" + verb + " means nothing; " + ignoreForm)
	}
	m := namesAndWhy.FindStringSubmatch(rest)
	if m == nil {
		return nil, errors.New("this comment has no effect without a property's name and a reason; " + ignoreForm)
	}
	if strings.Trim(m[2], " \t/-:,") == "" {
		return nil, errors.New("this comment has no effect without a reason; " + ignoreForm)
	}
	return splitNames(strings.TrimSuffix(m[1], ":")), nil
}

func splitNames(list string) []string { return strings.Fields(strings.ReplaceAll(list, ",", " ")) }

func all(file *ast.File) iter.Seq2[*ast.CommentGroup, *ast.Comment] {
	return func(yield func(*ast.CommentGroup, *ast.Comment) bool) {
		for _, group := range file.Comments {
			for _, c := range group.List {
				if !yield(group, c) {
					return
				}
			}
		}
	}
}

// linesOfCode gives the lines, as they lie in the file, on which some syntax starts or ends.
func linesOfCode(fset *token.FileSet, file *ast.File) map[int]bool {
	lines := make(map[int]bool)
	ast.Inspect(file, func(n ast.Node) bool {
		if _, comment := n.(*ast.CommentGroup); comment || n == nil {
			return false
		}
		lines[fset.PositionFor(n.Pos(), false).Line] = true
		lines[fset.PositionFor(n.End(), false).Line] = true
		return true
	})
	return lines
}
