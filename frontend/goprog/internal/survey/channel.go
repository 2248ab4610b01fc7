package survey

import (
	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/internal/vocab"
)

// ChannelOf returns the channel that an instruction closes or sends on, now or deferred, and which of the two; or nil.
func ChannelOf(instr ssa.Instruction) (ssa.Value, vocab.PatternKind) {
	switch instr := instr.(type) {
	case *ssa.Send:
		return instr.Chan, vocab.SendOn
	case *ssa.Call, *ssa.Defer:
		if c := instr.(ssa.CallInstruction).Common(); BuiltinName(c) == "close" {
			return c.Args[0], vocab.Close
		}
	}
	return nil, vocab.Call
}
