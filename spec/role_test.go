package spec_test

import (
	"slices"
	"testing"

	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

func TestWhatScopesMeanToAProperty(t *testing.T) {
	for _, c := range []struct {
		clauses string
		banned  []vocab.EventID
		rests   bool
	}{
		{"never a in s", []vocab.EventID{0}, true},
		{"never (a | b) in s", []vocab.EventID{0, 1}, true},
		{"never a ... b in s", nil, true},
		{"never s in s", nil, true},
		{"never a", nil, false},
		{"never a outside s", nil, false},
		{"never s ... a", nil, false},
		{"never a in s\nnever b b", []vocab.EventID{0}, false},
		{"require a before b in s", []vocab.EventID{1}, false},
	} {
		set, err := spec.Parse("t.vspec", []byte("import \"p\"\nproperty t {\nevent a: p.A\nevent b: p.B\nscope s: p.S\n"+c.clauses+"\n}\n"))
		if err != nil {
			t.Fatal(err)
		}
		if v := set.Properties()[0].Variants[0].Vocabulary(); !slices.Equal(v.BannedInScopes, c.banned) || v.RestsOutsideScopes != c.rests {
			t.Errorf("%s: bans %v in scopes, and rests outside them: %v", c.clauses, v.BannedInScopes, v.RestsOutsideScopes)
		}
	}
}
