package summary

import (
	"bytes"
	"cmp"
	"fmt"
	"go/ast"
	"go/scanner"
	"go/token"
	"maps"
	"slices"
	"strings"
)

// Summarise returns the summary of the unit, without the bodies and the
// elements of literals that are in dropped. It gets the unit's text from read.
func (l *Linked) Summarise(dropped map[ast.Node]bool, read func(file string) ([]byte, error)) (*Summary, error) {
	own := Package{Path: l.Own.Types.Path(), GoVersion: l.unit.Types.GoVersion(), Imports: l.imports}
	for _, f := range l.Own.Files {
		file := l.Fset.File(f.FileStart)
		src, err := read(file.Name())
		if err != nil {
			return nil, err
		}
		if len(src) != file.Size() {
			return nil, fmt.Errorf("%s changed while it was being checked", file.Name())
		}
		own.Files = append(own.Files, File{file.Name(), reduce(file, f, src, dropped)})
	}
	s := &Summary{Packages: slices.AppendSeq([]Package{own}, maps.Values(l.summaries))}
	slices.SortFunc(s.Packages, func(a, b Package) int { return cmp.Compare(a.Path, b.Path) })

	needed := need{}
	l.addUses(needed, l.Own.Files, l.Own.Info, dropped)
	for _, c := range l.Beneath {
		l.addUses(needed, c.Files, c.Info, nil)
	}
	l.addWanted(needed, l.Foreign())
	var err error
	s.Foreign, err = needed.export("summary:" + own.Path)
	return s, err
}

// A span is a range of offsets.
type span struct{ start, end int }

// reduce blanks the dropped nodes of a file, and the comments that only people read.
func reduce(file *token.File, f *ast.File, src []byte, dropped map[ast.Node]bool) []byte {
	var blanks, kept []span
	ast.Inspect(f, func(n ast.Node) bool {
		if !dropped[n] {
			return true
		}
		if literal, ok := n.(*ast.CompositeLit); ok {
			blanks = append(blanks, span{file.Offset(literal.Lbrace) + 1, file.Offset(literal.Rbrace)})
			return false
		}
		body := span{file.Offset(n.Pos()), file.Offset(n.End())}
		if bytes.Contains(src[body.start:body.end], []byte{'\n'}) {
			body.end += throughSemicolon(src[body.end:]) // the end of the first line now stands for it
		}
		blanks = append(blanks, body)
		return false
	})
	for _, group := range f.Comments {
		for _, c := range group.List {
			at := commentSpan(src, file.Offset(c.Pos()))
			if isLineDirective(c) {
				kept = append(kept, at)
			} else if !slices.ContainsFunc(group.List, speaksToTools) {
				blanks = append(blanks, at)
			}
		}
	}
	out := bytes.Clone(src)
	for _, s := range blanks {
		for i := s.start; i < s.end; i++ {
			if out[i] != '\n' {
				out[i] = blank
			}
		}
	}
	for _, s := range kept {
		copy(out[s.start:], src[s.start:s.end])
	}
	return closeUp(out)
}

// throughSemicolon returns the length of text up to and with its first token, if that is a semicolon.
func throughSemicolon(text []byte) int {
	var s scanner.Scanner
	file := token.NewFileSet().AddFile("", -1, len(text))
	s.Init(file, text, nil, 0)
	if pos, tok, _ := s.Scan(); tok == token.SEMICOLON {
		return file.Offset(pos) + 1
	}
	return 0
}

// blank is a byte that Go source cannot hold.
const blank = 0

// closeUp removes the blanks that end a line, and turns the others into spaces.
func closeUp(text []byte) []byte {
	var out []byte
	for line := range bytes.Lines(text) {
		code, ended := bytes.CutSuffix(line, []byte{'\n'})
		out = append(out, bytes.ReplaceAll(bytes.TrimRight(code, string(rune(blank))), []byte{blank}, []byte{' '})...)
		if ended {
			out = append(out, '\n')
		}
	}
	return out
}

// commentSpan finds the end of a comment in the text, since the parser drops its carriage returns.
func commentSpan(src []byte, start int) span {
	if src[start+1] == '*' {
		return span{start, start + 2 + bytes.Index(src[start+2:], []byte("*/")) + 2}
	}
	line, _, _ := bytes.Cut(src[start:], []byte{'\n'})
	return span{start, start + len(line)}
}

func isLineDirective(c *ast.Comment) bool { return strings.HasPrefix(c.Text[2:], "line ") }

func speaksToTools(c *ast.Comment) bool {
	return strings.Contains(c.Text, "vracheck:") || strings.HasPrefix(c.Text, "//go:build") || strings.Contains(c.Text, "Code generated")
}
