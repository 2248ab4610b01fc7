package automaton

// Groups maps dense keys to lists, all kept in one slice.
type Groups[V any] struct {
	start  []int32
	values []V
}

// Group collects the pairs that each adds, for keys below n. It calls each
// twice: to count, then to place.
func Group[V any](n int, each func(add func(key int32, value V))) Groups[V] {
	start := make([]int32, n+2)
	each(func(key int32, _ V) { start[key+2]++ })
	for i := 2; i < len(start); i++ {
		start[i] += start[i-1]
	}
	values := make([]V, start[n+1])
	each(func(key int32, value V) {
		values[start[key+1]] = value
		start[key+1]++
	})
	return Groups[V]{start[:n+1], values}
}

// At returns the values of key, in the order they were added.
func (g Groups[V]) At(key int32) []V {
	return g.values[g.start[key]:g.start[key+1]:g.start[key+1]]
}
