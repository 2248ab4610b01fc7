package syntax

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/vracheck/vracheck/internal/text"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Limits, each far above what a person writes.
const (
	// MaxFileSize is in bytes, before decoding.
	MaxFileSize = 1 << 20

	maxNesting  = 100  // of an expression or a type: parser and compiler recurse on it
	maxNames    = 1000 // events, scopes and rules of a property: they are its alphabet
	maxPatterns = 2000 // of a property: they are compared in pairs
	maxOperands = 64   // in one list: two lists are compared in quadratic time
	maxErrors   = 30   // in one file: later ones mostly follow from the first
)

// version is the newest version of the language.
const version = 1

// Parse reads one spec file, in any encoding that text.Decode knows. Relative
// imports start from the directory of name. The File is never nil, but it is
// complete only if every problem is a warning. Problems are in source order.
func Parse(name string, src []byte) (*File, []vocab.Problem) {
	file := &File{Name: name}
	if len(src) > MaxFileSize {
		message := fmt.Sprintf("file is too large: the limit is %d bytes", MaxFileSize)
		return file, []vocab.Problem{{Pos: vocab.Pos{File: name}, Message: message}}
	}
	decoded, err := text.Decode(src)
	if err != nil {
		return file, []vocab.Problem{{Pos: vocab.Pos{File: name}, Message: err.Error()}}
	}
	file.Text = string(decoded)
	p := &parser{file: file, packages: map[string][]packageName{}}
	if text.IsGuess(src) {
		p.warn(vocab.Pos{File: name}, "save it as UTF-8", "the file is not UTF-8, and was read as Windows-1252")
	}
	p.tokens, p.comments = lex(file.Text)
	p.parseFile()
	slices.SortStableFunc(p.problems, func(a, b vocab.Problem) int {
		return cmp.Or(a.Pos.Line-b.Pos.Line, a.Pos.Column-b.Pos.Column)
	})
	if p.errors > maxErrors {
		p.problems = append(p.problems, vocab.Problem{Pos: vocab.Pos{File: name}, Message: "too many errors"})
	}
	return file, slices.Compact(p.problems)
}

type parser struct {
	file     *File
	tokens   []token
	comments []token
	at       int // index of the next token
	open     int // brackets within which a line end means nothing
	problems []vocab.Problem
	errors   int

	imports       []*vocab.Import // those without a name of their own
	packages      map[string][]packageName
	brokenImport  bool   // so an unknown package is probably no new mistake
	lookedForName bool   // see addModuleNames
	object        string // of the property being read
}

// A bailout abandons a declaration after a syntax error.
type bailout struct{}

func (p *parser) parseFile() {
	declared := false
	for p.skipSeparators(); p.peek().kind != eof && p.errors <= maxErrors; p.skipSeparators() {
		start := p.at
		ok := p.try(func() {
			switch t := p.peek(); {
			case t.is("version") && start == 0:
				p.parseVersion()
			case t.is("import"):
				if declared {
					p.report(t, "", "imports must come before every property and model")
				}
				p.parseImports()
			case t.is("property"):
				declared = true
				p.parseProperty()
			case t.is("model"):
				declared = true
				p.parseModel()
			default:
				hint := text.DidYouMean(t.text, []string{"import", "property", "model"})
				if t.is("package") {
					hint = "a spec file has no package clause"
				} else if slices.Contains(declarationWords, t.text) {
					hint = "put it inside property NAME { ... }"
				}
				p.unexpected(`"import", "property" or "model"`, hint)
			}
		})
		if !ok {
			p.at = max(p.at, start+1)
			for p.peek().kind != eof && !p.atTopLevel() {
				p.at++
			}
		}
	}
}

func (p *parser) parseVersion() {
	p.next()
	t := p.peek()
	if t.kind != number {
		p.unexpected("a version number", "")
	}
	if p.next(); t.text != strconv.Itoa(version) {
		p.report(t, "a newer vracheck may read it", "language version %s is unknown: this vracheck reads version %d", abridge(t.text), version)
		p.at = len(p.tokens) - 1
	}
}

// atTopLevel reports whether a declaration of the file seems to begin here.
func (p *parser) atTopLevel() bool {
	t := p.peek()
	named := p.ahead(1).kind == word || p.ahead(1).kind == number
	return t.first && (t.is("import") && !p.ahead(1).is(".") || (t.is("property") || t.is("model")) && named)
}

// block reads "{ statement ... }". After a faulty statement it goes on with the next.
func (p *parser) block(what string, starters []string, statement func()) {
	p.skipLineEnds()
	brace := p.expect("{")
	for p.skipSeparators(); !p.accept("}"); p.skipSeparators() {
		if p.peek().kind == eof || p.atTopLevel() || p.errors > maxErrors {
			// A bad token, such as an unclosed string, may have swallowed the brace.
			if !slices.ContainsFunc(p.tokens[:p.at], func(t token) bool { return t.kind == invalid && t.start > brace.start }) {
				p.report(brace, "", `this %s has no closing "}"`, what)
			}
			return
		}
		start := p.at
		if !p.try(func() { statement(); p.endStatement() }) {
			p.resume(start, starters)
		}
	}
}

func (p *parser) endStatement() {
	if t := p.peek(); t.kind != newline && t.kind != eof && !t.is(";") && !t.is("}") {
		p.unexpected("the end of the line", "")
	}
}

// resume skips the rest of the faulty statement that began at start.
func (p *parser) resume(start int, starters []string) {
	failed := max(p.at, start+1)
	parens, braces := 0, 0
	for p.at = start; p.peek().kind != eof; p.at++ {
		t := p.peek()
		if p.at >= failed {
			ends := (t.kind == newline || t.is(";")) && parens <= 0 && braces <= 0
			closes := t.is("}") && (braces <= 0 || t.column == 1)
			begins := t.first && t.kind == word && slices.Contains(starters, t.text) && !p.ahead(1).is(".")
			if ends || closes || begins || p.atTopLevel() {
				return
			}
		}
		switch {
		case t.is("("):
			parens++
		case t.is(")"):
			parens--
		case t.is("{"):
			braces++
		case t.is("}"):
			braces--
		}
	}
}

// try runs parse, and reports whether it came to its end.
func (p *parser) try(parse func()) (ok bool) {
	defer func() {
		if r := recover(); r != nil {
			if _, expected := r.(bailout); !expected {
				panic(r)
			}
			p.open = 0
		}
	}()
	parse()
	return true
}

func (p *parser) peek() token {
	if p.open > 0 {
		p.skipLineEnds()
	}
	return p.ahead(0)
}

// ahead returns the token n places on, line ends included.
func (p *parser) ahead(n int) token { return p.tokens[min(p.at+n, len(p.tokens)-1)] }

func (p *parser) next() token {
	t := p.peek()
	if t.kind != eof {
		p.at++
	}
	return t
}

// touching reports whether the next token follows the last with no space between.
func (p *parser) touching() bool { return p.tokens[p.at-1].end == p.ahead(0).start }

func (p *parser) accept(s string) bool {
	if !p.peek().is(s) {
		return false
	}
	p.at++
	return true
}

func (p *parser) expect(s string) token {
	if !p.peek().is(s) {
		p.unexpected(strconv.Quote(s), "")
	}
	return p.next()
}

func (p *parser) expectWord(what string) token {
	if p.peek().kind != word {
		p.unexpected(what, "")
	}
	return p.next()
}

func (p *parser) expectString(what string) string {
	t := p.peek()
	if t.kind != quoted {
		p.unexpected(what, "write it in double quotes")
	}
	if t.text[0] == '\'' {
		p.fail(t, "", "a string needs double quotes or backquotes")
	}
	s, err := strconv.Unquote(t.text)
	if err != nil {
		p.fail(t, `write a backslash as \\`, "this string has an invalid escape")
	}
	p.next()
	return s
}

// bracketed reads the bracket that comes next, its inside, and closer.
func (p *parser) bracketed(closer string, inside func()) {
	opener := p.next()
	p.open++
	inside()
	if t := p.peek(); !t.is(closer) {
		if t.kind == eof || t.first && t.kind != invalid && (t.is("}") || reserved[t.text]) {
			p.fail(opener, "", "this %q has no closing %q", opener.text, closer)
		}
		p.unexpected(strconv.Quote(closer), "")
	}
	p.at++
	p.open--
}

// list reads one or more items, with separator between them.
func (p *parser) list(separator string, item func()) {
	for item(); p.accept(separator); {
		item()
	}
}

func (p *parser) skipLineEnds() {
	for p.ahead(0).kind == newline {
		p.at++
	}
}

func (p *parser) skipSeparators() {
	for p.ahead(0).kind == newline || p.ahead(0).is(";") {
		p.at++
	}
}

// written returns the tokens from index start up to here, as one line.
func (p *parser) written(start int) string {
	var b strings.Builder
	end := p.tokens[start].start
	for _, t := range p.tokens[start:p.at] {
		if t.kind == newline {
			continue
		}
		if t.start > end {
			b.WriteByte(' ')
		}
		b.WriteString(t.text)
		end = t.end
	}
	return b.String()
}

func (p *parser) pos(t token) vocab.Pos {
	return vocab.Pos{File: p.file.Name, Line: t.line, Column: t.column}
}

func (p *parser) report(t token, suggestion, format string, args ...any) {
	p.reportAt(p.pos(t), suggestion, format, args...)
}

func (p *parser) reportAt(pos vocab.Pos, suggestion, format string, args ...any) {
	if p.errors++; p.errors <= maxErrors {
		p.problems = append(p.problems, vocab.Problem{Pos: pos, Message: fmt.Sprintf(format, args...), Suggestion: suggestion})
	}
}

func (p *parser) warn(pos vocab.Pos, suggestion, format string, args ...any) {
	p.problems = append(p.problems, vocab.Problem{Pos: pos, Message: fmt.Sprintf(format, args...), Suggestion: suggestion, Warning: true})
}

// fail reports an error and abandons the declaration.
func (p *parser) fail(t token, suggestion, format string, args ...any) {
	p.report(t, suggestion, format, args...)
	panic(bailout{})
}

// unexpected fails at the next token.
func (p *parser) unexpected(want, suggestion string) {
	t := p.peek()
	switch {
	case t.kind == invalid:
		p.fail(t, "", "%s", t.text)
	case t.is("#"):
		suggestion = "a comment begins with //"
	case t.first && (t.is("|") || t.is("&")):
		suggestion = fmt.Sprintf("to continue a line, put the %q at the end of the line above", t.text)
	case t.first && t.is("else"):
		suggestion = `"else" belongs on the last line of its clause`
	}
	p.fail(t, suggestion, "expected %s, found %s", want, t)
}
