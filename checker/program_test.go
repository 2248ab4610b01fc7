package checker_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/checker/internal/encode"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/testkit/audit"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

// The vocabulary of every property in these tests.
var (
	eventNames = []string{"a", "b", "c"}
	scopeNames = []string{"s", "t"}
)

func property(tb testing.TB, clauses string) *spec.Property {
	tb.Helper()
	set, err := spec.Parse("test.vspec", []byte(`import "example.com/p"
// The rule holds. This is not part of the message.
property test(x *p.T) {
	event a: x.A
	event b: x.B
	event c: x.C
	scope s: p.S
	scope t: p.U
	`+clauses+"\n}\n"))
	if err != nil {
		tb.Fatal(err)
	}
	return set.Properties()[0]
}

type extractFunc func(context.Context, model.Request) (*model.Program, error)

func (f extractFunc) Extract(ctx context.Context, _ *vocab.Vocabulary, r model.Request) (*model.Program, error) {
	return f(ctx, r)
}

func fixed(p *model.Program) checker.Program {
	return extractFunc(func(context.Context, model.Request) (*model.Program, error) { return p, nil })
}

func checkWith(tb testing.TB, program checker.Program, p *spec.Property, opts checker.Options) checker.Result {
	tb.Helper()
	audited := &audit.Program{Program: program, TB: tb, Accepts: automatonAccepts}
	_, measuring := tb.(*testing.B)
	if !measuring {
		program = audited
	}
	results, err := checker.Check(tb.Context(), program, []*spec.Property{p}, opts)
	if err != nil {
		tb.Fatal(err)
	}
	if found := len(results[0].Findings); !measuring && audited.Audited() < found {
		tb.Errorf("%d of %d counterexamples were audited", audited.Audited(), found)
	}
	return results[0]
}

// automata holds the automaton of each model, which has many counterexamples.
var automata sync.Map

func automatonAccepts(s model.Suspect, word []string) bool {
	encoded, ok := automata.Load(s.Program)
	if !ok {
		var err error
		if encoded, err = encode.Encode(s.Program, s.Clause.Monitor.Alphabet); err != nil {
			return false
		}
		automata.Clear()
		automata.Store(s.Program, encoded)
	}
	return encoded.(*encode.Program).Automaton.Accepts(word...)
}

// decide checks a property that must meet no limit.
func decide(tb testing.TB, program *model.Program, p *spec.Property) checker.Result {
	tb.Helper()
	r := checkWith(tb, fixed(program), p, checker.Options{})
	if len(r.Limits) > 0 {
		tb.Fatalf("%s\nlimits: %q", p.Source, r.Limits)
	}
	return r
}

// assemble builds a model from lines of the form "name: step step ...". A
// step's line and column are the numbers of its line and of its word. Names
// with a capital are entry points, and those with "_" are frames not shown.
//
//	a b c          an event; "~a" has no position
//	f  s:f  go:f   a call of f: transparent, of a scope, or a fork; "s!f" only if it returns
//	[ x | y ]      a choice, with a branch step for each arm
//	{ x }          a loop
//	ret  give      a return, plain or handing the object on; a line ends with ret
//	hang           no way on
//	miss           a call whose result keeps it from being an event
//	leave spawned defer panic
func assemble(source string) *model.Program {
	a := assembler{ids: map[string]model.ProcID{}}
	lines := strings.Split(strings.TrimSpace(source), "\n")
	for i, line := range lines {
		name, _, _ := strings.Cut(strings.TrimSpace(line), ":")
		a.ids[name] = model.ProcID(i)
	}
	p := &model.Program{Met: true}
	for i, line := range lines {
		name, body, _ := strings.Cut(strings.TrimSpace(line), ":")
		a.line, a.words, a.column = i+1, append(strings.Fields(body), "ret"), 0
		a.proc = model.Proc{Function: name, States: 3, Exits: []model.Exit{{State: 1}, {State: 2, HandsOn: true}}}
		if strings.HasPrefix(name, "_") {
			a.proc.Function = ""
		}
		a.proc.Site = a.site(model.FunctionSite, name)
		a.sequence(0)
		p.Procs = append(p.Procs, a.proc)
		if first := strings.TrimPrefix(name, "_")[0]; 'A' <= first && first <= 'Z' {
			p.Runs = append(p.Runs, model.ProcID(i))
		}
	}
	p.Describe = func(id model.SiteID) model.Site { return a.sites[id] }
	return p
}

type assembler struct {
	ids          map[string]model.ProcID
	sites        []model.Site
	proc         model.Proc
	words        []string
	line, column int
}

func (a *assembler) site(kind model.SiteKind, text string) model.SiteID {
	s := model.Site{Kind: kind, Function: a.proc.Function, File: "/p.go", Line: a.line, Column: a.column, Text: text, Object: "obj"}
	if a.proc.Function == "" || strings.HasPrefix(text, "~") {
		s.File = ""
	}
	a.sites = append(a.sites, s)
	return model.SiteID(len(a.sites) - 1)
}

func (a *assembler) state() model.StateID {
	a.proc.States++
	return model.StateID(a.proc.States - 1)
}

func (a *assembler) edge(from, to model.StateID, e model.Edge) model.StateID {
	e.From, e.To = from, to
	a.proc.Edges = append(a.proc.Edges, e)
	return to
}

// sequence reads steps up to a closing word, which it returns.
func (a *assembler) sequence(at model.StateID) (model.StateID, string) {
	silent := func(from, to model.StateID, kind model.SiteKind, text string) model.StateID {
		return a.edge(from, to, model.Edge{Site: a.site(kind, text)})
	}
	for a.column < len(a.words) {
		word := a.words[a.column]
		a.column++
		switch word {
		case "|", "]", "}":
			return at, word
		case "[":
			join := a.state()
			for arm, closer := 0, ""; closer != "]"; arm++ {
				var end model.StateID
				end, closer = a.sequence(silent(at, a.state(), model.BranchSite, fmt.Sprint("arm ", arm)))
				a.edge(end, join, model.Edge{Site: model.NoSite})
			}
			at = join
		case "{":
			head := a.edge(at, a.state(), model.Edge{Site: model.NoSite})
			end, _ := a.sequence(silent(head, a.state(), model.BranchSite, "again"))
			a.edge(end, head, model.Edge{Site: model.NoSite})
			at = a.edge(head, a.state(), model.Edge{Site: model.NoSite})
		case "ret", "give":
			silent(at, map[string]model.StateID{"ret": 1, "give": 2}[word], model.ReturnSite, word)
			at = a.state()
		case "hang":
			at = a.state()
		case "defer":
			at = silent(at, a.state(), model.DeferSite, word)
		case "miss":
			at = silent(at, a.state(), model.CallSite, word)
		case "panic":
			silent(at, 1, model.PanicSite, word)
			at = a.state()
		case "leave":
			at = a.edge(at, a.state(), model.Edge{Kind: model.Leave, Site: model.NoSite})
		case "spawned":
			at = a.edge(at, a.state(), model.Edge{Kind: model.Spawned, Site: model.NoSite})
		default:
			at = a.eventOrCall(at, word)
		}
	}
	return at, ""
}

func (a *assembler) eventOrCall(at model.StateID, word string) model.StateID {
	if e := slices.Index(eventNames, strings.TrimPrefix(word, "~")); e >= 0 {
		return a.edge(at, a.state(), model.Edge{Kind: model.Event, Event: vocab.EventID(e), Site: a.site(model.CallSite, word)})
	}
	e, kind, name := model.Edge{Kind: model.Call}, model.CallSite, word
	if i := strings.IndexAny(word, ":!"); i >= 0 {
		name = word[i+1:]
		e.Kind, e.Scope = model.Scope, vocab.ScopeID(slices.Index(scopeNames, word[:i]))
		if word[:i] == "go" {
			e.Kind, e.Scope, kind = model.Fork, 0, model.GoSite
		}
	}
	// "fn=f" calls f through a function value.
	text, target, indirect := strings.Cut(name, "=")
	if indirect {
		name = target
	}
	callee, ok := a.ids[name]
	if !ok {
		panic("no function " + name)
	}
	e.Callee, e.Site = callee, a.site(kind, text+"()")
	next := a.state()
	for e.Exit = range model.ExitID(2) {
		a.edge(at, next, e)
	}
	if !strings.Contains(word, "!") {
		e.Exit = model.NoExit
		a.edge(at, model.NoState, e)
	}
	return next
}

// places lists findings as "line.column", with "<line.column" for a culprit elsewhere.
func places(r checker.Result) string {
	var all []string
	for _, f := range r.Findings {
		text := fmt.Sprintf("%d.%d", f.At.Line, f.At.Column)
		if f.Culprit != f.At {
			text += fmt.Sprintf("<%d.%d", f.Culprit.Line, f.Culprit.Column)
		}
		all = append(all, text)
	}
	return strings.Join(all, " ")
}
