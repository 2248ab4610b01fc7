package extract

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/internal/vocab"
)

// A read lock that is taken twice is also released twice. A lenient search
// leaves the second release unreported, since the fault came before it.

// notePair records whether an event ends a pair, and reports whether the path goes on. A pair that
// lies inside another, in a callee, is no reason to blame the end of the outer one: if nesting them
// is a fault, it is so at the inner one's start.
func (w *walk) notePair(c *call, event vocab.EventID) bool {
	x := w.x
	if !w.fades() || c.instr == nil {
		return true
	}
	ends := x.endsPair(c.instr)
	if x.guide.States[w.Guide].Fault[event] && (ends && w.is(closedPair) || x.endsSeveral(c.instr)) {
		w.abandon(c.instr)
		return false
	}
	if w.Bits &^= paired | closedPair; ends {
		w.Bits |= paired
	}
	return true
}

// endsSeveral reports whether instr is in a function that does one thing to each of several variables, as a
// helper that releases two locks does. If two of them are the same, the fault was in taking both.
func (x *extractor) endsSeveral(instr ssa.Instruction) bool {
	all := x.sightings[instr.Parent()]
	i := slices.IndexFunc(all, func(s sighting) bool { return s.instr == instr })
	return i > 0 && !slices.ContainsFunc(all, func(s sighting) bool {
		return s.rules[0].Index != all[i].rules[0].Index || s.instr != instr && x.sameVariable(s.address, all[i].address)
	})
}

func (x *extractor) endsPair(instr ssa.Instruction) bool {
	if x.firstOn == nil {
		x.findFirstEvents()
	}
	ends, known := x.pairEnds[instr]
	if !known {
		address, _ := x.eventOnAddress(instr)
		ends = address != nil && x.isPreceded(instr, address, x.sightings)
		x.pairEnds[instr] = ends
	}
	return ends
}
