package syntax

import (
	"fmt"
	"path"
	"path/filepath"
	"reflect"
	"strings"

	"github.com/vracheck/vracheck/internal/vocab"
)

// dump writes out everything in a file but its positions.
func dump(f *File) string {
	var b strings.Builder
	for _, p := range f.Properties {
		v := p.Vocabulary
		fmt.Fprintf(&b, "property %s/%s %q off=%v %s track=%v\n", p.Name, p.Variant, p.Description, p.OffByDefault, dumpOptions(v.Options), v.Track)
		if v.Object != nil {
			for _, t := range v.Object.Types {
				fmt.Fprintf(&b, "\tobject %s pointer=%v %s %s\n", v.Object.Name, t.Pointer, dumpImport(t.Package), t.Name)
			}
		}
		patterns := func(label string, list []vocab.Pattern) {
			for _, pattern := range list {
				fmt.Fprintf(&b, "\t%s: %s\n", label, dumpPattern(pattern))
			}
		}
		patterns("from", v.From)
		patterns("handoff", v.Handoff)
		for i, d := range v.Events {
			patterns(fmt.Sprintf("e%d %s", i, d.Name), d.Patterns)
		}
		for i, d := range v.Scopes {
			patterns(fmt.Sprintf("s%d %s", i, d.Name), d.Patterns)
		}
		for i, r := range p.Rules {
			fmt.Fprintf(&b, "\tr%d %s = %s\n", i, r.Name, dumpExpr(r.Expr))
		}
		for _, c := range p.Clauses {
			kind := []string{"match", "never", "before", "after", "recursion"}[c.Kind]
			region := []string{"", fmt.Sprintf(" in s%d", c.Scope), fmt.Sprintf(" outside s%d", c.Scope)}[c.Region]
			fmt.Fprintf(&b, "\t%q: %s %s first=%v then=%v%s else %q\n", c.Text, kind, dumpExpr(c.Expr), c.First, c.Then, region, c.Message)
		}
	}
	for _, m := range f.Models {
		fmt.Fprintf(&b, "model %s\n", join(m.Callees, dumpCallee))
		for _, e := range m.Effects {
			fmt.Fprintf(&b, "\t%s %v %v %q %v\n", verbs[e.Kind], e.Subject, e.Fields, e.Method, e.Format)
		}
	}
	return b.String()
}

// dumpOptions lists the options that are set, so that a new one leaves the frozen sample as it is.
func dumpOptions(o vocab.Options) []string {
	var set []string
	for field, value := range reflect.ValueOf(o).Fields() {
		if value.Bool() {
			set = append(set, field.Name)
		}
	}
	return set
}

func join[T any](items []T, show func(T) string) string {
	var shown []string
	for _, item := range items {
		shown = append(shown, show(item))
	}
	return strings.Join(shown, " ")
}

func dumpImport(pkg *vocab.Import) string {
	if pkg == nil {
		return "-"
	}
	s := pkg.Path
	if pkg.Dir != "" {
		s = "dir:" + filepath.Base(pkg.Dir)
	}
	if pkg.Tree {
		s = path.Join(s, "...")
	}
	return "<" + s + ">"
}

func dumpCallee(c vocab.Callee) string { return fmt.Sprint(dumpImport(c.Package), c.Names) }

func dumpPattern(p vocab.Pattern) string {
	s := []string{"call", "go", "panic", "send", "recv", "select", "read", "write", "fail", "use"}[p.Kind]
	if p.Reaches {
		s = "reaches"
	}
	if p.Callee != nil {
		s += " " + dumpCallee(*p.Callee)
	}
	s += "(" + join(p.Args, dumpOperand) + ")"
	if p.Results != nil {
		s += " -> " + join(p.Results, dumpOperand)
	}
	if p.Except != nil {
		s += " except " + join(p.Except, dumpCallee)
	}
	return s
}

func dumpOperand(o vocab.Operand) string {
	switch o.Kind {
	case vocab.Literal:
		return o.Value.ExactString()
	case vocab.Itself, vocab.Constant:
		return fmt.Sprint(dumpImport(o.Package), o.Names)
	}
	return map[vocab.OperandKind]string{vocab.Any: "_", vocab.Rest: "...", vocab.Nil: "nil", vocab.NotNil: "!nil"}[o.Kind]
}

func dumpExpr(e *Expr) string {
	if e == nil {
		return "-"
	}
	switch e.Op {
	case Empty:
		return "()"
	case AnyItem:
		return "_"
	case Event:
		return fmt.Sprintf("e%d", e.Event)
	case RuleRef:
		return fmt.Sprintf("r%d", e.Rule)
	case Scope:
		return fmt.Sprintf("s%d{%s}", e.Scope, dumpExpr(e.Args[0]))
	}
	op := map[Op]string{Seq: "seq", Or: "or", And: "and", Not: "not", Star: "star", Plus: "plus", Optional: "opt"}[e.Op]
	return op + "(" + join(e.Args, dumpExpr) + ")"
}
