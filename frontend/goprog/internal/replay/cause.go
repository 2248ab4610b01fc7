package replay

import (
	"slices"

	"golang.org/x/tools/go/ssa"
)

// Every value remembers why it is what it is: the choices that the search made
// on the way, the variables that it passed through, and the calls that were not
// looked into. So a failure names the choices that are worth changing, a
// refutation names the facts that a model must keep, and a success names what
// it has taken for granted.

// A cause is a node of a graph that values share. The nil cause is no reason at all.
type cause struct {
	left, right *cause

	at        ssa.Instruction // a read of a variable, or a branch
	choice    int             // a choice of the search, counting from 1
	skipped   []*ssa.Function // the targets of a call that was passed over
	suspicion *suspicion      // why the choice may be one that no execution makes

	visited bool // only during leaves
}

// join returns the cause that is all of the given ones.
func join(a *cause, more ...*cause) *cause {
	for _, b := range more {
		switch {
		case b == nil || b == a:
		case a == nil:
			a = b
		case a.left != b && a.right != b:
			a = &cause{left: a, right: b}
		}
	}
	return a
}

// hasSkipped reports whether a call that was passed over is among a cause.
func (c *cause) hasSkipped() bool {
	return slices.ContainsFunc(c.leaves(), func(leaf *cause) bool { return leaf.skipped != nil })
}

// leaves returns the nodes of c that say something, the nearest first.
func (c *cause) leaves() []*cause {
	var all, found []*cause
	add := func(n *cause) {
		if n != nil && !n.visited {
			n.visited = true
			all = append(all, n)
		}
	}
	add(c)
	for i := 0; i < len(all); i++ {
		add(all[i].left)
		add(all[i].right)
	}
	for _, n := range all {
		if n.visited = false; n.at != nil || n.choice > 0 || n.skipped != nil || n.suspicion != nil {
			found = append(found, n)
		}
	}
	return found
}
