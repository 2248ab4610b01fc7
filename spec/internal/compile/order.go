package compile

import (
	"slices"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec/internal/syntax"
)

// nesting returns what a "never cycle" clause bans of each edge of a cycle. The
// edge's run shows the events of the lock that is held, and one of the lock that is waited for.
func nesting(l *syntax.Locking) *syntax.Expr {
	anyOf := func(events []vocab.EventID) *syntax.Expr {
		either := &syntax.Expr{Op: syntax.Or}
		for _, e := range events {
			either.Args = append(either.Args, &syntax.Expr{Op: syntax.Event, Event: e})
		}
		if len(events) == 1 {
			return either.Args[0]
		}
		return either
	}
	return &syntax.Expr{Op: syntax.Seq, Args: []*syntax.Expr{anyOf(slices.Concat(l.Takes, l.Tries)), anyOf(l.Takes)}}
}

func actions(l *syntax.Locking, events int) []clause.Action {
	var all []clause.Action
	for e := range vocab.EventID(events) {
		all = append(all, clause.Action{
			Takes: !slices.Contains(l.Releases, e), Waits: slices.Contains(l.Takes, e), Shared: slices.Contains(l.Shares, e),
		})
	}
	return all
}
