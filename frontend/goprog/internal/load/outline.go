package load

import (
	"bytes"
	"fmt"
	"strconv"
)

// outline cuts Go source down, in place, to what decides the types of its
// declarations: no comments, and nothing inside function bodies or composite
// literals. It is many times faster than parsing what it removes. Line numbers
// are kept only on request, since their tables would be an eighth of the heap.
//
// Outside a body, a brace opens either a struct or interface type, or something
// that can be emptied. The exception is a literal of type [...]T, whose length
// is part of its type.
func outline(src []byte, keepLines bool) []byte {
	out := src[:0]
	afterKeyword := false // the last token was struct or interface
	counted := 0          // [...] types whose literal is still to come
	for i := 0; i < len(src); {
		c, end := src[i], i+1
		switch {
		case isSpace(c):
			if !keepLines && bytes.HasSuffix(out, newline) {
				i++
				continue
			}
		case wordByte[c]:
			for end < len(src) && wordByte[src[end]] {
				end++
			}
			afterKeyword = string(src[i:end]) == "struct" || string(src[i:end]) == "interface"
		case c == '/' && end < len(src) && (src[end] == '/' || src[end] == '*'):
			end = skipComment(src, i)
			lines := bytes.Count(src[i:end], newline)
			if keepLines || !bytes.HasSuffix(out, newline) {
				out = appendLines(append(out, ' '), lines)
			}
			i = end
			continue
		case c == '"' || c == '\'' || c == '`':
			end, afterKeyword = skipQuoted(src, i), false
		case c == '{' && !afterKeyword:
			var closed bool
			end, closed = skipBraces(src, i)
			if counted > 0 {
				counted--
				if closed && !keepLines {
					out, i = append(out, shortArray(src[i:end])...), end
					continue
				}
			} else if closed {
				lines := 0
				if keepLines {
					lines = bytes.Count(src[i:end], newline)
				}
				out, i = append(appendLines(append(out, '{'), lines), '}'), end
				continue
			}
		default:
			if c == ']' && bytes.HasSuffix(bytes.TrimRight(out, " \t\r\n"), []byte("...")) {
				counted++
			}
			afterKeyword = false
		}
		out, i = append(out, src[i:end]...), end
	}
	return out
}

// shortArray returns an array literal of one element that is as long as
// literal, or literal itself unless its keys are plain numbers.
func shortArray(literal []byte) []byte {
	var (
		index, length, depth int64
		start, end           int // of the element so far; start is 0 before it
		value                []byte
	)
	for i := 1; i < len(literal); {
		c, next := literal[i], i+1
		switch {
		case isSpace(c):
			i++
			continue
		case c == '/' && (literal[next] == '/' || literal[next] == '*'):
			i = skipComment(literal, i)
			continue
		case depth == 0 && c == ':':
			var err error
			if start == 0 {
				return literal
			}
			if index, err = strconv.ParseInt(string(literal[start:end]), 0, 64); err != nil {
				return literal
			}
			i, start = next, 0
			continue
		case depth == 0 && (c == ',' || c == '}'):
			if start > 0 {
				value, index = literal[start:end], index+1
				length = max(length, index)
			}
			i, start = next, 0
			continue
		case c == '"' || c == '\'' || c == '`':
			next = skipQuoted(literal, i)
		case c == '(' || c == '[' || c == '{':
			depth++
		case c == ')' || c == ']' || c == '}':
			depth--
		}
		if start == 0 {
			start = i
		}
		i, end = next, next
	}
	if short := fmt.Appendf(nil, "{%d:%s}", length-1, value); length > 0 && len(short) < len(literal) {
		return short
	}
	return literal
}

func isSpace(c byte) bool { return c == ' ' || c == '\t' || c == '\n' || c == '\r' }

var newline = []byte{'\n'}

var wordByte, bodyByte = func() (word, body [256]bool) {
	for c := range word {
		word[c] = c == '_' || c >= 0x80 || '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z'
	}
	for _, c := range "{}\"'`/" {
		body[c] = true
	}
	return word, body
}()

func appendLines(out []byte, n int) []byte {
	for range n {
		out = append(out, '\n')
	}
	return out
}

// skipComment returns the end of the comment at i, not counting the newline
// that ends a line comment.
func skipComment(src []byte, i int) int {
	if src[i+1] == '/' {
		if n := bytes.IndexByte(src[i:], '\n'); n >= 0 {
			return i + n
		}
	} else if n := bytes.Index(src[i+2:], []byte("*/")); n >= 0 {
		return i + n + 4
	}
	return len(src)
}

// skipQuoted returns the end of the string or rune literal at i.
func skipQuoted(src []byte, i int) int {
	quote := src[i]
	for i++; i < len(src); i++ {
		if src[i] == quote {
			return i + 1
		}
		if src[i] == '\\' && quote != '`' {
			i++
		}
	}
	return len(src)
}

// skipBraces returns the offset after the brace that closes the one at i.
func skipBraces(src []byte, i int) (end int, closed bool) {
	for depth := 0; i < len(src); {
		c := src[i]
		switch {
		case !bodyByte[c]:
			i++
		case c == '{':
			depth++
			i++
		case c == '}':
			i++
			if depth--; depth == 0 {
				return i, true
			}
		case c != '/':
			i = skipQuoted(src, i)
		case i+1 < len(src) && (src[i+1] == '/' || src[i+1] == '*'):
			i = skipComment(src, i)
		default:
			i++
		}
	}
	return len(src), false
}
