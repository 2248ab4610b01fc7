// Package xml has a document tree, and a writer that trusts its caller to balance the tags.
package xml

import (
	"html"
	"strings"
)

// A Node is an element or, if it has no tag, text.
type Node struct {
	Tag, Text string
	Children  []*Node
}

// A Writer collects a document.
type Writer struct{ strings.Builder }

// Open writes a start tag.
func (w *Writer) Open(tag string) { w.WriteString("<" + tag + ">") }

// Close writes an end tag.
func (w *Writer) Close(tag string) { w.WriteString("</" + tag + ">") }

// Text writes character data.
func (w *Writer) Text(text string) { w.WriteString(html.EscapeString(text)) }
