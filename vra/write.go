package vra

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/vracheck/vracheck/internal/automaton"
)

// Write writes a as a vra/1 file, with everything sorted by name. Each module
// is written with its own copy of the states that it shares; to put a limit on
// that, [Unshare] first.
func (a *Automaton) Write(w io.Writer) error {
	out := jsonWriter{bufio.NewWriter(w)}
	out.header(vraFormat, a.Alphabet())
	l := newLister(a.core())
	out.WriteString("  \"start\": {\n")
	out.body("    ", l.list(Start))
	out.WriteString("  },\n  \"modules\": {")
	modules := l.sortedModules()
	for i, m := range modules {
		if i > 0 {
			out.WriteByte(',')
		}
		def := &l.c.Modules[m]
		out.WriteString("\n    ")
		out.name(l.modules[m])
		out.WriteString(": {\n      \"call\": ")
		out.name(a.SymbolName(def.Call))
		out.WriteString(", \"return\": ")
		out.name(a.SymbolName(def.Return))
		out.WriteString(",\n")
		out.body("      ", l.list(m))
		if _, err := out.WriteString("    }"); err != nil {
			return err
		}
	}
	if len(modules) > 0 {
		out.WriteString("\n  ")
	}
	out.WriteString("}\n}\n")
	return out.Flush()
}

// Write writes v as a vpa/1 file, with everything sorted by name.
func (v *VPA) Write(w io.Writer) error {
	out := jsonWriter{bufio.NewWriter(w)}
	out.header(vpaFormat, v.Alphabet)
	out.set("  ", "initial", v.Initial)
	out.set("  ", "final", v.Final)
	out.WriteString("  \"transitions\": {\n")
	for i, moves := range v.movesByKind() {
		kind := automaton.Kind(i)
		out.moves("    ", kind.String(), sortedMoves(*moves), kind != automaton.Internal)
		if kind != automaton.Return {
			out.WriteByte(',')
		}
		out.WriteByte('\n')
	}
	out.WriteString("  }\n}\n")
	return out.Flush()
}

// A listing is a module's private copy, by name and in order.
type listing struct {
	states, initial, final []string
	transitions            []Move // Symbol holds the label
}

type lister struct {
	c       *core
	walker  *walker
	modules []string
	place   []int32 // by state: its index in the body being listed
}

func newLister(c *core) *lister {
	return &lister{c, newWalker(c), moduleNames(c), make([]int32, c.States)}
}

// sortedModules leaves out Start.
func (l *lister) sortedModules() []Module {
	modules := make([]Module, len(l.modules)-1)
	for i := range modules {
		modules[i] = Module(i + 1)
	}
	slices.SortFunc(modules, func(m, n Module) int { return compareNames(l.modules[m], l.modules[n]) })
	return modules
}

func (l *lister) list(m Module) listing {
	def, states := &l.c.Modules[m], l.walker.body(m)
	names := stateNames(l.c, states)
	for i, q := range states {
		l.place[q] = int32(i)
	}
	name := func(q State) string { return names[l.place[q]] }
	slices.SortFunc(states, func(p, q State) int { return compareNames(name(p), name(q)) })
	var list listing
	for _, q := range states {
		list.states = append(list.states, name(q))
		if _, initial := slices.BinarySearch(def.Initial, q); initial {
			list.initial = append(list.initial, name(q))
		}
		if def.IsFinal(q) {
			list.final = append(list.final, name(q))
		}
		var moves []Move
		for _, id := range l.c.Out(q) {
			t := l.c.Transitions[id]
			moves = append(moves, Move{From: name(q), Symbol: l.label(t.Label), To: name(t.To)})
		}
		list.transitions = append(list.transitions, sortedMoves(moves)...)
	}
	return list
}

func (l *lister) label(label Label) string {
	if m, ok := label.Module(); ok {
		return l.modules[m]
	}
	return l.c.Symbols.Names[label]
}

func (l *lister) isInternal(label string) bool {
	return l.c.Symbols.Is(l.c.Symbols.Find(label), automaton.Internal)
}

// compareNames orders names by their final number, if they differ only in it,
// so that q9 comes before q10.
func compareNames(a, b string) int {
	if a == b {
		return 0
	}
	stem := func(s string) string {
		for len(s) > 0 && '0' <= s[len(s)-1] && s[len(s)-1] <= '9' {
			s = s[:len(s)-1]
		}
		return s
	}
	return cmp.Or(strings.Compare(stem(a), stem(b)), cmp.Compare(len(a), len(b)), strings.Compare(a, b))
}

func sortedMoves(moves []Move) []Move {
	moves = slices.Clone(moves)
	slices.SortFunc(moves, func(a, b Move) int {
		return cmp.Or(compareNames(a.From, b.From), compareNames(a.Symbol, b.Symbol), compareNames(a.Stack, b.Stack), compareNames(a.To, b.To))
	})
	return slices.Compact(moves)
}

// A jsonWriter lays out a file with one transition a line. Its first error
// comes back from Flush.
type jsonWriter struct{ *bufio.Writer }

// name escapes what a terminal would obey or hide, as well as what JSON needs.
func (w jsonWriter) name(s string) {
	w.WriteByte('"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			w.WriteByte('\\')
			w.WriteRune(r)
		case unicode.IsPrint(r):
			w.WriteRune(r)
		default:
			for _, unit := range utf16.AppendRune(nil, r) {
				fmt.Fprintf(w, `\u%04x`, unit)
			}
		}
	}
	w.WriteByte('"')
}

func (w jsonWriter) list(names ...string) {
	w.WriteByte('[')
	for i, name := range names {
		if i > 0 {
			w.WriteString(", ")
		}
		w.name(name)
	}
	w.WriteByte(']')
}

func (w jsonWriter) set(indent, key string, names []string) {
	fmt.Fprintf(w, "%s%q: ", indent, key)
	w.list(slices.Compact(slices.SortedFunc(slices.Values(names), compareNames))...)
	w.WriteString(",\n")
}

func (w jsonWriter) header(format string, alphabet Alphabet) {
	fmt.Fprintf(w, "{\n  \"format\": %q,\n", format)
	for kind, names := range alphabet.ByKind() {
		w.set("  ", automaton.Kind(kind).String(), names)
	}
}

func (w jsonWriter) body(indent string, list listing) {
	w.set(indent, "initial", list.initial)
	w.set(indent, "final", list.final)
	w.moves(indent, "transitions", list.transitions, false)
	w.WriteByte('\n')
}

func (w jsonWriter) moves(indent, key string, moves []Move, withStack bool) {
	fmt.Fprintf(w, "%s%q: [", indent, key)
	newline := "\n" + indent + "  "
	for i, move := range moves {
		if i > 0 {
			w.WriteByte(',')
		}
		w.WriteString(newline)
		if withStack {
			w.list(move.From, move.Symbol, move.Stack, move.To)
		} else {
			w.list(move.From, move.Symbol, move.To)
		}
	}
	if len(moves) > 0 {
		w.WriteString("\n" + indent)
	}
	w.WriteByte(']')
}
