package comments

import (
	"fmt"
	"go/ast"
	"go/token"
	"regexp"
	"strconv"
	"strings"
)

// A Want is a comment that expects a finding on its line:
//
//	// want NAME[, NAME] ["regexp"]
type Want struct {
	Pos      token.Position
	Property string
	Message  *regexp.Regexp // nil if any message will do
	Prose    bool           // other words follow, so it may be an ordinary sentence
	Err      error
}

var want = regexp.MustCompile(`^(?://.*?\s)??// ?want\s+([\pL\pN_-]+(?:\s*,\s*[\pL\pN_-]+)*)(.*)`)

// Wants gives a file's expectations, one for each name.
func Wants(fset *token.FileSet, file *ast.File) []Want {
	var wants []Want
	for _, c := range all(file) {
		m := want.FindStringSubmatch(c.Text)
		if m == nil {
			continue
		}
		w := Want{Pos: fset.Position(c.Pos())}
		if rest := strings.TrimSpace(m[2]); strings.HasPrefix(rest, `"`) || strings.HasPrefix(rest, "`") {
			w.Message, w.Err = quotedRegexp(rest)
		} else {
			w.Prose = rest != ""
		}
		for _, w.Property = range splitNames(m[1]) {
			wants = append(wants, w)
		}
	}
	return wants
}

func quotedRegexp(s string) (*regexp.Regexp, error) {
	quoted, err := strconv.QuotedPrefix(s)
	if err != nil {
		return nil, fmt.Errorf("%s is not a Go string", s)
	}
	pattern, _ := strconv.Unquote(quoted)
	return regexp.Compile(pattern)
}
