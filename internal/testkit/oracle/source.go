package oracle

import (
	"cmp"
	"go/ast"
	"go/parser"
	"go/token"
	"slices"
	"strings"
)

// An edit replaces the source between two offsets.
type edit struct {
	from, to int
	text     string
}

// applyEdits skips an edit that starts inside an earlier one.
func applyEdits(src string, edits []edit) string {
	edits = slices.Clone(edits)
	slices.SortStableFunc(edits, func(a, b edit) int { return cmp.Compare(a.from, b.from) })
	var out strings.Builder
	done := 0
	for _, e := range edits {
		if e.from >= done {
			out.WriteString(src[done:e.from])
			out.WriteString(e.text)
			done = e.to
		}
	}
	return out.String() + src[done:]
}

// A source is a parsed Go file.
type source struct {
	*ast.File
	fset *token.FileSet
	src  string
}

func parseSource(src string) (source, error) {
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "p.go", src, parser.SkipObjectResolution)
	return source{file, fset, src}, err
}

func (s source) offset(pos token.Pos) int { return int(pos - s.FileStart) }
func (s source) text(n ast.Node) string   { return s.src[s.offset(n.Pos()):s.offset(n.End())] }

func (s source) replace(from, to token.Pos, text string) edit {
	return edit{s.offset(from), s.offset(to), text}
}

func (s source) line(pos token.Pos) int { return s.fset.Position(pos).Line }
