package checker

// A Route is one way into a service: a method and a path, a remote procedure, or a command.
type Route struct {
	Method string // "*" for any; empty for a remote procedure or a command
	Path   string // "{?}" stands for a part that is not known
	At     Place  // where it is registered
	Chain  []Link // outermost first

	// Doubt says why middleware may be missing from the chain. It is empty if none is.
	Doubt string

	// Unmatched says that it stands for the requests that fit no route of a router.
	Unmatched bool
}

// String returns a name such as "DELETE /admin/books/:isbn".
func (r Route) String() string {
	if r.Method == "" {
		return r.Path
	}
	return r.Method + " " + r.Path
}

// A Link is some middleware, or a handler.
type Link struct {
	Name     string
	At       Place // its declaration; it has no File outside the analysed code
	Optional bool  // the set-up code adds it on some paths only
}

// Excused is the verdict for a route that a property leaves out by name.
const Excused Verdict = "excused"

// A RouteVerdict is a property's answer for one route.
type RouteVerdict struct {
	Route   Route
	Verdict Verdict
}
