package syntax

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/vracheck/vracheck/internal/text"
)

type tokenKind uint8

const (
	eof     tokenKind = iota
	newline           // one that may end a declaration
	word
	number // anything that begins with a digit
	quoted // with its quotes, of any of Go's three sorts
	symbol
	invalid // text is the error
)

type token struct {
	kind         tokenKind
	text         string
	start, end   int // byte offsets
	line, column int
	first        bool // on its line
}

// is reports whether t is the given word or symbol.
func (t token) is(s string) bool { return (t.kind == word || t.kind == symbol) && t.text == s }

func (t token) String() string {
	switch t.kind {
	case eof:
		return "the end of the file"
	case newline:
		return "the end of the line"
	case quoted:
		return "the string " + abridge(t.text)
	}
	return fmt.Sprintf("%q", abridge(t.text))
}

func abridge(s string) string {
	if r := []rune(s); len(r) > 60 {
		return string(r[:60]) + "…"
	}
	return s
}

type lexer struct {
	src          string
	offset       int
	line, column int
	tokens       []token
	comments     []token
	lastLine     int // where the last token ended
}

// lex splits src into tokens, the last of which is eof, and comments.
func lex(src string) (tokens, comments []token) {
	l := lexer{src: src, line: 1, column: 1, tokens: make([]token, 0, len(src)/6)}
	for l.offset < len(src) {
		l.scan(src[l.offset:])
	}
	l.emit(eof, 0)
	return l.tokens, l.comments
}

func (l *lexer) scan(rest string) {
	r, size := utf8.DecodeRuneInString(rest)
	switch {
	case r == '\n':
		l.endLine()
		l.take(size)
	case unicode.IsSpace(r):
		l.take(size)
	case strings.HasPrefix(rest, "//"):
		l.comments = append(l.comments, l.take(lineLength(rest)))
	case strings.HasPrefix(rest, "/*"):
		body, _, closed := strings.Cut(rest[2:], "*/")
		if !closed {
			l.reject(len(rest), `this comment has no closing "*/"`)
			return
		}
		if strings.Contains(body, "\n") {
			l.endLine()
		}
		l.comments = append(l.comments, l.take(len(body)+4))
	case isWordPart(r):
		n := len(rest) - len(strings.TrimLeftFunc(rest, isWordPart))
		if unicode.IsDigit(r) {
			l.emit(number, n)
		} else {
			l.emit(word, n)
		}
	case r == '"' || r == '\'' || r == '`':
		l.scanQuoted(rest)
	case strings.HasPrefix(rest, "..."):
		l.emit(symbol, 3)
	case r == '…':
		l.reject(size, "ellipsis character … where three dots (...) are needed")
	case r > ' ' && r < unicode.MaxASCII:
		l.emit(symbol, size)
	default:
		if description, ok := text.CurlyQuote(r); ok {
			l.reject(size, description)
		} else {
			l.reject(size, fmt.Sprintf("unexpected character %#U", r))
		}
	}
}

func (l *lexer) scanQuoted(rest string) {
	quote := rest[0]
	i := 1
	for ; i < len(rest) && (quote == '`' || rest[i] != '\n'); i++ {
		switch {
		case rest[i] == quote:
			l.emit(quoted, i+1)
			return
		case rest[i] == '\\' && quote != '`' && i+1 < len(rest) && rest[i+1] != '\n':
			i++
		}
	}
	message := "this string has no closing quote"
	for _, r := range rest[:i] {
		if description, ok := text.CurlyQuote(r); ok {
			message = "this string has no closing quote: it has a " + description
		}
	}
	l.reject(i, message)
}

// endLine emits a newline, unless the line asks to be continued.
func (l *lexer) endLine() {
	if len(l.tokens) == 0 {
		return
	}
	last := l.tokens[len(l.tokens)-1]
	if last.kind == newline || last.kind == symbol && strings.Contains("|&:=,", last.text) {
		return
	}
	l.tokens = append(l.tokens, token{kind: newline, start: l.offset, end: l.offset, line: l.line, column: l.column})
}

// take consumes n bytes.
func (l *lexer) take(n int) token {
	t := token{
		text: l.src[l.offset : l.offset+n], start: l.offset, end: l.offset + n,
		line: l.line, column: l.column, first: l.line > l.lastLine,
	}
	for _, r := range t.text {
		l.column++
		if r == '\n' {
			l.line, l.column = l.line+1, 1
		}
	}
	l.offset += n
	return t
}

func (l *lexer) emit(kind tokenKind, n int) {
	t := l.take(n)
	t.kind = kind
	l.tokens = append(l.tokens, t)
	l.lastLine = l.line
}

func (l *lexer) reject(n int, message string) {
	l.emit(invalid, n)
	l.tokens[len(l.tokens)-1].text = message
}

func isWordPart(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

func lineLength(s string) int {
	if i := strings.IndexByte(s, '\n'); i >= 0 {
		return i
	}
	return len(s)
}
