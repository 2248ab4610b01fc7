package relevance

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/fixture"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/internal/model"
)

func cut(t *testing.T, source, rules string, request model.Request) (fixture.Program, *Slice) {
	p := fixture.New(t, source, rules)
	return p, Cut(p.Survey, p.Binding, nil, request, precision.Small)
}

// decisiveParameters names the parameters whose branches matter.
func decisiveParameters(p *Plan) (names []string) {
	for _, b := range p.Func.Blocks {
		if branch, ok := b.Instrs[len(b.Instrs)-1].(*ssa.If); ok && p.IsDecisive(b) {
			names = append(names, branch.Cond.Name())
		}
	}
	slices.Sort(names)
	return names
}

func TestPlanKeepsTheBranchesThatDecideEvents(t *testing.T) {
	const source = `
func hit() {}
func F(direct, idle, indirect bool) {
	n := 0
	if direct { hit() }
	if idle { println() }
	if indirect { n = 1 }
	if ok := n == 1; ok { hit() }
}
func Unrelated() {}`
	const rules = `property a { event hit: p.hit; never hit hit }`
	p, x := cut(t, source, rules, model.Request{})
	if got := decisiveParameters(x.PlanOf(p.Func("F"))); len(got) != 3 || !slices.Equal(got[:2], []string{"direct", "indirect"}) {
		t.Errorf("the decisive branches are on %v", got)
	}
	if !x.Eventful.Has(p.Func("F")) || x.Eventful.Has(p.Func("Unrelated")) {
		t.Error("the slice is not the functions that reach an event")
	}
	p, x = cut(t, source, rules, model.Request{Refinement: &model.Refinement{Functions: []model.FunctionID{model.FunctionID(p.Func("F"))}}})
	if got := decisiveParameters(x.PlanOf(p.Func("F"))); !slices.Contains(got, "idle") {
		t.Errorf("a refined function keeps only the branches on %v", got)
	}
}

func TestValueIsLiveUntilItsLastUse(t *testing.T) {
	p, x := cut(t, `func hit() {}; func F(a bool) { hit(); if a { hit() }; hit() }`, `property a { event hit: p.hit; never hit hit }`, model.Request{})
	plan := x.PlanOf(p.Func("F"))
	for pos, instr := range plan.Instrs {
		if live := plan.NeedAt(plan.OperandSlot(0), int32(pos)) == shape.Value; live != (instr.Block().Index == 0) {
			t.Errorf("before %v, the parameter's being live is %v", instr, live)
		}
	}
}

const locks = `
type L struct{ _ int }
func (*L) Lock() {}
func (*L) Unlock() {}
`

func TestFlags(t *testing.T) {
	p, x := cut(t, locks+`
type T struct { mu L; shared, verbose bool }
func (t *T) F() {
	if t.shared { t.mu.Lock() }
	if t.verbose { println() }
	if t.shared { t.mu.Unlock() }
}`, `property a(l *p.L) { event lock: l.Lock; event unlock: l.Unlock; require unlock after lock }`, model.Request{})
	if !x.IsSwitch(p.Field("T", "shared")) || x.IsFlag(p.Field("T", "verbose")) {
		t.Errorf("the flags are %v", x.flags)
	}
}

func TestCarriesWhicheverTypeIsAskedFirst(t *testing.T) {
	for _, order := range [][]string{{"A", "B", "C", "D"}, {"D", "C", "B", "A"}} {
		p, x := cut(t, locks+`
type A struct { b *B; mu L }
type B struct { a *A }
type C struct { d *D }
type D struct { c *C }`, `property a(l *p.L) { event lock: l.Lock; never lock lock }`, model.Request{})
		for _, name := range order {
			if got := x.Carries(p.Program.Packages[0].SSA.Type(name).Type()); got != (name < "C") {
				t.Errorf("in the order %v, %s carries an object: %v", order, name, got)
			}
		}
	}
}

func TestTerms(t *testing.T) {
	for clause, want := range map[string]Start{
		"never lock lock":                      AtAnyEvent,
		"require lock before unlock":           AtFirstEvent,
		"track lock; never lock lock":          AtTrackedEvent,
		"option init-first; never lock unlock": AtFirstEvent,
	} {
		if _, x := cut(t, locks, `property a(l *p.L) { event lock: l.Lock; event unlock: l.Unlock; `+clause+` }`, model.Request{}); x.Start != want {
			t.Errorf("%s starts at %d, want %d", clause, x.Start, want)
		}
	}
}

func TestReadIsUnorderedHoweverLongItsStatement(t *testing.T) {
	p, x := cut(t, `
var on bool
func flip() int { on = !on; return 0 }
func pad() int { return 0 }
func hit(bool, ...int) {}
func F() { hit(on, `+strings.Repeat("pad(), ", 300)+`flip()) }
func G() { hit(on); flip() }`, `property a { event hit: p.hit(true, ...); never hit }`, model.Request{})
	for name, want := range map[string]bool{"F": true, "G": false} {
		plan := x.PlanOf(p.Func(name))
		if got := plan.IsUnordered(plan.Instrs[0].(*ssa.UnOp)); got != want {
			t.Errorf("the read in %s is unordered: %v", name, got)
		}
	}
}
