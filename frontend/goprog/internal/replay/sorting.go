package replay

import (
	"go/types"
	"slices"
)

// A sort leaves the same elements in an order that replay cannot work out. Code that takes several
// locks relies on that order, as when it skips an element that equals the one before.

func isSort(fn *types.Func) bool {
	return isOfPackage(fn, "sort") || isOfPackage(fn, "slices") && hasPrefix(fn.Name(), "Sort")
}

// noteSort notes that a sort is given a value of type t.
func (x *execution) noteSort(v value, t types.Type) {
	if held := v.final(); held.kind == box {
		t = held.typ
	}
	array := identity(v.term)
	if list, ok := t.Underlying().(*types.Slice); !ok || !canLead(list.Elem()) || array.isConstant() {
		return
	}
	isFilled := false
	for _, e := range array.variable().entries {
		if content := e.at.memory.content; e.written && content.term != nil {
			isFilled, x.sorted = true, append(x.sorted, sorting{content.term, true})
		}
	}
	x.sorted = append(x.sorted, sorting{array, isFilled})
}

// A sorting is an array that was sorted, or one of its elements.
type sorting struct {
	of       *term
	isFilled bool // by the run, so that replay has forgotten what it knew
}

// restsOnSort reports whether a fault is on an element of a sorted slice, and can depend on which element that is.
// A debt on an element of an input does not: any will do.
func (x *execution) restsOnSort(h *history) bool {
	if h.object == nil || h.made {
		return false
	}
	for t := rootOf(h.object); ; t = rootOf(t.source) {
		if slices.ContainsFunc(x.sorted, func(s sorting) bool { return s.of.final() == t && (s.isFilled || !x.script.debt) }) {
			return true
		}
		if t.source == nil || t.source.memory.field != nil {
			return false
		}
	}
}
