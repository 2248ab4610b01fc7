package load

import (
	"bytes"
	"fmt"
	"go/scanner"
	"go/token"
	"math/rand/v2"
	"slices"
	"testing"
)

// scanned lists the tokens of src by column and by the rank of their line among lines. It is empty if src has an error.
func scanned(src []byte, lines []int32) (tokens string) {
	var s scanner.Scanner
	file := token.NewFileSet().AddFile("", -1, len(src))
	s.Init(file, src, nil, 0)
	for pos, tok, text := s.Scan(); tok != token.EOF; pos, tok, text = s.Scan() {
		at := file.Position(pos)
		if tok == token.SEMICOLON && text == "\n" {
			at = token.Position{}
		}
		tokens += fmt.Sprintf("%d:%d %v %q\n", slices.Index(lines, int32(at.Line)), at.Column, tok, text)
	}
	if s.ErrorCount > 0 {
		return ""
	}
	return tokens
}

func TestEqualCodeHasEqualTokens(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	pieces := []string{"a", "+", "/", " ", "\n", "\n", "\r\n", "`", `"`, `'"'`, `\`, "//", "/*", "*/", "/**/", "// c\n"}
	first, repeats := map[string][]byte{}, 0
	for range 40000 {
		var src []byte
		for range random.IntN(7) {
			src = append(src, pieces[random.IntN(len(pieces))]...)
		}
		code, lines := withoutComments(src)
		tokens := scanned(src, lines)
		if other := first[string(code)]; tokens != "" && other == nil {
			first[string(code)] = src
		} else if tokens != "" && !bytes.Equal(src, other) {
			repeats++
			if _, lines := withoutComments(other); scanned(other, lines) != tokens {
				t.Fatalf("%q and %q pass for the same code", src, other)
			}
		}
	}
	if repeats < 1000 {
		t.Errorf("only %d texts had the code of another", repeats)
	}
}

func TestDirectivesAreCode(t *testing.T) {
	code, lines := withoutComments([]byte("// Package p.\n//go:build go1.21\n\npackage p // it\n"))
	if string(code) != "//go:build go1.21\npackage p\n" || !slices.Equal(lines, []int32{2, 4}) {
		t.Errorf("got %q on lines %v", code, lines)
	}
}
