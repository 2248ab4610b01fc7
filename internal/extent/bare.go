package extent

import "slices"

// Bare identifies listed code but for its comments and blank lines.
type Bare struct {
	Key   string
	Files map[string]Layout // those whose comments are left out of the key, by absolute path
}

// A Layout says where the code of a file stands.
type Layout struct {
	Sum   string  // a digest of the whole text
	Lines []int32 // those that have code, in order
}

// Move returns where a line of code stands in another layout of the same code.
func (l Layout) Move(line int, to Layout) (int, bool) {
	if i, ok := slices.BinarySearch(l.Lines, int32(line)); ok && len(l.Lines) == len(to.Lines) {
		return int(to.Lines[i]), true
	}
	return 0, false
}
