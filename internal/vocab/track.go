package vocab

import "slices"

// TracksOlder reports whether some tracked event can happen to a value that
// its call has not just returned. Such an object has a past: it may have other
// names already, and a tracked event may have happened to it before.
func TracksOlder(v *Vocabulary) bool {
	isObject := func(o Operand) bool { return o.Kind == Itself }
	isOnOlder := func(p Pattern) bool { return p.Kind != Fail && !slices.ContainsFunc(p.Results, isObject) }
	return slices.ContainsFunc(v.Track, func(e EventID) bool { return slices.ContainsFunc(v.Events[e].Patterns, isOnOlder) })
}
