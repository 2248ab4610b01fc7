package bind

import (
	"go/types"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/internal/vocab"
)

func TestReaches(t *testing.T) {
	b := mustBind(t, "event plain: db.Put | db.Open; event wide: reaches db.Put except db.PutAll")
	for _, test := range []struct{ outer, inner, want string }{
		{"Map", "Put", "1(...)"},
		{"Map", "Open", ""},
		{"PutAll", "Put", ""},
	} {
		if got := b.dump(b.EventsReached(callee(test.outer), callee(test.inner))); got != test.want {
			t.Errorf("%s by way of %s: got %q, want %q", test.inner, test.outer, got, test.want)
		}
	}
	if !b.HasReaches() || mustBind(t, "event plain: db.Put").HasReaches() {
		t.Error("HasReaches does not follow the patterns")
	}
}

func TestValueOfAField(t *testing.T) {
	size := members(lookup("List").Type(), glob{"size"})[0].object.(*types.Var)
	b := mustBind(t, "event none: 0 = read db.List.size; event any: read db.List.size")
	if got := b.dump(b.FieldEvents(vocab.Read, size)); got != "0()=0 1()" {
		t.Errorf("got %s", got)
	}
	_, problems := Vocabulary(shop, vocabulary(t, "event e: true = read db.List.size"))
	if len(problems) != 1 || !strings.Contains(problems[0].Message, "has type int, and cannot be true") {
		t.Errorf("got %v", problems)
	}
}
