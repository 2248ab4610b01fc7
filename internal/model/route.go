package model

// A Route is one way into a service, and the runs that serve it.
type Route struct {
	Method, Path string
	At           Site // where it is registered
	Chain        []Link
	Doubt        string // why middleware may be missing from the chain
	Unmatched    bool   // it stands for the requests that fit no route

	Excused bool     // the property leaves it out by name
	Runs    []ProcID // among Program.Runs; none if it can get to no event
}

// A Link is some middleware, or a handler.
type Link struct {
	Name     string
	At       Site // its declaration; it has no File outside the analysed code
	Optional bool
}
