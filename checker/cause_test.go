package checker_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/spec"
)

// assembleWritten is assemble with ";" between lines, and with what a front end says of how
// the source is written: "f.func1" is a closure in f, and the call "fn=f" is of a parameter.
func assembleWritten(source string) *model.Program {
	p := assemble(strings.ReplaceAll(source, ";", "\n"))
	plain := p.Describe
	p.Describe = func(id model.SiteID) model.Site {
		site := plain(id)
		if outer, _, isClosure := strings.Cut(site.Function, "."); isClosure {
			site.Around = []string{outer}
		} else {
			site.Name = site.Function
		}
		if name, isCall := strings.CutSuffix(site.Text, "()"); isCall {
			site.Call = &model.CallForm{Name: name, Handed: name == "fn"}
		}
		return site
	}
	return p
}

// causes lists the lines to edit as "line.column", with "+" between those of one cause.
func causes(findings []checker.Finding) string {
	var names, groups []string
	for _, f := range findings {
		lead := fmt.Sprintf("%d.%d", f.Lead.Line, f.Lead.Column)
		if i := slices.Index(names, f.Cause); i >= 0 {
			groups[i] += "+" + lead
		} else {
			names, groups = append(names, f.Cause), append(groups, lead)
		}
	}
	return strings.Join(groups, " ")
}

func TestCauses(t *testing.T) {
	for _, c := range []struct{ name, clauses, program, want string }{
		{"two debts of one function", "require b after a", "M: a [ b | ret ] a", "1.1 1.7"},
		{"each caller drops its own object", "require b after a", "M: f; N: f; f: a give", "1.1 2.1"},
		{"one call with two sources", "require b after a", "M: f; f: [ a | a ] give", "1.1+1.1"},
		{"helper that loses a debt", "require b after a", "M: f; N: f; f: a [ ret | b ]", "3.1"},

		{"two holders of a lock", "never a a", "M: a f; N: a f; f: a", "1.2 2.2"},
		{"one holder, two calls", "never a a", "M: a [ f | g ]; f: a; g: a", "1.3+1.5"},
		{"two users of a plain wrapper", "never a a", "M: l f; N: l f; l: a; f: a", "1.2 2.2"},
		{"two callers of a function that may keep the lock", "never a a", "M: l f; N: l f; l: a [ b | ]; f: a", "1.2+2.2"},
		{"a callback is its author's choice", "never a a", "M: w; w: a fn=g; g: f; f: a", "3.1"},
		{"two faults in one scope", "never a in s", "M: s:f; f: a a", "2.1 2.2"},
		{"two uses of a banned call", "never a", "M: a a", "1.1 1.2"},

		{"one guard serves a function", "require a before b", "M: b f; f: b", "1.1+1.2"},
		{"each caller lacks its own guard", "require a before b", "M: f; N: f; f: b", "1.1 2.1"},
		{"the closure holds the call", "require a before b in s", "M: s:g; g: run; run: fn=g.func1; g.func1: f; f: b", "4.1"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := causes(decide(t, assembleWritten(c.program), property(t, c.clauses)).Findings); got != c.want {
				t.Errorf("%s on %s: got %q, want %q", c.clauses, c.program, got, c.want)
			}
		})
	}
}

func TestFaultsFollowFromALeak(t *testing.T) {
	leak, again := property(t, "require b after a"), property(t, "never a a")
	again.Name = "again"
	for _, c := range []struct {
		name, program string
		follows       bool
	}{
		{"after the function has returned", "M: F g; F: a [ ret | b ]; g: a b", true},
		{"round a loop", "M: { a [ b | ] }", true},
		{"while the lock is held on purpose", "M: a [ ret | g b ]; g: a b", false},
		{"through another caller of a helper", "M: l; N: l g; l: a give; g: a b", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			results, err := checker.Check(t.Context(), fixed(assembleWritten(c.program)), []*spec.Property{leak, again}, checker.Options{})
			if err != nil || len(results[0].Findings) != 1 || len(results[1].Findings) != 1 {
				t.Fatalf("got %+v, %v", results, err)
			}
			first, second := results[0].Findings[0], results[1].Findings[0]
			if first.Follows || second.Follows != c.follows || (first.Cause == second.Cause) != c.follows {
				t.Errorf("the causes are %q and %q, and the second follows: %v", first.Cause, second.Cause, second.Follows)
			}
		})
	}
}

func TestLeadMessages(t *testing.T) {
	for _, c := range []struct{ clauses, program, want string }{
		{`require b after a else "{object} leaks"`, "M: f; f: a give", "obj leaks: M returns at line 1; see a at line 2"},
		{"require b after a", "M: f; f: a give", "The rule holds. Expected obj.B after a at line 2, but M returns at line 1."},
		{`never a a else "twice"`, "M: a f; f: a", "twice: f() leads to a at line 2, after a at line 1"},
		{"require a before b", "M: f; f: b", "The rule holds. f() leads to b at line 2, with no obj.A before it."},
		{`never a in s else "not here"`, "M: s:f; f: g; g: a", "not here: g() leads to a at line 3, inside f"},
	} {
		if got := decide(t, assembleWritten(c.program), property(t, c.clauses)).Findings[0].Lead.Message; got != c.want {
			t.Errorf("got  %s\nwant %s", got, c.want)
		}
	}
}

func TestOtherExits(t *testing.T) {
	f := decide(t, assembleWritten("M: a [ ret | c ret | b ret | c c ]"), property(t, "require b after a")).Findings[0]
	var got []int
	for _, exit := range f.Exits {
		got = append(got, exit.Column)
	}
	if want := []int{6, 14}; !slices.Equal(got, want) {
		t.Errorf("got the returns %v, want %v: neither the one that is shown nor the one that has paid", got, want)
	}
}
