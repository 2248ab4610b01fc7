package syntax

import (
	"go/ast"
	goparser "go/parser"
	gotoken "go/token"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/internal/editing"
)

// parserWords finds the words in this package's source: those that a token is compared with, and those in its tables.
func parserWords(t *testing.T) map[string]bool {
	words := map[string]bool{}
	isWord := regexp.MustCompile(`^"[a-z][a-z-]*"$`)
	add := func(candidates ...ast.Expr) {
		for _, e := range candidates {
			if literal, ok := e.(*ast.BasicLit); ok && isWord.MatchString(literal.Value) {
				words[strings.Trim(literal.Value, `"`)] = true
			}
		}
	}
	compares := regexp.MustCompile(`^(is|accept|expect|at[A-Z]\w*|list|parseParts)$`)
	files, _ := filepath.Glob("*.go")
	for _, name := range slices.DeleteFunc(files, func(name string) bool { return strings.HasSuffix(name, "_test.go") }) {
		f, err := goparser.ParseFile(gotoken.NewFileSet(), name, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		for n := range ast.Preorder(f) {
			switch n := n.(type) {
			case *ast.CallExpr:
				if method, ok := n.Fun.(*ast.SelectorExpr); ok && compares.MatchString(method.Sel.Name) {
					add(n.Args...)
				}
			case *ast.BinaryExpr:
				if n.Op == gotoken.EQL {
					add(n.Y)
				}
			case *ast.CompositeLit:
				add(n.Elts...)
			case *ast.KeyValueExpr:
				add(n.Key, n.Value)
			}
		}
	}
	return words
}

func TestEditorsKnowEveryWord(t *testing.T) {
	words := parserWords(t)
	unlisted := maps.Clone(words)
	// These are no keywords: a mistake that gets a hint, a part of import paths, and the fields of a request.
	for _, word := range append([]string{"package", "golang"}, requestParts...) {
		delete(unlisted, word)
	}
	for _, k := range editing.Keywords {
		delete(unlisted, k.Text)
		if !words[k.Text] {
			t.Errorf("editing.Keywords has %q, which the parser does not know", k.Text)
		}
	}
	if len(unlisted) > 0 {
		t.Errorf("add %q to editing.Keywords, and run go test ./editors -update", slices.Sorted(maps.Keys(unlisted)))
	}

	expect := func(parsed []string, roles ...editing.Role) {
		var listed []string
		for _, k := range editing.KeywordsOf(roles...) {
			listed = append(listed, k.Text)
		}
		if slices.Sort(listed); !slices.Equal(listed, slices.Sorted(slices.Values(parsed))) {
			t.Errorf("editors begin a statement with %q, and the parser with %q", listed, parsed)
		}
	}
	expect(declarationWords, editing.StatementRoles...)
	expect(append(slices.Clone(statementWords), "each"), editing.Verb)
}
