package track

// The events "close x" and "send x", which happen to an object that is a channel.

import (
	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

// onChannel fires the event, if any, of an instruction that is about to be executed. It reports whether w goes on.
func (t *Tracker) onChannel(w *interp.Path, instr ssa.Instruction) bool {
	_, isDeferred := instr.(*ssa.Defer)
	if _, ok := t.x.ChannelEvent(instr); !ok || isDeferred {
		return true
	}
	channel, _ := survey.ChannelOf(instr)
	return t.channelEvent(w, instr, w.Needed(channel), (*interp.Path).Execute)
}

// Close fires the event of a deferred close.
func (t *Tracker) Close(w *interp.Path, instr *ssa.Defer, channel shape.Ref, done interp.Continuation) {
	if t.channelEvent(w, instr, channel, done) {
		done(w)
	}
}

// channelEvent reports whether w goes on. A fork that chooses the channel as its object goes on with chosen.
func (t *Tracker) channelEvent(w *interp.Path, instr ssa.Instruction, value shape.Ref, chosen interp.Continuation) bool {
	event, _ := t.x.ChannelEvent(instr)
	channel, _ := survey.ChannelOf(instr)
	_, isDeferred := instr.(*ssa.Defer)
	at := describe.Step{Kind: model.CallSite, Instr: instr, Deferred: isDeferred, Object: describe.Operand{Role: describe.Argument}}
	if w.Chosen() {
		return !w.IsAnchor(value, 0) || !t.wakes(w, event) || t.happen(w, event, at, false)
	}
	if t.x.MayChooseAt(event) && t.x.Binding.IsObjectType(channel.Type()) {
		if way := t.choose(w, candidate{ref: value, static: channel.Type(), class: t.x.ClassOf(channel)}); way != nil && t.happen(way, event, at, true) {
			chosen(way)
		}
	}
	if t.x.Start == relevance.AtFirstEvent {
		w.Mark(w.Original(value), shape.Marked)
	}
	return true
}
