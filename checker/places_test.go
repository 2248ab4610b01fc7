package checker_test

import (
	"testing"

	"github.com/vracheck/vracheck/checker"
)

func TestPlaces(t *testing.T) {
	const value = "rule V = s{ c | a V* b }\nmatch V"
	for _, c := range []struct{ name, clauses, program, want string }{
		{"adjacent pair", "never a b", "M: a b b", "1.2"},
		{"distant pair", "never a ... b", "M: a b b", "1.2 1.3"},
		{"every unguarded event", "require a before b", "M: b b a b", "1.1 1.2"},
		{"every unpaid debt", "require b after a", "M: a b a a", "1.3 1.4"},
		{"first fault of a match", "match a b", "M: b b", "1.1"},
		{"last event of a match", "match a b c", "M: a b", "1.2"},
		{"match with no event", "match a", "_M: s:f; f:", "2.0"},
		{"scope with no event", "match a in s", "M: c s:f; f:", "1.2"},
		{"empty run", "match a", "M: f; f:", ""},
		{"inner call", "never s in s", "M: s:f; f: s:g; g: s:h; h:", "2.1 3.1"},
		{"deep certainty", "never t{ ... s{ ... a ... } ... }", "M: t:f; f: s:g; g: a c a", "3.1<2.1 3.3<2.1"},
		{"certain only once", "never s{ a b ... }", "M: s:f; f: a b b", "2.2"},
		{"certain at the return", "never s{ a }", "M: s:f; f: a", "1.1"},
		{"not certain before the return", "never s{ a }", "M: s:f; f: a hang", ""},
		{"scope breaks a stretch", "never a b outside s", "M: a s:f b a t:f b; f:", "1.6"},
		{"inner call is transparent", "match a* b in s", "M: s:f; f: a s:g b; g: b", "2.3"},
		{"recursive rule", value, "M: s:f; f: [ c | a { s:f } b ]", ""},
		{"recursive rule, unclosed", value, "M: s:f; f: [ c | a b | a ]", "2.7"},
		{"last event of its own level", "match a s* b in s", "M: s:f; f: a [ s:f ret | b ]", "2.1"},
		{"one place at every depth", "match s* | a s* b in s", "M: s:f; f: [ a s:f b | s:f | b | ]", "2.8"},
		{"entry point is the scope", "never s", "_M: s:f; f:", "2.0"},

		{"server loop owes nothing", "require b after a", "M: a { c } hang", ""},
		{"server loop is checked", "never a a", "M: { a } hang", "1.2"},
		{"debt due at the scope", "require b after a in s", "M: s:f b hang; f: a", "2.1"},
		{"debt that cannot be paid", "require a after a", "M: a hang", "1.1"},
		{"scope with results", "never a in s", "M: s!f; f: [ a hang | a ]", "2.5"},

		{"many entry points, one place", "never a a", "M: f; N: f; f: a a", "3.2"},
		{"history from two callers", "never a a", "M: a f; N: a f; f: a", "3.1<1.2 3.1<2.2"},
		{"history from far above", "never a a", "M: a g; g: f f; f: a b", "3.1<1.2"},
		{"history that is not needed", "never a a", "M: a f; N: a f; f: b a a", "3.3"},
		{"helper that is fine for some", "never a outside s", "M: s:f; N: g; O: g; g: f; f: a", "5.1<4.1"},
		{"two callers without the scope", "never a outside s", "M: f; N: f; f: a", "3.1<1.1 3.1<2.1"},
		{"two callers that begin no match", "match a b", "M: f; N: f; f: b", "3.1<1.1 3.1<2.1"},
		{"match that no caller could save", "match a b", "M: f; N: f; f: a a", "3.2"},
		{"ban that no caller could lift", "never a", "M: f; N: f; f: a", "3.1"},
		{"guard that only the scope could give", "require a before b in s", "M: s:f; N: s:f; f: b", "3.1"},
		{"one caller, many entry points", "require a before b", "M: g; N: g; g: f; f: b", "4.1<3.1"},
		{"entry point that is also called", "require a before b", "M: F; F: b", "2.1<1.1 2.1"},
		{"callback without history", "require a before b", "M: run run; run: fn=f; f: b", "3.1<1.1 3.1<1.2"},
		{"closure is part of its function", "require a before b", "M: f; N: f; f: tx; tx: run; run: fn=f.func1; f.func1: b", "6.1<1.1 6.1<2.1"},
		{"two bad callers and a good one", "require a before b", "M: a f; N: f; O: f; f: b", "4.1<2.1 4.1<3.1"},
		{"helper that is fine for none", "require a before b", "M: f; N: f; f: b", "3.1<1.1 3.1<2.1"},
		{"two handlers of one router", "require a before b in s", "M: [ s:g | s:h ]; N: s:g; g: f; h: f; f: b", "5.1<3.1 5.1<4.1"},
		{"callback of a scope", "never a in s", "M: s:tx s:tx; tx: fn=f; f: a", "3.1<1.1 3.1<1.2"},
		{"wrapper without a position", "never a", "M: _w _w; _w: ~a", "1.1 1.2"},

		{"debt lost in the helper", "require b after a", "M: f; N: f; f: a [ ret | b ]", "3.1"},
		{"debt handed on", "require b after a", "M: f; N: f; f: a give", "3.1<1.1 3.1<2.1"},
		{"debt that one caller pays", "require b after a", "M: f b; N: f; O: f; f: a", "4.1<2.1 4.1<3.1"},
		{"later pair is no payment", "require b after a", "M: f; N: f a b; f: a", "3.1"},
		{"hidden entry frame", "require b after a", "_M: f; f: a give", "2.1"},

		{"leaving drops debts", "require b after a", "M: a leave a", ""},
		{"leaving keeps bans", "never a a", "M: a leave a", "1.3"},
		{"leaving ends a match like a cut", "match a b", "M: a leave", ""},
		{"leaving keeps a match's order", "match a b", "M: a leave a", "1.3"},
		{"leaving forgives a scope", "match a b in s", "M: s:f; f: a leave", ""},
		{"fork is unseen by a ban", "never a a", "M: a go:f; f: a a", ""},
		{"fork does not part a stretch", "never a a", "M: a go:f a; f: b", "1.3"},
		{"fork guards nothing", "require a before b", "M: go:f b; f: a", "1.2"},
		{"fork pays", "require b after a", "M: a go:f; f: s:g a; g: b", ""},
		{"fork pays only its own", "require b after a", "M: a go:f; f: a b", "1.1"},
		{"fork that may not pay", "require b after a", "M: a go:f; f: [ b | ]", "1.1"},
		{"fork creates no debt", "require b after a", "M: go:f; f: a", ""},
		{"match with the fork", "match a b", "M: a go:f; f: b", ""},
		{"match without the fork", "match a b", "M: a go:f b; f: b c", ""},
		{"match with one fork of two", "match a b c", "M: a go:f go:f c; f: b", ""},
		{"match either way fails", "match a b c", "M: a go:f; f: b", "1.1"},
		{"spawned run has no bans", "never a a\nrequire c before a\nmatch b", "M: spawned a a", ""},
		{"spawned run has debts", "require b after a", "M: spawned a", "1.2"},

		{"no recursion", "never recursion in s", "M: s:f; f: s:g s:g; g:", ""},
		{"direct recursion", "never recursion in s", "M: s:f; f: [ s:f | ]", "2.2"},
		{"mutual recursion", "never recursion in s", "M: s:f; f: g; g: [ s:f | ]", "3.2<2.1"},
		{"recursion out of scope", "never recursion in s", "M: s:f; f: g; g: [ g | ]", ""},
		{"recursion after a call that hangs", "never recursion in s", "M: s:f; f: g s:f; g: hang", ""},
		{"recursion that no run reaches", "never recursion in s", "M:; f: s:f", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := decide(t, assembleWritten(c.program), property(t, c.clauses))
			if got := places(r); got != c.want || (r.Verdict == checker.Violated) != (c.want != "") {
				t.Errorf("%s on %s: %s at %q, want %q", c.clauses, c.program, r.Verdict, got, c.want)
			}
		})
	}
}
