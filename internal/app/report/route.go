package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/checker"
)

// A Route is one way into a service. Its position is where it is registered.
type Route struct {
	Method string `json:"method,omitempty"` // "*" for any; empty for a remote procedure or a command
	Path   string `json:"path"`
	Position
	Chain     []Link `json:"chain,omitempty"`     // outermost first, the handler last
	Doubt     string `json:"doubt,omitempty"`     // why middleware may be missing from the chain
	Unmatched bool   `json:"unmatched,omitempty"` // it stands for the requests that fit no route
}

// String gives a name such as "DELETE /admin/books/:isbn".
func (r Route) String() string { return checker.Route{Method: r.Method, Path: r.Path}.String() }

func (r Route) compare(s Route) int {
	return cmp.Or(strings.Compare(r.Path, s.Path), strings.Compare(r.Method, s.Method), r.Compare(s.Position))
}

// A Link is some middleware, or a handler.
type Link struct {
	Name string `json:"name"`
	Position
	Optional bool `json:"optional,omitempty"` // the set-up code adds it on some paths only
}

// A RouteVerdict is a property's answer for one route.
type RouteVerdict struct {
	Route
	Verdict checker.Verdict `json:"verdict"`
}

// RouteName names the finding's route, or is empty.
func (f *Finding) RouteName() string {
	if f.Route == nil {
		return ""
	}
	return f.Route.String()
}

// worstFirst orders a route's verdicts.
var worstFirst = []checker.Verdict{checker.Violated, checker.Inconclusive, checker.Holds, checker.Vacuous, checker.Excused}

// JoinRoutes gives the verdicts of two parts of a run, with the worse one for a route that both have.
func JoinRoutes(a, b []RouteVerdict) []RouteVerdict {
	all := slices.Concat(a, b)
	slices.SortStableFunc(all, func(v, w RouteVerdict) int {
		return cmp.Or(v.compare(w.Route), cmp.Compare(slices.Index(worstFirst, v.Verdict), slices.Index(worstFirst, w.Verdict)))
	})
	return slices.CompactFunc(all, func(v, w RouteVerdict) bool { return v.compare(w.Route) == 0 })
}

// mention says where a finding's route is registered.
func (r *Route) mention() Mention {
	words := "route " + r.String() + " is registered here"
	if r.Doubt != "" {
		words += "; its middleware may be incomplete: " + r.Doubt
	}
	return Mention{r.Position, words}
}

// A routeTable has a row for each route, and a column for each property that speaks of routes.
type routeTable struct {
	Properties []string   `json:"properties"`
	Rows       []routeRow `json:"rows"`
}

type routeRow struct {
	route    Route
	Name     string            `json:"name"`
	Place    string            `json:"place"`
	Chain    []string          `json:"chain"`
	Doubt    string            `json:"doubt,omitempty"`
	Verdicts []checker.Verdict `json:"verdicts"` // by property; empty where it does not cover the route
}

// routeTable gives the table with every string passed through show.
func (r *Report) routeTable(show func(string) string) routeTable {
	properties := slices.DeleteFunc(slices.Clone(r.Properties), func(p Property) bool { return len(p.Routes) == 0 })
	table := routeTable{[]string{}, []routeRow{}}
	for column, p := range properties {
		table.Properties = append(table.Properties, show(p.Name))
		for _, v := range p.Routes {
			if v.Unmatched && v.Verdict != checker.Violated {
				continue
			}
			i, known := slices.BinarySearchFunc(table.Rows, v.Route, func(row routeRow, route Route) int { return row.route.compare(route) })
			if !known {
				row := routeRow{v.Route, show(v.String()), show(v.Position.String()), []string{}, show(v.Doubt), make([]checker.Verdict, len(properties))}
				for _, link := range v.Chain {
					if link.Optional {
						link.Name += " (sometimes)"
					}
					row.Chain = append(row.Chain, show(link.Name))
				}
				table.Rows = slices.Insert(table.Rows, i, row)
			}
			table.Rows[i].Verdicts[column] = v.Verdict
		}
	}
	return table
}
