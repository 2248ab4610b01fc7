package text

import (
	"bytes"
	"errors"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// encodings are all that Decode reads. Here a byte-order mark is a character like any other.
var encodings = []encoding.Encoding{
	unicode.UTF8,
	unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	charmap.Windows1252,
}

// EncodeLike undoes Decode for an edited text: it gives it the encoding, the
// byte-order mark and the commonest line end of original. It fails if decoding
// original lost anything.
func EncodeLike(original []byte, edited string) ([]byte, error) {
	decoded, err := Decode(original)
	if err != nil {
		return nil, err
	}
	for _, enc := range encodings {
		raw, err := enc.NewDecoder().Bytes(original)
		if err != nil || !utf8.Valid(raw) {
			continue
		}
		body := strings.TrimLeft(string(raw), byteOrderMark)
		if strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(body) != string(decoded) {
			continue
		}
		if back, err := enc.NewEncoder().Bytes(raw); err == nil && bytes.Equal(back, original) {
			mark := string(raw[:len(raw)-len(body)])
			return enc.NewEncoder().Bytes([]byte(mark + strings.ReplaceAll(edited, "\n", lineEnd(body))))
		}
	}
	return nil, errors.New("some bytes of the file are not characters, and would be lost; save it as UTF-8")
}

func lineEnd(s string) string {
	both := strings.Count(s, "\r\n")
	switch lf, cr := strings.Count(s, "\n")-both, strings.Count(s, "\r")-both; {
	case lf >= max(both, cr):
		return "\n"
	case both >= cr:
		return "\r\n"
	}
	return "\r"
}
