package clause

import "slices"

// An Action is what an event does to a lock.
type Action struct {
	Takes  bool // otherwise it releases
	Waits  bool // for whoever holds the lock
	Shared bool // others can hold the lock at the same time in this way
}

// IsOrder reports whether it is "never cycle". Its monitor is then to be asked of one edge of a cycle at a time.
func (c *Clause) IsOrder() bool { return c.Actions != nil }

// IsOrder reports whether the property's clause is "never cycle", which allows no other.
func (p *Property) IsOrder() bool { return slices.ContainsFunc(p.Clauses, (*Clause).IsOrder) }
