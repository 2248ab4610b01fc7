// Package source reads the Go files that reports quote.
package source

import (
	"os"
	"strings"

	"github.com/vracheck/vracheck/internal/text"
)

const maxSize = 64 << 20

// Read gives a file's content, or nil. A //line directive can name anything,
// so what is not a regular file is not opened.
func Read(file string) []byte {
	if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	src, _ := text.ReadFile(file, maxSize)
	return src
}

// Split gives the lines of src, without their ends or a byte-order mark.
func Split(src []byte) []string {
	if len(src) == 0 {
		return nil
	}
	all := strings.ReplaceAll(strings.TrimPrefix(string(src), "\ufeff"), "\r\n", "\n")
	return strings.Split(strings.TrimSuffix(all, "\n"), "\n")
}

// A Cache reads each file once.
type Cache map[string][]string

// Lines gives a file's lines, or none if it cannot be read.
func (c Cache) Lines(file string) []string {
	lines, ok := c[file]
	if !ok {
		lines = Split(Read(file))
		c[file] = lines
	}
	return lines
}

// Line gives one line, counted from 1, or "".
func (c Cache) Line(file string, line int) string {
	if lines := c.Lines(file); 0 < line && line <= len(lines) {
		return lines[line-1]
	}
	return ""
}
