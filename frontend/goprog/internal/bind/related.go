package bind

// A related value is bound as if it were a field of the object. So it has
// anchors like any part, and differs only in that events say what it holds.

import (
	"go/token"
	"go/types"

	"github.com/vracheck/vracheck/internal/vocab"
)

func (b *binder) declareRelated() {
	if b.Vocabulary.Object == nil {
		return
	}
	b.related = map[string]*types.Var{}
	for _, r := range b.Vocabulary.Object.Related {
		t, problem := b.typeOf(r.Type)
		if b.report(problem); t != nil {
			b.related[r.Name] = types.NewField(token.NoPos, nil, r.Name, t, false)
		}
	}
}

// start returns the place that some names begin at, and those that follow. It
// reports false for a related value whose type the program does not have.
func (b *binder) start(root types.Type, names []string, related bool) (place, []string, bool) {
	if !related {
		return place{root: root}, names, true
	}
	field := b.related[names[0]]
	return place{root: root}.then(field), names[1:], field != nil
}

// objectCallees resolves a callee that starts from the object, or from a related value.
func (b *binder) objectCallees(c *vocab.Callee, root types.Type) ([]objectCallee, *vocab.Problem) {
	start, names, ok := b.start(root, c.Names, c.Related)
	if !ok {
		return nil, nil
	}
	rest := *c
	rest.Names = names
	callees, problem := objectCallees(&rest, start.typ())
	for i := range callees {
		callees[i].at = start.then(callees[i].at.fields...)
	}
	return callees, problem
}

// Relates reports whether a constraint on a result gives a related value its name, and so demands nothing.
func (b *Binding) Relates(result Constraint) bool {
	return result.Kind == vocab.Itself && b.Anchors[result.Anchor].Related
}

// Within calls visit for each anchor that is the related value of id or a part of it, with the way there from that value.
func (b *Binding) Within(id AnchorID, visit func(AnchorID, Anchor)) {
	for part, a := range b.Anchors {
		if a.Related && a.Fields[0] == b.Anchors[id].Fields[0] {
			visit(AnchorID(part), Anchor{Root: a.Fields[0].Type(), Fields: a.Fields[1:]})
		}
	}
}

// isAnyChannel reports whether an object's type is "chan any", which stands for every channel.
func isAnyChannel(object types.Type) bool {
	channel, ok := object.(*types.Chan)
	if !ok {
		return false
	}
	element, ok := channel.Elem().Underlying().(*types.Interface)
	return ok && element.Empty()
}
