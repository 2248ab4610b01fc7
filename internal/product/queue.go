package product

import "math/bits"

// A queue is a radix heap: a priority queue for keys that are never below the
// last one taken. An element moves at most once per bit of its key, so a
// search stays linear. Equal keys come out in the order they went in.
type queue struct {
	buckets [64][]queued // by the highest bit in which a key differs from last
	head    int          // in buckets[0]
	last    Length
}

type queued struct {
	key  Length
	node NodeID
}

func (q *queue) push(key Length, n NodeID) {
	i := bits.Len64(uint64(key ^ q.last))
	q.buckets[i] = append(q.buckets[i], queued{key, n})
}

func (q *queue) pop() (NodeID, bool) {
	if q.head == len(q.buckets[0]) && !q.refill() {
		return NoNode, false
	}
	q.head++
	return q.buckets[0][q.head-1].node, true
}

func (q *queue) refill() bool {
	q.buckets[0], q.head = q.buckets[0][:0], 0
	for i := range q.buckets {
		bucket := q.buckets[i]
		if len(bucket) == 0 {
			continue
		}
		q.last = MaxLength
		for _, e := range bucket {
			q.last = min(q.last, e.key)
		}
		for _, e := range bucket {
			q.push(e.key, e.node)
		}
		q.buckets[i] = bucket[:0]
		return true
	}
	return false
}
