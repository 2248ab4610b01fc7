package compile_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

// What the clauses mean is tested in package checker, against a naive evaluator.

func parse(body string) (*spec.Set, error) {
	return spec.Parse("test.vspec", []byte(`import "example.com/p"
property test(x *p.T) {
	event a: x.A
	event b: x.B
	event c: x.C
	`+body+"\n}"))
}

func variant(t *testing.T, body string) *spec.Variant {
	t.Helper()
	set, err := parse(body)
	if err != nil {
		t.Fatal(err)
	}
	return set.Properties()[0].Variants[0]
}

// dump lists each state's successors by event, with "!" for a fault, then by Leave.
func dump(g *vocab.Guide) string {
	if g == nil {
		return "none"
	}
	var rows []string
	for _, row := range g.States {
		var text string
		for e, next := range row.Next {
			text += fmt.Sprint(next) + map[bool]string{true: "!"}[row.Fault[e]] + " "
		}
		text += fmt.Sprint("left ", row.Left) + map[bool]string{true: " owes"}[row.Owes]
		rows = append(rows, text+map[bool]string{true: " settled"}[row.Settled])
	}
	if g.Restartable {
		rows = append(rows, "restartable")
	}
	return strings.Join(rows, "; ")
}

func TestGuide(t *testing.T) {
	for _, c := range []struct{ body, want string }{
		{"never a a", "1 0 0 left 0; 1! 0 0 left 1; restartable"},
		{"never a a\ntrack a", "1 0 0 left 0 settled; 1! 0 0 left 1; restartable"},
		{"never a ... b", "1 0 0 left 0; 1 1! 1 left 1; restartable"},
		{"require b after a", "1 0 0 left 2; 1 0 1 left 2 owes; 2 2 2 left 2 settled; restartable"},
		{"require b after a\ntrack a", "1 0 0 left 2 settled; 1 0 1 left 2 owes; 2 2 2 left 2 settled; restartable"},
		{"require a before b", "1 0! 0 left 0; 1 1 1 left 1 settled"},
		{"match a b", "1 2! 2! left 3; 2! 4 2! left 5 owes; 2 2 2 left 2 settled; 5 2! 2! left 3; 2! 2! 2! left 4; 2! 4 2! left 5"},
		// After a, the tracked b leads to a fault that following afresh would miss.
		{"never a ... b c\ntrack a | b", "1 0 0 left 0 settled; 1 2 1 left 1; 1 2 1! left 2; restartable"},
		{"never a" + strings.Repeat(" _", 8) + " b", "none"},
		{"event d: p.D\nnever a d", "none"},
		{"scope s: p.S\nnever a in s", "none"},
	} {
		got := dump(variant(t, c.body).Vocabulary().Guide)
		if got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.body, got, c.want)
		}
	}
}

func TestBuiltinChecksCompile(t *testing.T) {
	for _, p := range spec.Builtin().Properties() {
		for _, v := range p.Variants {
			for _, c := range v.Compiled().Clauses {
				if c.Monitor == nil {
					t.Errorf("%s: %s: %s", p.Name, c.Text, c.Limit)
				}
			}
		}
	}
}

func TestNeverOfTheEmptyWord(t *testing.T) {
	for body, refused := range map[string]bool{
		"never a*": true, "never !a": true, "rule R = a | ()\nnever R R": true,
		"never a+": false, "never _ & !a": false, "scope s: p.S\nnever s{}": false,
	} {
		if _, err := parse(body); (err != nil) != refused || refused && !strings.Contains(err.Error(), "empty word") {
			t.Errorf("%s: %v", body, err)
		}
	}
}

func TestScopeNamedOutsideItself(t *testing.T) {
	set, err := parse("scope s: p.S\nnever a s b outside s")
	if err != nil || !strings.Contains(set.Render(set.Warnings()), "cannot match") {
		t.Errorf("no warning: %v", err)
	}
}

func TestRulesThatDouble(t *testing.T) {
	body := "rule R0 = a b\n"
	for i := range 60 {
		body += fmt.Sprintf("rule R%d = R%d R%[2]d\n", i+1, i)
	}
	if c := variant(t, body+"match R60").Compiled().Clauses[0]; c.Monitor != nil || !strings.Contains(c.Limit, "more than") {
		t.Errorf("limit %q", c.Limit)
	}
}

func TestLongAndDeepClauses(t *testing.T) {
	for _, body := range []string{
		"match" + strings.Repeat(" a b c?", 30),
		"scope s: p.S\nmatch (... a ...) & (... b ...) & !(... c a ...) in s",
		"scope s: p.S\nnever " + strings.Repeat("s{ ... ", 8) + "a" + strings.Repeat(" ... }", 8),
	} {
		if c := variant(t, body).Compiled().Clauses[0]; c.Monitor == nil {
			t.Errorf("%s: %s", body, c.Limit)
		}
	}
}
