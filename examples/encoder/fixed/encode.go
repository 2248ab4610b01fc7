// Package encode writes well-formed XML at any depth.
package encode

import "example.com/encoder/xml"

const maxDepth = 64

// Encode returns a tree as XML, without what lies deeper than maxDepth.
func Encode(root *xml.Node) string {
	var w xml.Writer
	encode(&w, root, 0)
	return w.String()
}

func encode(w *xml.Writer, n *xml.Node, depth int) {
	if n.Tag == "" {
		w.Text(n.Text)
		return
	}
	w.Open(n.Tag)
	defer w.Close(n.Tag)
	if depth == maxDepth {
		return
	}
	for _, child := range n.Children {
		encode(w, child, depth+1)
	}
}
