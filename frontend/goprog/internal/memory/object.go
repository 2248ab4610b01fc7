package memory

import (
	"go/types"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// The followed object is one node, Anchors[0]. The other anchors are the parts
// of it that patterns name, such as a response's body.

// Part follows the fields of an anchor from the object, making up the way if asked.
func (v *View) Part(object shape.Ref, a bind.Anchor, makeUp bool) shape.Ref {
	next := v.Lookup
	if makeUp {
		next = v.Child
	}
	r := object
	for _, field := range a.Fields {
		k := v.Slice.KeyOfField(field)
		r = next(r, shape.Field, k, shape.Unknown)
		if makeUp && v.Is(shape.Made) {
			v.Mark(r, shape.Fresh)
		}
		if !forms.IsAggregate(field.Type()) {
			r = next(r, shape.Content, k, shape.Unknown)
		}
		if survey.IsInterface(field.Type()) {
			r = next(r, shape.Payload, 0, shape.Unknown)
		}
	}
	return r
}

// IsAnchor reports whether r is the object, or the part of it that an anchor names.
func (v *View) IsAnchor(r shape.Ref, id bind.AnchorID) bool {
	if !v.Following() {
		return false
	}
	want, now := v.Anchors[id], shape.Unknown
	if id > 0 && !v.Is(shape.Sealed) && !v.Slice.Binding.Anchors[id].Related {
		now = v.Part(v.Anchors[0], v.Slice.Binding.Anchors[id], false)
	}
	for hops := 0; r.IsNode() && hops <= precision.MaxNesting; hops++ {
		if r = v.Find(r); r == want || r == now {
			return true
		}
		r = v.Lookup(r, shape.Payload, 0, shape.Unknown)
	}
	return false
}

// IsObject reports whether r is the object or a part of it.
func (v *View) IsObject(r shape.Ref) bool {
	for id := range v.Anchors {
		if v.IsAnchor(r, bind.AnchorID(id)) {
			return true
		}
	}
	return false
}

// anchorType returns a type that r is known to have by being the object or a part of it, or nil.
func (v *View) anchorType(r shape.Ref) types.Type {
	b := v.Slice.Binding
	for id := range v.Anchors {
		if !v.IsAnchor(r, bind.AnchorID(id)) {
			continue
		}
		if fields := b.Anchors[id].Fields; len(fields) > 0 && !forms.IsAggregate(fields[len(fields)-1].Type()) {
			return fields[len(fields)-1].Type()
		}
		if id == 0 && len(b.Types) == 1 && v.Is(shape.Sealed) {
			return b.Types[0]
		}
	}
	return nil
}

// HasDebt reports whether a run that returned now could be at fault.
func (v *View) HasDebt() bool { return v.Slice.Guide.Owes(v.History) }

// BoundPaths sets how long a way to the object may be.
func (v *View) BoundPaths(p *shape.Policy) {
	p.Depth, p.Repeats = precision.FoundDepth, 0
	if !v.Chosen() || v.Is(shape.Made|shape.Stowed) {
		p.Depth = precision.MadeDepth
	}
	if v.Is(shape.Stowed) {
		p.Repeats = precision.StowedRepeats
	}
}

// IsTangled reports whether too many variables lead to the object.
func IsTangled(s *shape.State) bool {
	if !s.Following() || len(s.Edges) <= precision.MaxReferences {
		return false
	}
	holders, references := s.Holders(), 0
	for _, e := range s.Edges {
		if e.Kind == shape.Content && holders.Has(e.To) {
			references++
		}
	}
	return references > precision.MaxReferences
}
