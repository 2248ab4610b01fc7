package bind

import "strings"

// A glob is a name, split at each "*".
type glob []string

var everything = newGlob("*")

func newGlob(name string) glob { return strings.Split(name, "*") }

func (g glob) String() string { return strings.Join(g, "*") }

func (g glob) exact() bool { return len(g) == 1 }

func (g glob) match(name string) bool {
	if g.exact() {
		return name == g[0]
	}
	name, ok := strings.CutPrefix(name, g[0])
	for _, part := range g[1 : len(g)-1] {
		if !ok {
			return false
		}
		_, name, ok = strings.Cut(name, part)
	}
	return ok && strings.HasSuffix(name, g[len(g)-1])
}
