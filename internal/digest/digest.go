// Package digest hashes sequences of values, for the keys of caches.
package digest

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
)

// A Hash digests a sequence of values. No two sequences run together.
type Hash struct {
	h   hash.Hash
	buf []byte
}

// New returns the hash of no values.
func New() *Hash { return &Hash{h: sha256.New()} }

// Add adds values that hold no pointers, such as strings, numbers and slices or structs of them.
func (h *Hash) Add(values ...any) {
	for _, v := range values {
		switch v := v.(type) {
		case []byte:
			fmt.Fprintf(h.h, "b%d:", len(v))
			h.h.Write(v)
		case string:
			h.buf = append(fmt.Appendf(h.buf[:0], "s%d:", len(v)), v...)
			h.h.Write(h.buf)
		default:
			fmt.Fprintf(h.h, "v%#v;", v)
		}
	}
}

// Sum gives the digest, in hexadecimal.
func (h *Hash) Sum() string { return hex.EncodeToString(h.h.Sum(nil)) }

// Of gives the digest of values.
func Of(values ...any) string {
	h := New()
	h.Add(values...)
	return h.Sum()
}
