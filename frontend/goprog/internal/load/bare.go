package load

// Comments and blank lines mean nothing to a check, except that they move the
// lines after them. So code is also identified without them, and a result can
// outlive such an edit.

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"regexp"
	"sync"

	"github.com/vracheck/vracheck/internal/digest"
	"github.com/vracheck/vracheck/internal/extent"
)

// Bare is Snapshot without the comments and blank lines of the analysed files. Dependencies are as in the last snapshot.
func (l *Listing) Bare(ctx context.Context) (extent.Bare, error) {
	var mu sync.Mutex
	files := map[string]extent.Layout{}
	read := func(name string) ([]byte, error) {
		text, err := os.ReadFile(name)
		if err != nil || filepath.Ext(name) != ".go" || isCommentBound(source{name: name, text: text}) {
			return text, err
		}
		code, lines := withoutComments(text)
		layout := extent.Layout{Sum: digest.Of(text), Lines: lines}
		mu.Lock()
		defer mu.Unlock()
		files[name] = layout
		return code, nil
	}
	s, err := l.snapshot(ctx, func(n *node) (Snapshot, error) {
		switch {
		case n.analysed:
			return l.graph.snapshot(n, read)
		case n.key == "":
			return l.graph.snapshot(n, os.ReadFile)
		}
		return Snapshot{Key: n.key}, nil
	})
	return extent.Bare{Key: s.Key, Files: files}, err
}

// isCommentBound reports whether a file's comments may hold C code, or number its lines.
func isCommentBound(s source) bool {
	return bytes.Contains(s.text, []byte("//line ")) || bytes.Contains(s.text, []byte("/*line ")) || importsC(s)
}

// directive matches the comments that the go command, the compiler or the type checker heed.
var directive = regexp.MustCompile(`^//(go:|export |extern |\s*\+build)`)

// withoutComments returns the lines of src that have code, with their numbers. Code keeps its column.
func withoutComments(src []byte) (code []byte, lines []int32) {
	masked := make([]byte, 0, len(src))
	for i := 0; i < len(src); {
		c, end := src[i], i+1
		switch {
		case c == '/' && end < len(src) && (src[end] == '/' || src[end] == '*'):
			end = skipComment(src, i)
			masked = appendComment(masked, src[i:end])
		case c == '"' || c == '\'' || c == '`':
			// No source has a NUL. It keeps the spaces and blank lines of a raw string from being dropped.
			end = skipQuoted(src, i)
			masked = append(masked, bytes.ReplaceAll(src[i:end], newline, []byte("\x00\n"))...)
		default:
			masked = append(masked, c)
		}
		i = end
	}
	number := int32(0)
	code = make([]byte, 0, len(masked))
	for line := range bytes.Lines(masked) {
		number++
		if line = bytes.TrimRight(line, " \t\r\n"); len(line) > 0 {
			code, lines = append(append(code, line...), '\n'), append(lines, number)
		}
	}
	return code, lines
}

// appendComment appends spaces and line breaks in place of a comment, unless it is a directive.
func appendComment(masked, comment []byte) []byte {
	if directive.Match(comment) {
		return append(masked, comment...)
	}
	for _, c := range comment {
		if c != '\n' {
			c = ' '
		}
		masked = append(masked, c)
	}
	return masked
}
