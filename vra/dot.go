package vra

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/text"
)

// WriteDOT draws a for Graphviz, with a cluster for each module. Procedural
// transitions are dashed, and parallel transitions share an arrow. Like
// [Automaton.Write], it repeats shared states.
func (a *Automaton) WriteDOT(w io.Writer) error {
	out := bufio.NewWriter(w)
	out.WriteString("digraph vra {\n  rankdir=LR;\n  labeljust=l;\n  node [shape=circle];\n")
	l := newLister(a.core())
	for i, m := range append([]Module{Start}, l.sortedModules()...) {
		title := "start"
		if info := a.Module(m); m != Start {
			title = fmt.Sprintf("%s  (%s … %s)", dotText(l.modules[m]), dotText(info.Call), dotText(info.Return))
		}
		fmt.Fprintf(out, "  subgraph cluster_%d {\n    label=\"%s\";\n    style=rounded;\n", i, title)
		l.draw(out, fmt.Sprintf("m%d", i), l.list(m))
		if _, err := out.WriteString("  }\n"); err != nil {
			return err
		}
	}
	out.WriteString("}\n")
	return out.Flush()
}

func (l *lister) draw(out io.Writer, prefix string, list listing) {
	if len(list.states) == 0 {
		// Graphviz leaves out a cluster that has no node.
		fmt.Fprintf(out, "    %s_none [shape=plaintext, label=\"no states\"];\n", prefix)
	}
	ids := map[string]string{}
	for i, name := range list.states {
		ids[name] = fmt.Sprintf("%s_%d", prefix, i)
		shape := ""
		if _, final := slices.BinarySearchFunc(list.final, name, compareNames); final {
			shape = ", shape=doublecircle"
		}
		fmt.Fprintf(out, "    %s [label=\"%s\"%s];\n", ids[name], dotText(name), shape)
	}
	for _, name := range list.initial {
		fmt.Fprintf(out, "    %[1]s_in [shape=point];\n    %[1]s_in -> %[1]s;\n", ids[name])
	}

	type arrow struct {
		from, to   string
		procedural bool
	}
	var arrows []arrow
	labels := map[arrow][]string{}
	for _, t := range list.transitions {
		key := arrow{ids[t.From], ids[t.To], !l.isInternal(t.Symbol)}
		if labels[key] == nil {
			arrows = append(arrows, key)
		}
		labels[key] = append(labels[key], dotText(t.Symbol))
	}
	for _, key := range arrows {
		var lines []string
		for line := range slices.Chunk(labels[key], dotLabelsPerLine) {
			lines = append(lines, strings.Join(line, ", "))
		}
		style := ""
		if key.procedural {
			style = ", style=dashed"
		}
		fmt.Fprintf(out, "    %s -> %s [label=\"%s\"%s];\n", key.from, key.to, strings.Join(lines, `,\n`), style)
	}
}

const dotLabelsPerLine = 3

// Graphviz reads escapes and HTML entities in a quoted label.
var dotEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, `&`, `&amp;`)

func dotText(name string) string { return dotEscaper.Replace(text.Printable(name)) }
