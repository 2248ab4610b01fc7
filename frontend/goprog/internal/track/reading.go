package track

import (
	"cmp"
	"go/types"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// How the operands of a pattern are laid over those of a call, and tested.

// A test is a constraint on one of a call's operands or results, by its offset on the stack.
type test struct {
	bind.Constraint
	offset int
}

// unseen is the offset of an argument inside a slice that the call spreads.
const unseen = -1

// A reading is one way to lay a rule over a call.
type reading struct {
	rule    bind.Rule
	objects []test
	values  []test // of arguments
	results []test
	relates []test // results that become related values
}

// readings returns the ways in which a rule can match c.
func readings(c *interp.Call, rule bind.Rule) []reading {
	base := reading{rule: rule}
	if rule.Receiver != bind.NoAnchor {
		base.objects = []test{{bind.Constraint{Kind: vocab.Itself, Anchor: rule.Receiver}, c.Receiver()}}
	}
	for i, constraint := range rule.Results {
		if t := (test{constraint, len(c.Values) + i}); constraint.Kind == vocab.Itself {
			base.objects = append(base.objects, t)
		} else if constraint.Kind != vocab.Any {
			base.results = append(base.results, t)
		}
	}
	var found []reading
	var lay func(r reading, constraints []bind.Constraint, offsets []int)
	lay = func(r reading, constraints []bind.Constraint, offsets []int) {
		switch {
		case len(constraints) == 0:
			if len(offsets) == 0 {
				found = append(found, r)
			}
		case constraints[0].Kind == vocab.Rest:
			for skipped := range len(offsets) + 1 {
				lay(r, constraints[1:], offsets[skipped:])
			}
		case len(offsets) > 0:
			if t := (test{constraints[0], offsets[0]}); t.Kind == vocab.Itself {
				r.objects = append(slices.Clip(r.objects), t)
			} else if t.Kind != vocab.Any || t.offset == unseen {
				r.values = append(slices.Clip(r.values), t)
			}
			lay(r, constraints[1:], offsets[1:])
		}
	}
	offsets := c.Arguments(0)
	if !c.Spread || len(offsets) == 0 {
		lay(base, rule.Args, offsets)
		return found
	}
	// A spread slice may have any length. Only a rule that ends in "..." is sure to fit.
	offsets = offsets[:len(offsets)-1]
	if n := len(rule.Args); n == 0 || rule.Args[n-1].Kind != vocab.Rest {
		base.values = []test{{offset: unseen}}
	}
	for range len(rule.Args) + 1 {
		lay(base, rule.Args, offsets)
		offsets = append(offsets, unseen)
	}
	return found
}

// try goes on with pass where all the tests of values hold, and with fail elsewhere.
func try(w *interp.Path, c *interp.Call, tests []test, pass, fail interp.Continuation) {
	for _, t := range tests {
		if t.offset == unseen {
			fail(w.Fork())
			continue
		}
		var no *interp.Path
		if t.Kind == vocab.Function {
			w, no = splitFunction(w, c, t)
		} else {
			w, no = split(w, w.Operand(c, t.offset), c.TypeAt(t.offset), t.Constraint)
		}
		if no != nil {
			fail(no)
		}
		if w == nil {
			return
		}
	}
	pass(w)
}

// split returns the path on which a value of type t meets a constraint, and the one on which it does not. Either may be nil.
func split(w *interp.Path, r shape.Ref, t types.Type, c bind.Constraint) (yes, no *interp.Path) {
	switch c.Kind {
	case vocab.Nil:
		return w.SplitEqual(r, shape.Nil)
	case vocab.NotNil:
		no, yes = w.SplitEqual(r, shape.Nil)
		return yes, no
	}
	if survey.IsInterface(t) {
		if dynamic := w.TagOf(r).Type; r == shape.Nil || dynamic != nil && !forms.HasInfo(dynamic, types.IsConstType) {
			return nil, w
		}
		r = w.Child(r, shape.Payload, 0, shape.Unknown)
	}
	return w.SplitEqual(r, w.Values.Constant(c.Value))
}

// splitFunction is split for an operand that must be some function.
func splitFunction(w *interp.Path, c *interp.Call, t test) (yes, no *interp.Path) {
	operand := w.Operand(c, t.offset)
	possible := calls.Targets{Open: true}
	if fn := cmp.Or(bind.FunctionIn(c.Values[t.offset]), w.TagOf(w.Original(operand)).Func); fn != nil {
		possible = calls.Targets{List: []calls.Target{{Func: fn}}}
	} else if c.Values[t.offset] != nil {
		possible = w.Slice.Graph.Values(c.Values[t.offset])
	}
	is := func(one calls.Target) bool { return t.Is(one.Func) }
	switch {
	case operand == shape.Nil || !possible.Open && !slices.ContainsFunc(possible.List, is):
		return nil, w
	case possible.Open || len(possible.List) > 1:
		return w.Fork(), w
	}
	return w, nil
}

// operandOf returns the value that a test is about.
func operandOf(w *interp.Path, c *interp.Call, t test) shape.Ref {
	if t.offset == unseen {
		return shape.Unknown
	}
	return w.Operand(c, t.offset)
}

func isOnObject(w *interp.Path, c *interp.Call, r reading) bool {
	return !slices.ContainsFunc(r.objects, func(t test) bool { return !w.IsAnchor(operandOf(w, c, t), t.Anchor) })
}

// objectAt says which operand of a call the object is, for a trace to name it.
func objectAt(c *interp.Call, offset int) describe.Operand {
	switch {
	case c.Nesting > 0:
		return describe.Operand{Role: describe.Modelled, Index: c.Subject}
	case c.IsResult(offset):
		return describe.Operand{Role: describe.Result, Index: int8(offset - len(c.Values))}
	case offset == c.Receiver():
		return describe.Operand{Role: describe.Receiver}
	}
	return describe.Operand{Role: describe.Argument, Index: int8(slices.Index(c.Arguments(0), offset))}
}
