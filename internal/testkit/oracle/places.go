package oracle

import (
	"cmp"
	"go/ast"
	"slices"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/clause"
)

// This file finds the lines at which an execution is at fault, so that findings
// can be judged one by one. The compiled clause says which steps those are;
// that the execution is a violation at all is the naive evaluator's word.

// A fault is the lines at which one finding may stand. It is nil if they are not known.
type fault []int

// faults returns the faults of w, which violates d.
func (m monitor) faults(d demand, w word, finished bool) []fault {
	if d.verb == "recursion" {
		return []fault{nil}
	}
	var (
		found []fault
		debt  fault // the events that are still owed for
		c     = configuration{state: clause.Start}
	)
	add := func(lines fault) {
		if len(lines) == 0 || slices.Contains(lines, 0) {
			lines = nil
		}
		found = append(found, slices.Clone(lines))
	}
	for _, s := range w {
		var flags clause.Flags
		c.word = nil // it is not needed here, and copying it is dear
		c, flags = m.move(c, s)
		if flags&clause.Clears != 0 {
			debt = nil
		}
		if flags&clause.Incurs != 0 {
			debt = append(debt, s.line)
		}
		if flags&clause.Fault != 0 {
			add(fault{s.line})
		}
		if flags&clause.Due != 0 && d.verb == "match" {
			add(nil) // the events so far may lie outside the call that stops short
		} else if flags&clause.Due != 0 {
			add(debt)
		}
	}
	if finished && m.Rows[c.state].Owes {
		if d.verb == "match" && slices.ContainsFunc(w, func(s symbol) bool { return s.kind != event }) {
			debt = nil // the last item may be a call, and not the event inside it
		}
		add(debt)
	}
	return found
}

// lineMap gives one number to the lines at which a call can be said to stand:
// where it begins, and where its arguments do.
type lineMap map[int]int

func newLineMap(s source) lineMap {
	lines := lineMap{}
	ast.Inspect(s.File, func(n ast.Node) bool {
		if call, ok := n.(*ast.CallExpr); ok && s.line(call.Lparen) != s.line(call.Pos()) {
			lines[s.line(call.Lparen)] = lines.of(s.line(call.Pos()))
		}
		return true
	})
	return lines
}

func (m lineMap) of(line int) int { return cmp.Or(m[line], line) }

// shows reports whether a finding may stand for a fault.
func (m lineMap) shows(f checker.Finding, lines fault) bool {
	return lines == nil || slices.ContainsFunc(lines, func(line int) bool { return m.of(line) == m.of(f.At.Line) })
}
