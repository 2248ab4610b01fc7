// Package fingerprint names findings in a way that survives moved lines and
// reformatting.
//
// A fingerprint is a stem, a colon and a number. The stem is a hash of what
// the fault is and which function it is in, and for a finding on a route, a
// hyphen and a hash of the route. The number counts, in order of position, the
// findings that share a stem.
package fingerprint

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"go/scanner"
	"go/token"
	"regexp"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/app/report"
)

// closureNumber matches what changes in a closure's name when another is added before it.
var closureNumber = regexp.MustCompile(`(\$\d+|\.func\d+(\.\d+)*|#\d+)`)

// Of gives a finding's stem. folder names the folder of a file in a way that
// does not depend on the working directory or the machine.
func Of(f *report.Finding, folder func(file string) string) string {
	parts := append([]string{f.Property}, tokens(f.Clause)...)
	for _, p := range f.Places() {
		parts = append(parts, "", folder(p.File), closureNumber.ReplaceAllString(p.Function, ""))
		parts = append(parts, tokens(p.Text)...)
	}
	if f.Route != nil {
		return hash(8, parts) + "-" + hash(4, []string{f.RouteName()})
	}
	return hash(8, parts)
}

// WithoutRoute gives the stem that a finding would have if it lay on no route.
func WithoutRoute(fingerprint string) string {
	stem, _, _ := strings.Cut(Stem(fingerprint), "-")
	return stem
}

// Stem gives the part of a fingerprint that alike findings share.
func Stem(fingerprint string) string {
	stem, _, _ := strings.Cut(fingerprint, ":")
	return stem
}

// Number completes the fingerprints of sorted findings.
func Number(findings []report.Finding) {
	seen := make(map[string]int)
	for i := range findings {
		stem := Stem(findings[i].Fingerprint)
		seen[stem]++
		findings[i].Fingerprint = fmt.Sprintf("%s:%d", stem, seen[stem])
	}
}

// contextLines is how many lines of code on each side make up a context.
const contextLines = 3

// Context describes the surroundings of a line, counted from 1: a short hash
// of each of the nearest lines of code, the line itself first.
func Context(lines []string, line int) string {
	if line < 1 || line > len(lines) {
		return ""
	}
	context := hash(1, tokens(lines[line-1]))
	for _, step := range []int{-1, 1} {
		i := line - 1 + step
		for range contextLines {
			var code []string
			for ; len(code) == 0 && 0 <= i && i < len(lines); i += step {
				code = tokens(lines[i])
			}
			context += hash(1, code)
		}
	}
	return context
}

// Likeness counts the lines on which two contexts agree.
func Likeness(a, b string) int {
	n := 0
	for i := 0; i+2 <= min(len(a), len(b)); i += 2 {
		if a[i:i+2] == b[i:i+2] {
			n++
		}
	}
	return n
}

// tokens splits Go text, leaving out what reformatting adds or removes:
// spaces, comments, commas and semicolons.
func tokens(src string) []string {
	var s scanner.Scanner
	s.Init(token.NewFileSet().AddFile("", -1, len(src)), []byte(src), nil, 0)
	var all []string
	for {
		switch _, tok, literal := s.Scan(); {
		case tok == token.EOF:
			return slices.Clip(all)
		case tok == token.COMMA, tok == token.SEMICOLON:
		case literal != "":
			all = append(all, literal)
		default:
			all = append(all, tok.String())
		}
	}
}

func hash(bytes int, parts []string) string {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return hex.EncodeToString(sum[:bytes])
}
