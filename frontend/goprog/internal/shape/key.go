package shape

import (
	"encoding/binary"
	"hash/maphash"
)

// A Digest stands for a key. It has no pointers, so the garbage collector passes over a table of them. Among
// a billion keys, the chance that any two have one digest is below one in 10^20.
type Digest [2]uint64

var seeds = [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}

// DigestOf returns the digest of a key. It differs from one process to the next, so nothing may be ordered by it.
func DigestOf(key []byte) Digest {
	return Digest{maphash.Bytes(seeds[0], key), maphash.Bytes(seeds[1], key)}
}

// AppendKey appends bytes that are equal for equal collected states.
func (s *State) AppendKey(key []byte) []byte {
	for _, v := range [...]int32{
		int32(s.Status), int32(s.History), int32(s.Bits), s.Class, s.Origin, int32(s.Distance), int32(s.Echo), s.Stage, s.Open,
		int32(len(s.Nodes)), int32(len(s.Edges)), int32(len(s.Registers)), int32(len(s.Defers)), int32(len(s.Sweeps)),
	} {
		key = put(key, v)
	}
	for _, n := range s.Nodes[2:] {
		key = put(append(key, byte(n.Flags)), n.Tag)
	}
	for i := range s.Edges {
		e := &s.Edges[i]
		key = put(put(put(append(put(key, e.From), byte(e.Kind)), e.Key), e.Index), e.To)
	}
	for _, r := range s.Registers {
		key = put(put(key, r.Slot), r.Ref)
	}
	for _, d := range s.Defers {
		key = putRefs(append(put(key, d.Statement), byte(d.Repeat)), d.Operands)
	}
	for _, sweep := range s.Sweeps {
		key = put(put(put(key, sweep.Loop), Bool(sweep.Visited)), sweep.Element)
	}
	return putRefs(putRefs(putRefs(key, s.Pins), s.Stack), s.Anchors)
}

func put[T ~int32](key []byte, v T) []byte { return binary.BigEndian.AppendUint32(key, uint32(v)) }

func putRefs(key []byte, refs []Ref) []byte {
	key = put(key, int32(len(refs)))
	for _, r := range refs {
		key = put(key, r)
	}
	return key
}
