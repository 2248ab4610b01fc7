package survey

import (
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
)

// measure numbers the instructions of the whole program.
func (s *Survey) measure() {
	s.firsts = make([]int32, len(s.Graph.Funcs)+1)
	for id, fn := range s.Graph.Funcs {
		s.firsts[id+1] = s.firsts[id]
		for _, b := range fn.Blocks {
			s.firsts[id+1] += int32(len(b.Instrs))
		}
	}
}

// Size measures the body of f.
func (s *Survey) Size(f calls.FuncID) precision.Size {
	return precision.Size{Blocks: len(s.Graph.Funcs[f].Blocks), Instrs: int(s.firsts[f+1] - s.firsts[f])}
}

// InstrNumber tells the instruction at a position of f's Layout from all others in the program.
func (s *Survey) InstrNumber(f calls.FuncID, pos int32) int32 { return s.firsts[f] + pos }

// findHeight is called for each component of the call graph, callees first.
func (s *Survey) findHeight(component []calls.FuncID) {
	height := int32(1)
	for _, f := range component {
		for _, callee := range s.Graph.Callees(f) {
			height = max(height, s.Height[callee]+1)
		}
	}
	for _, f := range component {
		s.Height[f] = height
	}
}
