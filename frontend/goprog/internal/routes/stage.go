package routes

import (
	"fmt"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"
)

// A Stage is what is known while a request is in one call. It lasts until the
// request changes in a way that later links can tell, as by an abort. Calls and
// branches that it does not list do whatever they can do anywhere.
//
// Some stages are not a function's, but the router's, as it goes from link to link.
type Stage struct {
	ID int32

	Calls    map[ssa.Instruction][]Move
	Branches map[*ssa.If]Side

	Steps []Move // what the router may do next
	Final bool   // the router may return

	// Needed says that the call must be followed even if the call graph shows
	// no event beneath it, since it may enter the router or change the stage.
	Needed bool
}

// A Side is the ways that a branch can go.
type Side uint8

// The sides.
const (
	WhenTrue Side = 1 << iota
	WhenFalse
	Both = WhenTrue | WhenFalse
)

// A Move is one way for a call to go. It runs Func, in stage Entry if there is
// one. With no Func, Entry is a stage of the router, which runs in place of the
// callee's body. With neither, the call is as it is anywhere.
type Move struct {
	Func  *ssa.Function
	Recv  types.Type // the dynamic type, if Func is reached through an interface
	Entry *Stage

	// OnSuccess says that the router goes on only if the call returns no error,
	// and true if it returns a boolean. Otherwise it returns.
	OnSuccess bool

	next  *Stage
	after [][2]*Stage // pairs of the callee's last stage and the caller's next
}

// Next returns the caller's stage after the callee has ended in the given one, which may be nil.
func (m *Move) Next(ended *Stage) *Stage {
	for _, pair := range m.after {
		if pair[0] == ended {
			return pair[1]
		}
	}
	return m.next
}

// A recording gathers the stages of one call. A nil one ignores everything.
type recording struct{ drafts []*draft }

// A draft is a stage that knows the others of its call by their index.
type draft struct {
	marks    marks
	calls    []callDraft
	branches []branchDraft
	steps    []moveDraft
	final    bool
}

type callDraft struct {
	instr ssa.Instruction
	move  moveDraft
}

type branchDraft struct {
	instr *ssa.If
	side  Side
}

type moveDraft struct {
	Move
	next  int
	after []exitDraft
}

type exitDraft struct {
	ended *Stage
	next  int
}

// maxDrafts bounds the stages of a call that differ in what was put into the
// request. Beyond it they are joined, which only loses precision.
const maxDrafts = 12

// at returns the index of the stage with those marks.
func (r *recording) at(m marks) int {
	i := slices.IndexFunc(r.drafts, func(d *draft) bool { return d.marks == m })
	if i < 0 {
		i = r.add()
		r.drafts[i].marks = m
	}
	return i
}

// admit returns the marks to go on with, after a call that changed them.
func (r *recording) admit(before, after marks) marks {
	if len(r.drafts) >= maxDrafts && !slices.ContainsFunc(r.drafts, func(d *draft) bool { return d.marks == after }) {
		after.puts = before.puts
	}
	return after
}

func (r *recording) add() int {
	r.drafts = append(r.drafts, &draft{})
	return len(r.drafts) - 1
}

func (r *recording) branch(m marks, instr *ssa.If, side Side) {
	if r == nil {
		return
	}
	d := r.drafts[r.at(m)]
	if i := slices.IndexFunc(d.branches, func(b branchDraft) bool { return b.instr == instr }); i >= 0 {
		d.branches[i].side |= side
	} else {
		d.branches = append(d.branches, branchDraft{instr, side})
	}
}

func (r *recording) call(from int, instr ssa.Instruction, m moveDraft) {
	d := r.drafts[from]
	if !slices.ContainsFunc(d.calls, func(c callDraft) bool { return c.instr == instr && c.move.same(m) }) {
		d.calls = append(d.calls, callDraft{instr, m})
	}
}

func (r *recording) step(from int, m moveDraft) {
	if d := r.drafts[from]; !slices.ContainsFunc(d.steps, m.same) {
		d.steps = append(d.steps, m)
	}
}

func (m moveDraft) same(n moveDraft) bool {
	return m.Func == n.Func && m.Entry == n.Entry && m.OnSuccess == n.OnSuccess && m.next == n.next && slices.Equal(m.after, n.after)
}

// trim drops what says nothing, and reports whether anything is left.
func (d *draft) trim(index int) bool {
	telling := map[ssa.Instruction]bool{}
	for _, c := range d.calls {
		resolves := c.move.Func != nil && c.instr.(ssa.CallInstruction).Common().StaticCallee() == nil
		telling[c.instr] = telling[c.instr] || resolves || c.move.Entry != nil || c.move.next != index
	}
	d.calls = slices.DeleteFunc(d.calls, func(c callDraft) bool { return !telling[c.instr] })
	d.branches = slices.DeleteFunc(d.branches, func(b branchDraft) bool { return b.side == Both })
	return len(d.calls)+len(d.branches)+len(d.steps) > 0 || d.final
}

// seal returns a stage for each draft, or nil if they say nothing. Recordings
// that say the same get the same stages, so the extractor explores them once.
func (e *evaluator) seal(r *recording) []*Stage {
	var key strings.Builder
	telling := len(r.drafts) > 1
	for i, d := range r.drafts {
		telling = d.trim(i) || telling
		fmt.Fprint(&key, "|", d.final)
		for _, c := range d.calls {
			fmt.Fprintf(&key, "c%p%v", c.instr, c.move)
		}
		for _, b := range d.branches {
			fmt.Fprintf(&key, "b%p%d", b.instr, b.side)
		}
		fmt.Fprint(&key, d.steps)
	}
	if !telling {
		return nil
	}
	if _, ok := e.sealed[key.String()]; !ok {
		e.sealed[key.String()] = e.newStages(r)
	}
	return e.sealed[key.String()]
}

func (m moveDraft) String() string {
	return fmt.Sprintf("(%p %p %v %d %v)", m.Func, m.Entry, m.OnSuccess, m.next, m.after)
}

func (e *evaluator) newStages(r *recording) []*Stage {
	stages := make([]*Stage, len(r.drafts))
	for i := range stages {
		stages[i] = &Stage{ID: int32(len(e.stages)), Calls: map[ssa.Instruction][]Move{}, Branches: map[*ssa.If]Side{}}
		e.stages = append(e.stages, stages[i])
	}
	needed := len(stages) > 1
	finish := func(m moveDraft) Move {
		move := m.Move
		move.next = stages[m.next]
		for _, exit := range m.after {
			move.after = append(move.after, [2]*Stage{exit.ended, stages[exit.next]})
		}
		needed = needed || m.Entry != nil && m.Entry.Needed
		return move
	}
	for i, d := range r.drafts {
		for _, c := range d.calls {
			stages[i].Calls[c.instr] = append(stages[i].Calls[c.instr], finish(c.move))
		}
		for _, b := range d.branches {
			stages[i].Branches[b.instr] = b.side
		}
		for _, m := range d.steps {
			stages[i].Steps = append(stages[i].Steps, finish(m))
		}
		stages[i].Final = d.final
	}
	for _, s := range stages {
		s.Needed = needed
	}
	return stages
}
