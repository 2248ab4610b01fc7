package lsp

// Where the cursor is. A spec that is being typed seldom parses, so this goes by its tokens.

import (
	"slices"
	"strings"
	"unicode"

	"github.com/vracheck/vracheck/internal/editing"
)

// A cursor is an offset in a spec, with what surrounds it. The tokens hold no comments.
type cursor struct {
	doc    *document
	offset int
	within editing.Token // the comment or string that holds it, if any

	// path is the dotted name at the cursor, up to the part that the cursor
	// is on. That part runs from start to end, and may be empty.
	path       []string
	start, end int

	header    []editing.Token // of the declaration, up to its block; none between declarations
	body      []editing.Token // all of its block
	inBody    bool
	statement []editing.Token // the part of the statement, or of the header, that comes before the name
	depth     int             // of the brackets that are open in it
}

func (d *document) cursorAt(offset int) *cursor {
	c := &cursor{doc: d, offset: offset}
	var tokens []editing.Token
	for _, t := range d.spec().Tokens {
		unclosed := t.Kind == editing.Invalid || strings.HasPrefix(t.Text, "//")
		isText := t.Kind == editing.Comment || t.Kind == editing.Quoted || t.Kind == editing.Invalid
		if isText && t.Start < offset && (offset < t.End || unclosed && offset == t.End) {
			c.within = t
		}
		if t.Kind != editing.Comment {
			tokens = append(tokens, t)
		}
	}
	nameStart := c.readPath()
	c.readDeclaration(declarationAt(d.text, tokens, nameStart), nameStart)
	if c.hasRole(editing.TakesOptions) {
		c.start, c.end = extend(d.text, offset, func(r rune) bool { return isWordPart(r) || r == '-' })
		c.path = []string{d.text[c.start:c.end]}
	}
	return c
}

func isWordPart(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

// extend gives the stretch of fitting characters around an offset.
func extend(text string, offset int, fits func(rune) bool) (start, end int) {
	return len(strings.TrimRightFunc(text[:offset], fits)), len(text) - len(strings.TrimLeftFunc(text[offset:], fits))
}

// readPath reads the name at the cursor, and gives the offset of its first part.
func (c *cursor) readPath() int {
	text := c.doc.text
	inGlob := func(r rune) bool { return isWordPart(r) || r == '*' }
	isSelector := func(start int) bool {
		return strings.HasSuffix(text[:start], ".") && !strings.HasSuffix(text[:start], "..")
	}
	for at := c.offset; ; {
		start, end := extend(text, at, inGlob)
		first := !isSelector(start)
		if first { // here a star is a pointer or a repetition
			start, end = extend(text, at, isWordPart)
		}
		if c.path == nil {
			c.start, c.end = start, end
		}
		if c.path = slices.Insert(c.path, 0, text[start:end]); first {
			return start
		}
		at = start - 1
	}
}

// declarationAt gives the tokens from the last keyword of the file before offset, up to the next.
func declarationAt(text string, tokens []editing.Token, offset int) []editing.Token {
	start := len(tokens)
	for i, t := range tokens {
		before := strings.TrimRight(text[:t.Start], " \t")
		startsLine := before == "" || strings.HasSuffix(before, "\n")
		_, isKeyword := keyword(t.Text, editing.InFile)
		if !startsLine || !isKeyword || i+1 < len(tokens) && tokens[i+1].Is(".") {
			continue
		}
		if t.Start >= offset {
			return tokens[min(start, i):i]
		}
		start = i
	}
	return tokens[start:]
}

func (c *cursor) readDeclaration(tokens []editing.Token, offset int) {
	depth, ended := 0, false
	for _, t := range tokens {
		opensBody := depth == 0 && c.body == nil && t.Is("{")
		separates := t.Kind == editing.LineEnd || t.Is(";")
		switch {
		case t.Is("(", "[", "{"):
			depth++
		case t.Is(")", "]", "}"):
			depth = max(depth-1, 0)
		}
		if opensBody || c.body != nil {
			c.body = append(c.body, t)
		} else {
			c.header = append(c.header, t)
		}
		if t.Start >= offset {
			continue
		}
		c.inBody, c.depth = c.body != nil, depth
		if c.inBody {
			c.depth--
		}
		if opensBody || separates && c.depth == 0 {
			c.statement = nil
		} else if t.Kind != editing.LineEnd {
			c.statement = append(c.statement, t)
		}
		if depth == 0 && !opensBody {
			ended = c.inBody || separates
		} else if opensBody {
			ended = false
		}
	}
	if ended {
		*c = cursor{doc: c.doc, offset: c.offset, within: c.within, path: c.path, start: c.start, end: c.end}
	}
}

func keyword(text string, roles ...editing.Role) (editing.Keyword, bool) {
	i := slices.IndexFunc(editing.Keywords, func(k editing.Keyword) bool { return k.Text == text && slices.Contains(roles, k.Role) })
	if i < 0 {
		return editing.Keyword{}, false
	}
	return editing.Keywords[i], true
}

// in reports whether the cursor is in a declaration of the file that begins with a word.
func (c *cursor) in(word string) bool { return len(c.header) > 0 && c.header[0].Is(word) }

// hasRole reports whether the cursor is in a statement of a property whose first word has the role.
func (c *cursor) hasRole(role editing.Role) bool {
	if !c.inBody || !c.in("property") || len(c.statement) == 0 {
		return false
	}
	_, ok := keyword(c.statement[0].Text, role)
	return ok
}

// inPatterns reports whether Go's names belong here, in a property's body.
func (c *cursor) inPatterns() bool {
	return c.hasRole(editing.TakesCallees) || c.hasRole(editing.Declares) && len(c.statement) > 2 && c.statement[2].Is(":")
}

// inClause reports whether the property's own names belong here.
func (c *cursor) inClause() bool {
	return c.hasRole(editing.TakesNames) || c.hasRole(editing.Declares) && len(c.statement) > 2 && c.statement[2].Is("=")
}

// follows reports whether one of the words stands right before the name.
func (c *cursor) follows(words ...string) bool {
	return len(c.statement) > 0 && c.statement[len(c.statement)-1].Is(words...)
}

// roles gives the sorts of keyword that may stand here.
func (c *cursor) roles() []editing.Role {
	switch {
	case len(c.path) > 1 && c.inPatterns() && c.wants() == aCallee && !c.startsAtValue():
		return []editing.Role{editing.AfterCallee}
	case len(c.path) > 1:
	case c.header == nil:
		return []editing.Role{editing.InFile}
	case !c.inBody:
	case c.in("model") && len(c.statement) == 0:
		return []editing.Role{editing.Verb}
	case c.in("model"):
		return []editing.Role{editing.InModel}
	case len(c.statement) == 0:
		return editing.StatementRoles
	case c.hasRole(editing.TakesOptions):
		return []editing.Role{editing.Option}
	case c.inPatterns() && c.depth > 0:
		return []editing.Role{editing.Operand}
	case c.inPatterns():
		return []editing.Role{editing.InPattern, editing.Operand}
	case c.inClause():
		return []editing.Role{editing.InClause}
	}
	return nil
}

// A local is a name that a declaration gives: to an event, a scope, a rule, its object or a parameter.
type local struct {
	editing.Token
	kind  string // the keyword that declares it, or one of those below
	index int    // among the parameters, or the results
}

const (
	anObject   = "object"
	aParameter = "parameter"
	aResult    = "result"
)

// definitions gives the events, scopes and rules of the property.
func (c *cursor) definitions() []local {
	var all []local
	for i := 2; i < len(c.body); i++ {
		first, name := c.body[i-1], c.body[i]
		begins := c.body[i-2].Kind == editing.LineEnd || c.body[i-2].Is(";", "{")
		if _, declares := keyword(first.Text, editing.Declares); begins && declares && name.Kind == editing.Word {
			all = append(all, local{Token: name, kind: first.Text})
		}
	}
	return all
}

// values gives the object of a property, or the parameters and the results of a model.
func (c *cursor) values() []local {
	var all []local
	kind, index := "", 0
	for _, t := range c.header {
		switch {
		case t.Is("(") && kind == "":
			kind = aParameter
		case t.Is("("):
			kind, index = aResult, 0
		case t.Kind != editing.Word || kind == "":
		case c.in("property"):
			return []local{{Token: t, kind: anObject}}
		case c.in("model"):
			all, index = append(all, local{t, kind, index}), index+1
		}
	}
	return all
}

// startsAtValue reports whether the name at the cursor begins with the object, or with a name of the model's.
func (c *cursor) startsAtValue() bool {
	return slices.ContainsFunc(c.values(), func(l local) bool { return l.Text == c.path[0] })
}

// local finds what the spec itself declares under the name at the cursor.
func (c *cursor) local() (local, bool) {
	candidates := c.values()
	if c.inClause() || c.hasRole(editing.Declares) && len(c.statement) == 1 {
		candidates = c.definitions()
	} else if c.inBody && len(c.statement) == 0 {
		candidates = nil
	}
	i := slices.IndexFunc(candidates, func(l local) bool { return l.Text == c.path[0] })
	if i < 0 || len(c.path) > 1 {
		return local{}, false
	}
	return candidates[i], true
}
