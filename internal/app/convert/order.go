package convert

import (
	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/app/report"
)

// Order converts the order of a property's locks.
func (c *Converter) Order(all []checker.Nesting) []report.Nesting {
	return report.JoinOrders(each(all, func(n checker.Nesting) report.Nesting {
		return report.Nesting{Held: n.Held, Taken: n.Taken, Places: n.Places, At: c.Place(n.At), InCycle: n.InCycle, Against: n.Against}
	}), nil)
}
