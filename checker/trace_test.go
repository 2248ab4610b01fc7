package checker_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/counterexample"
)

func dump(trace counterexample.Trace) string {
	var text strings.Builder
	for _, s := range trace {
		fmt.Fprintf(&text, "\n%s%s %s @%d.%d", strings.Repeat("  ", s.Depth), s.Kind, s.Text, s.Line, s.Column)
		if s.Name != "" && s.Name != s.Text {
			fmt.Fprintf(&text, " =%s", s.Name)
		}
		if s.Breaks {
			fmt.Fprintf(&text, " BREAKS %q", s.Expects)
		}
		if s.Note != "" {
			fmt.Fprintf(&text, " (%s)", s.Note)
		}
	}
	return text.String()
}

// checkTrace holds a trace to what the type promises.
func checkTrace(t *testing.T, f checker.Finding) {
	t.Helper()
	if f.At.File == "" {
		return // only frames that are not shown were open
	}
	breaks, depth, hasPlace, hasCulprit := 0, 0, false, false
	for _, s := range f.Trace {
		if s.Depth > depth || s.File == "" {
			t.Errorf("step %+v is out of place in%s", s, dump(f.Trace))
		}
		if depth = s.Depth; s.Kind == counterexample.Call || s.Kind == counterexample.Go {
			depth++
		}
		if s.Breaks {
			breaks++
		}
		hasPlace = hasPlace || s.Line == f.At.Line && s.Column == f.At.Column
		hasCulprit = hasCulprit || s.Line == f.Culprit.Line && s.Column == f.Culprit.Column
	}
	if breaks != 1 || !hasPlace || !hasCulprit {
		t.Errorf("finding at %v by %v has the trace%s", f.At, f.Culprit, dump(f.Trace))
	}
}

func TestTraces(t *testing.T) {
	for _, c := range []struct{ name, clauses, program, message, trace string }{
		{
			"outer frames and quiet calls are dropped", `never a a else "{object} is taken twice"`,
			"M: f; f: q a q g c; g: a; q: [ | ]",
			"obj is taken twice: see a at line 2; reached from f at line 2", `
call f @2.0
  event a @2.2
  call g() @2.4
    event a @3.1 BREAKS "no obj.A"`,
		},
		{"what is missing is shown from an entry point", "require a before b", "_M: f; f: [ a | ] g; g: b",
			"The rule holds. Expected obj.A before b; reached from f at line 2.", `
call f @2.0
  branch arm 1 @2.3
  call g() @2.5
    event b @3.1 BREAKS "obj.A first"`},
		{"a debt ends at its return", "require b after a", "M: f; f: defer g [ b | ret ] c; g: a give",
			"The rule holds. Expected obj.B after a, but f calls g, then returns at line 2.", `
call f @2.0
  defer defer @2.1
  call g() @2.2
    event a @3.1
    return give @3.2
  branch arm 1 @2.5
  return ret @2.6 BREAKS "obj.B"`},
		{"a debt may escape by a panic", "require b after a", "M: a [ b | panic ]",
			"The rule holds. Expected obj.B after a, but M panics at line 1.", `
call M @1.0
  event a @1.1
  branch arm 1 @1.4
  panic panic @1.5 BREAKS "obj.B"`},
		{"the scope is the outermost frame", `never a in s else "no a here"`, "M: s:f; f: _w; _w: g; g: a",
			"no a here: reached from f at line 2", `
call f @2.0 =s
  call _w() @2.1
    event a @4.1 BREAKS "no obj.A inside p.S"`},
		{"a match says what it expected", "match a (b | s)? c*", "M: a a",
			"The rule holds. Expected obj.B, obj.C, p.S or a return, but found a.", `
call M @1.0
  event a @1.1
  event a @1.2 BREAKS "obj.B, obj.C, p.S or a return"`},
		{"an unfinished match", "match a b in s", "M: s:f; f: a",
			"The rule holds. Expected obj.B after a, but f returns at line 2.", `
call f @2.0 =s
  event a @2.1
  return ret @2.2 BREAKS "obj.B"`},
		{"long runs of branches", "require b after a", "M: " + strings.Repeat("[ | ] ", 9) + "a " + strings.Repeat("[ | ] ", 9),
			"The rule holds. Expected obj.B after a, but M returns at line 1.", `
call M @1.0
  branch arm 0 @1.22
  branch arm 0 @1.25
  event a @1.28
  branch arm 0 @1.29
  branch arm 0 @1.32
  branch arm 0 @1.44 (after 3 branches not shown)
  branch arm 0 @1.47
  branch arm 0 @1.50
  branch arm 0 @1.53
  return ret @1.56 BREAKS "obj.B"`},
		{"a failed check outlasts later branches", `require a before b else "unchecked"`, "M: miss " + strings.Repeat("[ | ] ", 7) + "b",
			"unchecked", `
call M @1.0
  call miss @1.1 (this result does not count)
  branch arm 0 @1.2
  branch arm 0 @1.11
  branch arm 0 @1.14
  branch arm 0 @1.17
  branch arm 0 @1.20
  event b @1.23 BREAKS "obj.A first"`},
		{"the author says what is owed", `require b after a else "{object} leaks"`, "M: a",
			"obj leaks: M returns at line 1", `
call M @1.0
  event a @1.1
  return ret @1.2 BREAKS "obj.B"`},
		{"a wrapper's first step is its call", "never a ... b", "M: _w; _w: ~a f; f: b",
			"The rule holds. Found b after _w() at line 1; reached from M at line 1.", `
call M @1.0
  event _w() @1.1 =a
  call _w() @1.1
    event b @3.1 BREAKS "no obj.B"`},
		{"two clauses at one place", "never a else \"banned\"\nrequire b before a else \"unguarded\"", "M: a",
			"banned; also: unguarded", `
call M @1.0
  event a @1.1 BREAKS "no obj.A"`},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := decide(t, assembleWritten(c.program), property(t, c.clauses))
			if len(r.Findings) != 1 {
				t.Fatalf("findings at %q, want one", places(r))
			}
			f := r.Findings[0]
			checkTrace(t, f)
			if got := dump(f.Trace); f.Message != c.message || got != c.trace {
				t.Errorf("got\n%s%s\nwant\n%s%s", f.Message, got, c.message, c.trace)
			}
		})
	}
}

func TestLongPathKeepsItsBeginning(t *testing.T) {
	quiet := strings.Repeat("[ | ] ", 500)
	r := decide(t, assemble("M: "+quiet+"a "+quiet+"b"), property(t, `never a ... b else "too late"`))
	f := r.Findings[0]
	checkTrace(t, f)
	if got := dump(f.Trace); f.Message != "too late: see an earlier a on this line" || !strings.Contains(got, "event a @1.1501") || !strings.Contains(got, "not shown") {
		t.Errorf("got %s%s", f.Message, got)
	}
}

func TestLongCycleSaysWhatItOmits(t *testing.T) {
	r := decide(t, assemble("M: s:f0\n"+lines(39, "f%d: f%d\n")+"f39: s:f0"), property(t, "never recursion in s"))
	trace := r.Findings[0].Trace
	// f0 is entered, and then makes 40 calls: 8 at each end, 1 that leaps, and the rest.
	if got := dump(trace); len(trace) != 18 || !strings.Contains(got, "after 23 calls not shown") {
		t.Errorf("got%s", got)
	}
}
