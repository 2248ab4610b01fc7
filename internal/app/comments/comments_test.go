package comments

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"slices"
	"testing"
)

func parse(t *testing.T, src string) (*token.FileSet, *ast.File) {
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "a.go", src, parser.ParseComments)
	if err != nil {
		t.Fatal(err)
	}
	return fset, file
}

func TestIgnores(t *testing.T) {
	var got []string
	for _, c := range Ignores(parse(t, `package a
func f() { //vracheck:ignore a why
	//vracheck:ignore b,c why
	g() //vracheck:ignore d, e: why
	// vracheck:ignore f why
	// and more of why
	g() //nolint:errcheck //vracheck:ignore g why
	g("//vracheck:ignore h why") // write //vracheck:ignore i why
	// vracheck: a model checker
	g() //vracheck:ignore j
	g() //vracheck:ignore j, k --
	g() //vracheck:ignore
	g() //vracheck:ingore l why
	if true {
	} //vracheck:ignore m why
//line gram.y:70
	//vracheck:ignore n why
	g()
}`)) {
		got = append(got, fmt.Sprint(c.Pos.Filename, ":", c.Target, c.Properties, c.Err != nil))
	}
	want := []string{"a.go:2 [a] false", "a.go:4 [b c] false", "a.go:4 [d e] false", "a.go:7 [f] false", "a.go:7 [g] false",
		"a.go:10 [] true", "a.go:11 [] true", "a.go:12 [] true", "a.go:13 [] true", "a.go:15 [m] false", "gram.y:71 [n] false"}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestWants(t *testing.T) {
	var got []string
	for _, w := range Wants(parse(t, `package a
var _ = 1 // want a-b
var _ = 1 // first // want c, d "x+"
var _ = 1 // want to do better
var _ = 1 // want e "("
var _ = 1 // we want f
`)) {
		got = append(got, fmt.Sprintf("%d %s %v %v %v", w.Pos.Line, w.Property, w.Message != nil, w.Prose, w.Err != nil))
	}
	want := []string{"2 a-b false false false", "3 c true false false", "3 d true false false", "4 to false true false", "5 e false false true"}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestNolinted(t *testing.T) {
	fset, file := parse(t, `package a
func f() {
	g() //nolint
	g() //nolint:errcheck,vracheck // why
	g() //nolint:errcheck
	g() //nolintx
	//nolint:all
	if true {
		g()
	}
	g()
}`)
	var got []int
	for line, lines := 1, fset.File(file.Pos()); line <= lines.LineCount(); line++ {
		if Nolinted(fset, file, "vracheck", lines.LineStart(line)) {
			got = append(got, line)
		}
	}
	if want := []int{3, 4, 7, 8, 9, 10}; !slices.Equal(got, want) {
		t.Errorf("got lines %v, want %v", got, want)
	}
}
