package oracle

import (
	"strings"
	"testing"
)

func parseWord(text string) word {
	var w word
	for _, s := range strings.Fields(text) {
		if name, ok := strings.CutSuffix(s, "{"); ok {
			w = append(w, symbol{kind: opening, name: name, function: name})
		} else if s == "}" {
			w = append(w, symbol{kind: closing})
		} else {
			w = append(w, symbol{kind: event, name: s})
		}
	}
	return w
}

func TestEvaluator(t *testing.T) {
	for _, test := range []struct{ clause, satisfies, violates string }{
		{"match (a b)*", "a s{ b } a b", "a b a"},
		{"match s{ a }+", "s{ t{ a } } s{ a }", "s{ a } s{ }"},
		{"match a b in s", "b s{ a b }", "s{ a s{ b } }"},
		{"match !a", "a a", "a"},
		{"match (_ & !a) b?", "b b", "a b"},
		{"rule R = s{ a | R R }\nmatch R", "s{ s{ a } s{ a } }", "s{ s{ a } }"},
		{"never a b", "a c b", "a s{ b }"},
		{"never s a", "s{ a }", "t{ s{ s{ } a } }"},
		{"never a a in s", "a s{ a } a", "s{ a s{ a } }"},
		{"never a a outside s", "a s{ a a } a", "a t{ a }"},
		{"never recursion in s", "s{ } s{ t{ } }", "s{ t{ s{ } } }"},
		{"require a before (b | c)", "s{ a } c b", "c a"},
		{"require a before b in s", "b s{ a b }", "s{ a s{ b } }"},
		{"require b after a", "a a s{ b }", "a b a"},
		{"require b after a in s", "a s{ a b }", "s{ a } b"},
	} {
		p := parseProperties("property p {\n" + test.clause + "\n}\n")[0]
		if !p.satisfies(parseWord(test.satisfies), p.clauses[0]) || p.satisfies(parseWord(test.violates), p.clauses[0]) {
			t.Errorf("%s should accept %q and reject %q", test.clause, test.satisfies, test.violates)
		}
	}
}
