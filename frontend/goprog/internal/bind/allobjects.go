package bind

import (
	"slices"

	"github.com/vracheck/vracheck/internal/vocab"
)

// AllObjects returns a binding with no object, whose events are the calls that
// are events of b on any object.
func (b *Binding) AllObjects() *Binding {
	v := *b.Vocabulary
	v.Object, v.Guide = nil, nil
	all := &Binding{Vocabulary: &v, Anchors: []Anchor{{}}, Empty: b.Empty}
	for from, to := range map[*table]*table{&b.events: &all.events, &b.from: &all.from} {
		to.analysed = from.analysed
		for _, e := range from.entries {
			to.add(e.onAnyObject())
		}
	}
	return all
}

func (e entry) onAnyObject() *entry {
	e.receiver, e.args, e.results = NoAnchor, slices.Clone(e.args), slices.Clone(e.results)
	for _, list := range [][]operand{e.args, e.results} {
		for i, o := range list {
			if o.Kind == vocab.Itself {
				list[i].Constraint = Constraint{Kind: vocab.Any, Anchor: NoAnchor}
			}
		}
	}
	return &e
}
