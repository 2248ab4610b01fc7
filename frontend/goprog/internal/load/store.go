package load

import (
	"bytes"
	"encoding/gob"
)

// A Store keeps values between runs of one executable. It may lose them, but
// never gives back another than was put.
type Store interface {
	Get(key string) []byte // nil if there is none
	Put(key string, value []byte)
}

func fetch[T any](s Store, key string) (value T, ok bool) {
	if gob.NewDecoder(bytes.NewReader(s.Get(key))).Decode(&value) != nil {
		return *new(T), false
	}
	return value, true
}

func keep(s Store, key string, value any) {
	var b bytes.Buffer
	if gob.NewEncoder(&b).Encode(value) == nil {
		s.Put(key, b.Bytes())
	}
}
