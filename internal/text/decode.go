// Package text reads the files that people write by hand, however their
// editor saved them, and helps to word errors about them.
package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\ufeff"

// ErrTooLarge is wrapped by the error for a file over its limit.
var ErrTooLarge = errors.New("file is too large")

// ReadFile returns a file's bytes, not yet decoded. It refuses a file of more
// than limit bytes without reading the rest, so a device or pipe cannot fill memory.
func ReadFile(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	src, err := io.ReadAll(io.LimitReader(f, limit+1))
	if err != nil {
		return nil, err
	}
	if int64(len(src)) > limit {
		return nil, fmt.Errorf("%s: %w: the limit is %d bytes", path, ErrTooLarge, limit)
	}
	return src, nil
}

// Decode returns src as UTF-8 with LF line ends and no byte-order mark. It
// reads UTF-8, UTF-16 with or without a mark, UTF-32 with one, and otherwise
// Windows-1252. The result may share memory with src.
func Decode(src []byte) ([]byte, error) {
	if enc, unit := detect(src); enc != nil {
		if len(src)%unit != 0 {
			return nil, fmt.Errorf("the file is UTF-%d but ends in the middle of a character; save it as UTF-8", 8*unit)
		}
		var err error
		if src, err = enc.NewDecoder().Bytes(src); err != nil {
			return nil, fmt.Errorf("cannot decode the file; save it as UTF-8: %w", err)
		}
	}
	if bytes.IndexByte(src, 0) >= 0 {
		return nil, errors.New("not a text file: it contains a NUL byte")
	}
	if !utf8.Valid(src) {
		return nil, errors.New("the file is marked as UTF-8 but holds other bytes; save it as UTF-8")
	}
	src = bytes.TrimLeft(src, byteOrderMark)
	if bytes.IndexByte(src, '\r') >= 0 {
		src = bytes.ReplaceAll(src, []byte("\r\n"), []byte("\n"))
		src = bytes.ReplaceAll(src, []byte("\r"), []byte("\n"))
	}
	return src, nil
}

// IsGuess reports whether Decode falls back on Windows-1252 for src, and so
// misreads any other legacy code page. Callers should say so.
func IsGuess(src []byte) bool {
	enc, _ := detect(src)
	return enc == charmap.Windows1252
}

// detect gives the encoding and the bytes in its code unit, or nil for UTF-8.
func detect(src []byte) (encoding.Encoding, int) {
	starts := func(mark string) bool { return bytes.HasPrefix(src, []byte(mark)) }
	var zeros [2]int // at even and at odd offsets
	for i, b := range src {
		if b == 0 {
			zeros[i%2]++
		}
	}
	// Text that is largely ASCII has a zero in one half of most UTF-16 units.
	mostly := func(half int) bool { return zeros[half] > len(src)/8 && zeros[half] > 4*zeros[1-half] }
	switch {
	case starts(byteOrderMark):
		return nil, 1
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM), 4
	case starts("\xff\xfe"), starts("\xfe\xff"):
		return unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM), 2
	case len(src)%2 == 0 && mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2
	case len(src)%2 == 0 && mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2
	case !utf8.Valid(src):
		return charmap.Windows1252, 1
	}
	return nil, 1
}
