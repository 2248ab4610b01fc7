// Package encodingtest saves text the way other editors would, for tests.
package encodingtest

import (
	"bytes"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// Variants gives src in several encodings and line ends, by name.
func Variants(src []byte) map[string][]byte {
	crlf := bytes.ReplaceAll(src, []byte("\n"), []byte("\r\n"))
	all := map[string][]byte{"clean": src, "crlf": crlf, "no final newline": bytes.TrimRight(src, "\n")}
	for name, enc := range map[string]encoding.Encoding{
		"bom":          unicode.UTF8BOM,
		"utf-16le":     unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"utf-16be":     unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"windows-1252": charmap.Windows1252,
	} {
		all[name], _ = encoding.ReplaceUnsupported(enc.NewEncoder()).Bytes(crlf)
	}
	return all
}
