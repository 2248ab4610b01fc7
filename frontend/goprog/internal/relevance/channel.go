package relevance

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// ChannelEvent returns the event that an instruction is if its channel is the object.
func (x *Slice) ChannelEvent(instr ssa.Instruction) (vocab.EventID, bool) {
	if !x.HasPattern(vocab.Close) && !x.HasPattern(vocab.SendOn) {
		return 0, false
	}
	channel, kind := survey.ChannelOf(instr)
	event, ok := x.Binding.Simple(kind)
	return event, ok && channel != nil
}

// MayChooseAt reports whether following can begin at such an event.
func (t *Terms) MayChooseAt(event vocab.EventID) bool {
	return t.Start != AtTrackedEvent || slices.Contains(t.Vocab.Track, event)
}

// operationPlays reports whether the patterns of a kind that names no callee have a role.
func (x *Slice) operationPlays(kind vocab.PatternKind, as role) bool {
	event, named := x.Binding.Simple(kind)
	if !kind.IsOnChannel() {
		return named && as != choosingRole
	}
	return named && (as == anyRole || as == choosingRole && x.MayChooseAt(event))
}

func (pl *planner) seedChannel(pos int32, instr ssa.Instruction) {
	if _, ok := pl.x.ChannelEvent(instr); ok {
		channel, _ := survey.ChannelOf(instr)
		pl.matters(instr.Block())
		pl.use(channel, pos, shape.Identity)
		pl.Near = true
	}
}
