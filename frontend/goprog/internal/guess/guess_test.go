package guess

import (
	"bytes"
	"os"
	"slices"
	"testing"

	"github.com/vracheck/vracheck/internal/model"
)

func TestEachGuessHasItsOwnDocumentedName(t *testing.T) {
	page, err := os.ReadFile("../../../../docs/guesses.md")
	if err != nil {
		t.Fatal(err)
	}
	seen := map[model.Guess]bool{"": true}
	for i, e := range Catalogue() {
		if seen[e.Name] || !bytes.Contains(page, []byte("| `"+e.Name+"` |")) {
			t.Errorf("guess %d, %q, has no name of its own, or no row in docs/guesses.md", i, e.Name)
		}
		seen[e.Name] = true
	}
}

func TestFor(t *testing.T) {
	for _, c := range []struct {
		set  Set
		want []bool // UnknownOrigin, KeptByCallee, WideCalls, ManyNames
	}{
		{For(false, false, nil), []bool{true, true, false, false}},
		{For(true, false, nil), []bool{true, true, true, false}},
		{For(false, true, nil), []bool{true, true, false, true}},
		{For(true, true, []model.Guess{"unknown-origin", "kept-by-callee", "many-names"}), []bool{true, false, true, false}},
	} {
		if got := []bool{c.set.Has(UnknownOrigin), c.set.Has(KeptByCallee), c.set.Has(WideCalls), c.set.Has(ManyNames)}; !slices.Equal(got, c.want) {
			t.Errorf("got %v, want %v", got, c.want)
		}
	}
}
