package routes

import "slices"

// A table is the content of a map, or what a request holds. Its keys are known exactly.
type table struct{ entries []entry }

type entry struct {
	key, value value
	optional   bool // on some paths it is not there
}

func (*table) isValue() {}

func (e entry) same(f entry) bool {
	return e.optional == f.optional && same(e.key, f.key) && same(e.value, f.value)
}

func isExact(key value) bool { return equal(key, key) == truth(true) }

func (t *table) index(key value) int {
	return slices.IndexFunc(t.entries, func(e entry) bool { return same(e.key, key) })
}

// with returns the table after a store, or nil if it can no longer be known.
func (t *table) with(e entry) *table {
	if !isExact(e.key) || len(t.entries) >= maxElements {
		return nil
	}
	entries := slices.Clone(t.entries)
	if i := t.index(e.key); i >= 0 {
		entries[i] = e
		return &table{entries}
	}
	return &table{append(entries, e)}
}

// lookup returns the value for a key, with absent for a missing one, and whether it is there.
func (t *table) lookup(key, absent value) (v, found value) {
	v, found = impossible{}, truth(false)
	for _, e := range t.entries {
		fits := equal(e.key, key)
		if fits == truth(true) && !e.optional {
			return e.value, fits
		}
		if fits != truth(false) {
			v, found = join(v, e.value), nil
		}
	}
	return join(v, absent), found
}

func (t *table) isCertain() bool {
	return !slices.ContainsFunc(t.entries, func(e entry) bool { return e.optional })
}

func (t *table) merge(other *table, widening bool) value {
	merged := &table{slices.Clone(t.entries)}
	for i, e := range merged.entries {
		if j := other.index(e.key); j >= 0 {
			merged.entries[i] = entry{e.key, merge(e.value, other.entries[j].value, widening), e.optional || other.entries[j].optional}
		} else {
			merged.entries[i].optional = true
		}
	}
	for _, e := range other.entries {
		if t.index(e.key) < 0 {
			if widening {
				return nil
			}
			merged.entries = append(merged.entries, entry{e.key, e.value, true})
		}
	}
	if same(merged, t) {
		return t
	}
	return merged
}
