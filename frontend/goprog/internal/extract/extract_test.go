package extract

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/frontend/goprog/internal/fixture"
	"github.com/vracheck/vracheck/internal/model"
)

// The census decides by what the search has met so far. What it decided must be all that the order has changed.
func TestCostlyFunctionGivesOneModelInAnyOrder(t *testing.T) {
	const callers = 200
	source := "func hit() {}\nfunc unknown() bool { return flag }\nvar flag bool\nfunc Set() { flag = true }\n" +
		"func costly(n int) {\n" + strings.Repeat("if n == 0 { hit() }; if unknown() { hit() }\n", 12) + "}\n"
	for i := range callers {
		source += fmt.Sprintf("func F%d() { costly(%d) }\n", i, i)
	}
	p := fixture.New(t, source, `property a { event hit: p.hit; never hit hit }`)
	modelIn := func(order uint64) []model.Proc {
		m, err := Extract(t.Context(), p.Survey, p.Binding, model.Request{Experiment: &model.Experiment{Shuffle: order}})
		if err != nil {
			t.Fatal(err)
		}
		for i := range m.Procs { // the numbers of sites only say which was met first
			m.Procs[i].Site = model.NoSite
			for j := range m.Procs[i].Edges {
				m.Procs[i].Edges[j].Site = model.NoSite
			}
		}
		return m.Procs
	}
	want, contexts := modelIn(0), 0
	for _, proc := range want {
		if strings.HasSuffix(proc.Function, "costly") {
			contexts++
		}
	}
	if contexts < 2 || contexts >= callers {
		t.Fatalf("%d calls have %d contexts, so the census played no part", callers, contexts)
	}
	for order := range uint64(3) {
		if !reflect.DeepEqual(modelIn(order+1), want) {
			t.Errorf("order %d gives another model", order+1)
		}
	}
}
