package vocab

// Routers are described by statements of their own in a model. They say how
// set-up code builds chains of handlers, and how a request moves along one.
// docs/routes.md has the meaning of each.

// A RoutingKind is the verb of a routing statement.
type RoutingKind uint8

// The verbs. Those before GivesValue set a router up, and act on the current
// one: at first the receiver, and then whichever a statement makes or names.
const (
	MakesRouter   RoutingKind = iota // a new router, which is the result
	MakesGroup                       // the same, inside the current one and under Path
	SelectsRouter                    // Subject is the current router
	SetsPathStyle                    // Style
	AddsPath                         // Path lengthens the router's own
	AddsPrefix                       // the same, and any longer path fits too
	SetsMethods                      // Subject
	Uses                             // Subject is middleware
	AddsRoute                        // Method, Path, Handlers and Through
	Mounts                           // Handlers serve all beneath Path
	AddsUnmatched                    // Handlers serve what fits no route
	Adopts                           // the routers in Subject become groups of the current one
	PassesRouter                     // Subject is called with the current router
	Serves                           // requests begin at Subject
	Strips                           // the result takes Path off a request's path, and hands it to Subject
	Guards                           // the result is middleware that passes a request on only if Subject accepts it

	GivesValue // the result is Subject

	RunsNext     // the rest of the chain runs now
	Aborts       // the rest of the chain does not run
	PutsValue    // the request holds Subject under Key
	DerivesValue // the result is a view of the request that holds Subject under Key
	GetsValue    // the result is what the request holds under Key
)

// SetsUp reports whether statements of this kind belong to set-up code.
func (k RoutingKind) SetsUp() bool { return k < GivesValue }

// A PathStyle is how a router joins the path of a group to that of a route.
type PathStyle uint8

// The styles.
const (
	SlashedPaths  PathStyle = iota // two slashes that meet become one
	VerbatimPaths                  // as they are
	CleanedPaths                   // as by path.Join, but a final slash stays
	WordPaths                      // the first word of each, with a space between
)

// A Routing is one routing statement.
type Routing struct {
	Pos  Pos
	Kind RoutingKind
	Each *Term // if set, the statement is made for each element of this

	Subject, Key, Method, Path, Through *Term // each may be nil

	Handlers  []*Term // they run in turn
	Arguments []*Term // what the last handler is called with, if not just the request
	Style     PathStyle
	Lane      string // middleware of a lane serves only the routes of that lane
	Placement
}

// A Placement says which routes some middleware serves, and where in their chains.
type Placement struct {
	Always     bool  // also those that were added before it
	First      bool  // Always, and ahead of other middleware
	Afterwards bool  // Always, and after the handler
	Nearest    bool  // Always, but only where no group further in has some from the same statement
	Unless     *Term // Nearest does not apply if this is true
}

// A TermKind says what a Term stands for.
type TermKind uint8

// The kinds of term.
const (
	UnknownTerm  TermKind = iota // _
	ParamTerm                    // Param
	ElementTerm                  // the element of Routing.Each
	ResultTerm                   // the router that the model has made
	VariableTerm                 // the variable Text of Package
	TextTerm                     // Text
	VerbTerm                     // the name of the modelled function, in capitals
	ChainTerm                    // the route's interceptors as one, or nil if it has none
	RequestTerm                  // the request, or with Text its "method", "path" or "pattern"
	JoinedTerm                   // the text of Parts, one after another
	FirstSetTerm                 // the first of Parts that is not nil
)

// A Term is a value in a routing statement.
type Term struct {
	Pos     Pos
	Kind    TermKind
	Param   Param
	Package *Import
	Text    string
	Fields  []string // selected from a parameter or an element
	Parts   []*Term
}

// Terms returns every term of r, and their parts.
func (r *Routing) Terms() []*Term {
	var all []*Term
	var add func(terms ...*Term)
	add = func(terms ...*Term) {
		for _, t := range terms {
			if t != nil {
				all = append(all, t)
				add(t.Parts...)
			}
		}
	}
	add(r.Each, r.Subject, r.Key, r.Method, r.Path, r.Through, r.Unless)
	add(r.Handlers...)
	add(r.Arguments...)
	return all
}

// OnlyRoutes reports whether m says nothing but how requests are routed. For
// every other purpose its functions have no model.
func (m *Model) OnlyRoutes() bool { return len(m.Routing) > 0 && len(m.Effects) == 0 && m.Traits == 0 }

// A RoutePattern names routes, as "POST /admin/*" does.
type RoutePattern struct {
	Pos    Pos
	Method string // empty for any
	Path   string // "*" matches any run of characters
}

// String returns the pattern as it is written.
func (p RoutePattern) String() string {
	if p.Method == "" {
		return p.Path
	}
	return p.Method + " " + p.Path
}
