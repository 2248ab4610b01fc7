package vra

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/vracheck/vracheck/internal/automaton"
)

const (
	vraFormat = "vra/1"
	vpaFormat = "vpa/1"
)

// Read reads a vra/1 file, or a vpa/1 file, which it converts with [FromVPA]
// under the limit. A fault in the file is a [*FormatError].
func Read(ctx context.Context, r io.Reader, limit int) (*Automaton, error) {
	f, err := openFile(r)
	if err != nil {
		return nil, err
	}
	if f.format == vraFormat {
		return f.readVRA()
	}
	v, err := f.readVPA()
	if err != nil {
		return nil, err
	}
	return FromVPA(ctx, v, limit)
}

// ReadVPA reads a vpa/1 file. A fault in the file is a [*FormatError].
func ReadVPA(r io.Reader) (*VPA, error) {
	f, err := openFile(r)
	if err != nil {
		return nil, err
	}
	if f.format != vpaFormat {
		f.fail(f.root.get("format"), "expected the format %q", vpaFormat)
		return nil, f.err
	}
	return f.readVPA()
}

// A file is a document whose format and alphabet have been read.
type file struct {
	*document
	root    object
	format  string
	symbols automaton.Symbols
}

func openFile(r io.Reader) (*file, error) {
	d, root, err := loadDocument(r)
	if err != nil {
		return nil, err
	}
	f := &file{document: d, root: d.object(root)}
	at, ok := f.require(f.root, "format")
	if !ok {
		return nil, f.err
	}
	switch f.format = string(f.name(at)); f.format {
	case vraFormat:
		f.only(f.root, "format", "internal", "call", "return", "start", "modules")
	case vpaFormat:
		f.only(f.root, "format", "internal", "call", "return", "initial", "final", "transitions")
	default:
		f.fail(at, "unknown format %s: this version reads %q and %q", quote(f.format), vraFormat, vpaFormat)
	}
	for kind := automaton.Internal; kind <= automaton.Return; kind++ {
		for v := range f.elements(f.root.get(kind.String()), "a list of symbols") {
			if name := f.name(v); len(name) == 0 {
				f.fail(v, "a symbol cannot have an empty name")
			} else if _, err := f.symbols.Add(string(name), kind); err != nil {
				f.fail(v, "%v", err)
			}
		}
	}
	return f, f.err
}

// symbol reads the name of a symbol of that kind.
func (f *file) symbol(v value, kind automaton.Kind) Symbol {
	name := string(f.name(v))
	s := f.symbols.Find(name)
	if s == automaton.NoSymbol {
		message := fmt.Sprintf("unknown %s symbol %s: it is not listed under %q", kind, quote(name), kind)
		f.failUnknown(v, message, name, f.symbols.Alphabet().ByKind()[kind])
	} else if f.symbols.Kinds[s] != kind {
		f.fail(v, "symbol %s is listed under %q, but must be under %q to stand here", quote(name), f.symbols.Kinds[s], kind)
	}
	return s
}

func (f *file) readVRA() (*Automaton, error) {
	c := automaton.New(f.symbols)
	labels := map[string]Label{}
	for _, s := range f.symbols.OfKind(automaton.Internal) {
		labels[f.symbols.Names[s]] = s.Label()
	}
	start, _ := f.require(f.root, "start")
	bodies := []object{f.object(start)}
	f.only(bodies[Start], "initial", "final", "transitions")
	for _, m := range f.object(f.root.get("modules")).members {
		if _, taken := labels[m.name]; taken {
			f.fail(m.key, "%s names both a module and an internal symbol", quote(m.name))
		}
		body := f.object(m.value)
		f.only(body, "call", "return", "initial", "final", "transitions")
		call, _ := f.require(body, "call")
		ret, ok := f.require(body, "return")
		if !ok {
			return nil, f.err
		}
		def := automaton.ModuleDef{Name: m.name, Call: f.symbol(call, automaton.Call), Return: f.symbol(ret, automaton.Return)}
		labels[m.name], bodies = c.AddModule(def).Label(), append(bodies, body)
	}
	for m, body := range bodies {
		f.readBody(c, &c.Modules[m], body, labels)
	}
	if f.err != nil {
		return nil, f.err
	}
	return finish(c), nil
}

func (f *file) readBody(c *core, def *automaton.ModuleDef, body object, labels map[string]Label) {
	states := map[string]State{}
	state := func(v value) State {
		name := f.name(v)
		q, ok := states[string(name)]
		if !ok {
			name := string(name)
			q = c.AddState(name)
			states[name], def.Declared = q, append(def.Declared, q)
		}
		return q
	}
	for v := range f.elements(body.get("initial"), "a list of states") {
		def.Initial = append(def.Initial, state(v))
	}
	for v := range f.elements(body.get("transitions"), "a list of transitions") {
		var parts [3]value
		if !f.tuple(v, parts[:], "a transition: [from, label, to]") {
			return
		}
		from := state(parts[0])
		label, ok := labels[string(f.name(parts[1]))]
		if !ok {
			f.failLabel(parts[1], labels)
		}
		c.Add(from, label, state(parts[2]))
	}
	for v := range f.elements(body.get("final"), "a list of states") {
		def.Final = append(def.Final, state(v))
	}
}

func (f *file) failLabel(v value, labels map[string]Label) {
	name := string(f.name(v))
	if s := f.symbols.Find(name); s != automaton.NoSymbol {
		f.fail(v, "label %s is a %s symbol: a label is an internal symbol or a module's name", quote(name), f.symbols.Kinds[s])
		return
	}
	message := fmt.Sprintf("unknown label %s: it is neither an internal symbol nor a module", quote(name))
	f.failUnknown(v, message, name, slices.Collect(maps.Keys(labels)))
}

func (f *file) readVPA() (*VPA, error) {
	v := &VPA{Alphabet: f.symbols.Alphabet()}
	name := func(at value) string { return string(f.name(at)) }
	for at := range f.elements(f.root.get("initial"), "a list of states") {
		v.Initial = append(v.Initial, name(at))
	}
	for at := range f.elements(f.root.get("final"), "a list of states") {
		v.Final = append(v.Final, name(at))
	}
	transitions := f.object(f.root.get("transitions"))
	f.only(transitions, "internal", "call", "return")
	shapes := [3]string{
		"an internal transition: [from, symbol, to]",
		"a call transition: [from, symbol, pushed, to]",
		"a return transition: [from, symbol, popped, to]",
	}
	for i, moves := range v.movesByKind() {
		kind := automaton.Kind(i)
		parts := make([]value, 4)
		if kind == automaton.Internal {
			parts = parts[:3]
		}
		for at := range f.elements(transitions.get(kind.String()), "a list of transitions") {
			if !f.tuple(at, parts, shapes[kind]) {
				break
			}
			move := Move{From: name(parts[0]), Symbol: name(parts[1]), To: name(parts[len(parts)-1])}
			f.symbol(parts[1], kind)
			if kind != automaton.Internal {
				move.Stack = name(parts[2])
			}
			*moves = append(*moves, move)
		}
	}
	if f.err != nil {
		return nil, f.err
	}
	return v, nil
}
