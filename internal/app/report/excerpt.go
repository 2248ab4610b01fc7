package report

import (
	"go/scanner"
	"go/token"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/app/source"
	"github.com/vracheck/vracheck/internal/text"
)

const (
	excerptMargin = 20  // lines kept on each side of a step
	maxLineBytes  = 400 // a longer line is cut
)

// An excerpt is some lines of a file, by number. Each line is a list of spans,
// whose first byte is a tokenClass and the rest text.
type excerpt map[int][]string

type tokenClass byte

const (
	plainClass   tokenClass = '-'
	keywordClass tokenClass = 'k'
	literalClass tokenClass = 's'
	commentClass tokenClass = 'c'
)

// newExcerpt gives the lines around the steps. If the file is missing, or is
// no longer what was checked, it gives the steps' own lines.
func newExcerpt(src []byte, steps []Step) excerpt {
	lines := source.Split(src)
	changed := slices.ContainsFunc(steps, func(s Step) bool {
		return s.Line < 1 || s.Line > len(lines) || s.Source != "" && s.Source != lines[s.Line-1]
	})
	e := make(excerpt)
	if changed {
		for _, s := range steps {
			line := s.code()
			e[s.Line] = spans(line, classify(line))
		}
		return e
	}
	wanted := make(map[int]bool)
	for _, s := range steps {
		for n := s.Line - excerptMargin; n <= s.Line+excerptMargin; n++ {
			wanted[n] = true
		}
	}
	classes := classify(strings.Join(lines, "\n"))
	for i, line := range lines {
		if wanted[i+1] {
			e[i+1] = spans(line, classes)
		}
		classes = classes[min(len(line)+1, len(classes)):]
	}
	return e
}

// classify gives the class of each byte of Go text.
func classify(src string) []tokenClass {
	classes := slices.Repeat([]tokenClass{plainClass}, len(src))
	file := token.NewFileSet().AddFile("", -1, len(src))
	var s scanner.Scanner
	s.Init(file, []byte(src), nil, scanner.ScanComments)
	for {
		pos, tok, literal := s.Scan()
		var class tokenClass
		switch {
		case tok == token.EOF:
			return classes
		case tok == token.COMMENT:
			class = commentClass
		case tok.IsKeyword():
			class = keywordClass
		case tok.IsLiteral() && tok != token.IDENT:
			class = literalClass
		default:
			continue
		}
		start := file.Offset(pos)
		for i := start; i < min(start+len(literal), len(src)); i++ {
			classes[i] = class
		}
	}
}

func spans(line string, classes []tokenClass) []string {
	all := []string{}
	end := min(len(line), maxLineBytes)
	for start, i := 0, 1; start < end; i++ {
		if i == end || classes[i] != classes[start] {
			all = append(all, string(classes[start])+text.Printable(line[start:i]))
			start = i
		}
	}
	if end < len(line) {
		all = append(all, string(commentClass)+"…")
	}
	return all
}
