package automaton

import (
	"fmt"
	"maps"
	"slices"
)

// A Kind is one of the three parts of a pushdown alphabet.
type Kind uint8

// The kinds of symbol.
const (
	Internal Kind = iota
	Call
	Return
)

func (k Kind) String() string { return [...]string{"internal", "call", "return"}[k] }

// An Alphabet lists symbols by name.
type Alphabet struct {
	Internal, Call, Return []string
}

// ByKind returns the three lists, indexed by Kind.
func (a Alphabet) ByKind() [3][]string { return [3][]string{a.Internal, a.Call, a.Return} }

// Symbols numbers the symbols of an alphabet. The zero value is empty.
type Symbols struct {
	Names []string
	Kinds []Kind
	ids   map[string]Symbol
}

// Add returns the symbol of that name, which is new or already of that kind.
func (s *Symbols) Add(name string, kind Kind) (Symbol, error) {
	if id, ok := s.ids[name]; ok {
		if s.Kinds[id] != kind {
			return id, fmt.Errorf("symbol %q is in two alphabets: %s and %s", name, s.Kinds[id], kind)
		}
		return id, nil
	}
	if s.ids == nil {
		s.ids = map[string]Symbol{}
	}
	id := Symbol(len(s.Names))
	s.ids[name] = id
	s.Names, s.Kinds = append(s.Names, name), append(s.Kinds, kind)
	return id, nil
}

// Find returns the symbol of that name, or NoSymbol.
func (s *Symbols) Find(name string) Symbol {
	if id, ok := s.ids[name]; ok {
		return id
	}
	return NoSymbol
}

// Is reports whether id is a symbol of that kind.
func (s *Symbols) Is(id Symbol, kind Kind) bool {
	return id >= 0 && int(id) < len(s.Kinds) && s.Kinds[id] == kind
}

// OfKind lists the symbols of one kind.
func (s *Symbols) OfKind(kind Kind) []Symbol {
	var ids []Symbol
	for id, k := range s.Kinds {
		if k == kind {
			ids = append(ids, Symbol(id))
		}
	}
	return ids
}

// Alphabet lists the names.
func (s *Symbols) Alphabet() Alphabet {
	var names [3][]string
	for id, kind := range s.Kinds {
		names[kind] = append(names[kind], s.Names[id])
	}
	return Alphabet{names[Internal], names[Call], names[Return]}
}

// With returns the union of s and more, in which the symbols of s keep their
// numbers.
func (s *Symbols) With(more Alphabet) (Symbols, error) {
	union := Symbols{slices.Clone(s.Names), slices.Clone(s.Kinds), maps.Clone(s.ids)}
	for kind, names := range more.ByKind() {
		for _, name := range names {
			if _, err := union.Add(name, Kind(kind)); err != nil {
				return Symbols{}, err
			}
		}
	}
	return union, nil
}

// In gives, for each symbol of s, its namesake in other, or NoSymbol.
func (s *Symbols) In(other *Symbols) []Symbol {
	ids := make([]Symbol, len(s.Names))
	for id, name := range s.Names {
		ids[id] = other.Find(name)
	}
	return ids
}

// Among tells, for each symbol of s, whether the alphabet lists it.
func (s *Symbols) Among(alphabet Alphabet) []bool {
	listed := make([]bool, len(s.Names))
	for _, names := range alphabet.ByKind() {
		for _, name := range names {
			if id := s.Find(name); id != NoSymbol {
				listed[id] = true
			}
		}
	}
	return listed
}
