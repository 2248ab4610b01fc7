package memory

import (
	"go/constant"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/vracheck/vracheck/frontend/goprog/internal/fixture"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

func emptyView(t *testing.T) func() *View {
	p := fixture.New(t, `func F() {}; func G() { F() }`, `property a { event f: p.F; never f }`)
	env := NewEnv(relevance.Cut(p.Survey, p.Binding, nil, model.Request{}, precision.Small))
	return func() *View { return &View{State: shape.New(), Scope: &Scope{Env: env}} }
}

// Whatever has been recorded of an integer, no answer may contradict its real value.
func TestComparisonsAgreeWithIntegers(t *testing.T) {
	newView := emptyView(t)
	decided := 0
	rapid.Check(t, func(t *rapid.T) {
		v, small := newView(), rapid.Int64Range(-3, 3)
		unknown, real := v.Add(0, 0), small.Draw(t, "value")
		for range 6 {
			n := small.Draw(t, "constant")
			constant := v.Values.Integer(n)
			var answer Answer
			var truth bool
			if rapid.Bool().Draw(t, "equality") {
				if answer, truth = v.Equality(unknown, constant), real == n; answer == Maybe && truth {
					v.Unify(unknown, constant)
				} else if answer == Maybe {
					v.RecordDistinct(unknown, constant)
				}
			} else {
				less, holds := v.NormalLess(unknown, constant), real < n
				if rapid.Bool().Draw(t, "reversed") {
					less, holds = v.NormalLess(constant, unknown), n < real
				}
				if answer, truth = v.Order(less.A, less.B), holds != less.Negated; answer == Maybe {
					v.Link(less.A, shape.Less, 0, less.B, shape.Bool(truth))
				}
			}
			if answer == Yes && !truth || answer == No && truth || answer == Free {
				t.Fatalf("the answer is %d where the truth is %v", answer, truth)
			}
			if answer != Maybe {
				decided++
			}
		}
	})
	if decided < 100 {
		t.Errorf("only %d comparisons were decided", decided)
	}
}

func TestNumbersDoNotDependOnOrder(t *testing.T) {
	a, b := emptyView(t)().Values, emptyView(t)().Values
	constants := []constant.Value{constant.MakeString("x"), constant.MakeInt64(-1), constant.MakeInt64(7), constant.MakeInt64(1 << 40), constant.MakeString("7")}
	for _, c := range slices.Backward(constants) {
		b.Constant(c)
	}
	for _, c := range constants {
		if r := a.Constant(c); r != b.Constant(c) || a.ConstantOf(r).ExactString() != c.ExactString() {
			t.Errorf("%v is %d, or %d, and reads back as %v", c, r, b.Constant(c), a.ConstantOf(r))
		}
	}
}

func TestForgettingKeepsTheWaysToTheObject(t *testing.T) {
	v := emptyView(t)()
	object, holder, other := v.Add(0, 0), v.Add(0, 0), v.Add(0, 0)
	v.Status, v.Anchors = shape.Followed, []shape.Ref{object}
	v.Link(holder, shape.Content, survey.Pointee, shape.Unknown, object)
	v.Link(other, shape.Content, survey.Pointee, shape.Unknown, shape.True)
	v.Forget(Effects{Writer: relevance.NoFunc, Calls: true})
	if !v.Holds(holder) || v.Lookup(other, shape.Content, survey.Pointee, shape.Unknown) != shape.Unknown {
		t.Errorf("the edges are %v", v.Edges)
	}
}
