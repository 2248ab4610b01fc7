package format

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/editing"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec/internal/syntax"
)

// SameMeaning reports whether two files differ only in layout: they have the
// same tokens and comments, and parse alike.
func SameMeaning(a, b *syntax.File) bool {
	sameDescription := func(p, q *syntax.Property) bool { return p.Description == q.Description }
	return slices.Equal(texts(a), texts(b)) &&
		slices.EqualFunc(a.Properties, b.Properties, sameDescription) &&
		bytes.Equal(digest(reflect.ValueOf(a)), digest(reflect.ValueOf(b)))
}

func texts(f *syntax.File) []string {
	var all []string
	for _, t := range syntax.Tokens(f.Text) {
		switch t.Kind {
		case editing.Comment:
			all = append(all, trimComment(t.Text))
		case editing.LineEnd:
		default:
			all = append(all, t.Text)
		}
	}
	return all
}

func digest(v reflect.Value) []byte {
	h := sha256.New()
	describe(h, v)
	return h.Sum(nil)
}

// describe writes out a parse without its positions. It goes by reflection so
// as to cover whatever the parser learns to record. Strings lose their spaces,
// since some quote the source; the tokens vouch for the spaces in literals.
func describe(w io.Writer, v reflect.Value) {
	fmt.Fprint(w, "(")
	switch v.Kind() {
	case reflect.Invalid:
	case reflect.Pointer, reflect.Interface:
		describe(w, v.Elem())
	case reflect.Struct:
		if v.Type() != reflect.TypeFor[vocab.Pos]() {
			for i := range v.NumField() {
				describe(w, v.Field(i))
			}
		}
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			describe(w, v.Index(i))
		}
	case reflect.Map:
		var entries []string
		for key, value := range v.Seq2() {
			entries = append(entries, string(digest(key))+string(digest(value)))
		}
		slices.Sort(entries)
		fmt.Fprint(w, entries)
	case reflect.String:
		fmt.Fprintf(w, "%q", strings.Join(strings.Fields(v.String()), ""))
	default:
		fmt.Fprint(w, v)
	}
	fmt.Fprint(w, ")")
}
