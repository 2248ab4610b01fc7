package routes

import (
	gopath "path"
	"regexp"
	"strings"

	"github.com/vracheck/vracheck/internal/vocab"
)

// A text is a string of which some parts may be unknown. Each is a hole, which
// stands for any run of characters.
type text string

// hole is a byte that no path holds.
const hole = "\x00"

// maxText keeps out embedded files, and strings that a loop keeps growing.
const maxText = 1 << 10

func literal(s string) value {
	if len(s) > maxText || strings.Contains(s, hole) {
		return nil
	}
	return text(s)
}

// textOf returns a text that covers v, which must be a string.
func textOf(v value) text {
	if t, ok := v.(text); ok {
		return t
	}
	return hole
}

func (t text) exact() bool { return !strings.Contains(string(t), hole) }

// head and tail return what is known of the two ends.
func (t text) head() string { before, _, _ := strings.Cut(string(t), hole); return before }
func (t text) tail() string { return string(t[strings.LastIndex(string(t), hole)+1:]) }

func (t text) plus(u text) text {
	if len(t)+len(u) > maxText {
		return hole
	}
	return text(strings.ReplaceAll(string(t+u), hole+hole, hole))
}

func (t text) equal(u text) value {
	switch {
	case t.exact() && u.exact():
		return truth(t == u)
	case t.exact() && !matchGlob(string(u), hole, string(t)), u.exact() && !matchGlob(string(t), hole, string(u)):
		return truth(false)
	}
	return nil
}

func (t text) hasPrefix(prefix string) value {
	head := t.head()
	if strings.HasPrefix(head, prefix) || t.exact() || !strings.HasPrefix(prefix, head) {
		return truth(strings.HasPrefix(head, prefix))
	}
	return nil
}

func (t text) hasSuffix(suffix string) value {
	tail := t.tail()
	if strings.HasSuffix(tail, suffix) || t.exact() || !strings.HasSuffix(suffix, tail) {
		return truth(strings.HasSuffix(tail, suffix))
	}
	return nil
}

// matchGlob reports whether s fits a pattern in which wild stands for any run of characters.
func matchGlob(pattern, wild, s string) bool {
	parts := strings.Split(pattern, wild)
	s, ok := strings.CutPrefix(s, parts[0])
	if !ok || len(parts) == 1 {
		return ok && s == ""
	}
	for _, middle := range parts[1 : len(parts)-1] {
		if _, s, ok = strings.Cut(s, middle); !ok {
			return false
		}
	}
	return strings.HasSuffix(s, parts[len(parts)-1])
}

// unknownPart is how a report shows a hole.
const unknownPart = "{?}"

func (t text) String() string { return strings.ReplaceAll(string(t), hole, unknownPart) }

func joinPaths(style vocab.PathStyle, outer, inner text) text {
	if style == vocab.WordPaths {
		word, _, _ := strings.Cut(string(inner), " ")
		return text(strings.TrimSpace(string(outer) + " " + word))
	}
	switch {
	case inner == "":
		return outer
	case style == vocab.CleanedPaths:
		joined := gopath.Join("/", string(outer), string(inner))
		if strings.HasSuffix(string(inner), "/") && joined != "/" {
			joined += "/"
		}
		return text(joined)
	case style == vocab.SlashedPaths && strings.HasPrefix(string(inner), "/"):
		outer = text(strings.TrimSuffix(string(outer), "/"))
	}
	return outer.plus(inner)
}

// wildcard matches the ways in which routers write a part that varies: {id},
// {id:regexp}, :id and *rest. An optional slash may go with it.
var wildcard = regexp.MustCompile(`/?\{.*\}|:[^/]*|/?\*.*|/$`)

// pathsOf returns a text that covers the path of every request that fits a
// pattern. Some routers take a final slash for a whole subtree, and some for nothing.
func pathsOf(pattern text) text {
	paths := wildcard.ReplaceAllStringFunc(string(pattern), func(found string) string {
		if strings.HasPrefix(found, "/{") && !strings.Contains(found, "...") {
			return "/" + hole
		}
		return hole
	})
	if !strings.HasPrefix(paths, "/") {
		paths = hole + paths[max(strings.Index(paths, "/"), 0):] // it begins with a host
	}
	return text("").plus(text(paths))
}

// mayOverlap reports whether some string may fit both texts. It looks only at how they begin.
func mayOverlap(t, u text) bool {
	if t.exact() || u.exact() {
		return t.equal(u) != truth(false)
	}
	return strings.HasPrefix(t.head(), u.head()) || strings.HasPrefix(u.head(), t.head())
}
