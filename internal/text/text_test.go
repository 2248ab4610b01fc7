package text

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestDecode(t *testing.T) {
	const want = "// café “x”\nimport \"os\"\n"
	for name, enc := range map[string]encoding.Encoding{
		"utf8":        unicode.UTF8,
		"utf8 bom":    unicode.UTF8BOM,
		"utf16le":     unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"utf16be":     unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"utf16le bom": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"utf16be bom": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"utf32le bom": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"utf32be bom": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		"cp1252":      charmap.Windows1252,
	} {
		for _, eol := range []string{"\n", "\r\n", "\r"} {
			src, err := enc.NewEncoder().String(strings.ReplaceAll(want, "\n", eol))
			if err != nil {
				t.Fatal(err)
			}
			if got := IsGuess([]byte(src)); got != (name == "cp1252") {
				t.Errorf("%s: IsGuess = %v", name, got)
			}
			if got, err := Decode([]byte(src)); err != nil || string(got) != want {
				t.Errorf("%s, %q: got %q, %v", name, eol, got, err)
			}
		}
	}
	for _, src := range []string{"\xff\xfea\x00b", "\x7fELF\x00\x00\x00\x00", "\xef\xbb\xbfa\xff"} {
		if got, err := Decode([]byte(src)); err == nil {
			t.Errorf("Decode(%q) = %q, want an error", src, got)
		}
	}
}

func TestReadFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte("1234"), 0o666); err != nil {
		t.Fatal(err)
	}
	if got, err := ReadFile(path, 4); err != nil || string(got) != "1234" {
		t.Errorf("at the limit: %q, %v", got, err)
	}
	if _, err := ReadFile(path, 3); !errors.Is(err, ErrTooLarge) {
		t.Errorf("over the limit: %v", err)
	}
}

func TestSuggest(t *testing.T) {
	candidates := []string{"Commit", "Rollback", "rule", "Put", "a"}
	for name, want := range map[string]string{
		"Comit": "Commit", "ROLLBACK": "Rollback", "rlue": "rule", "put": "Put",
		"Begin": "", "b": "", "": "", "Commit": "",
	} {
		if got, ok := Suggest(name, candidates); got != want || ok != (want != "") {
			t.Errorf("Suggest(%q) = %q, %v; want %q", name, got, ok, want)
		}
	}
}

func TestPrintable(t *testing.T) {
	if got, want := Printable("a\t\x1b[0m\u202e世\xff\n"), "a\t"+`\x1b[0m\u202e世\xff\n`; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
