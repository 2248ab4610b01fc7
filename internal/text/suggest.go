package text

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// maxSuggestLength bounds the quadratic cost of an edit distance.
const maxSuggestLength = 256

// Suggest returns the candidate that name is most likely a misspelling of.
// Case counts only to break ties, and the order of candidates not at all.
func Suggest(name string, candidates []string) (string, bool) {
	if len(name) > maxSuggestLength {
		return "", false
	}
	lower := strings.ToLower(name)
	length := utf8.RuneCountInString(name)
	allowed := min((length+1)/3, 4)
	var best string
	var bestFolded, bestExact int
	for _, c := range candidates {
		if c == name || c == "" || len(c) > maxSuggestLength {
			continue
		}
		folded := distance(lower, strings.ToLower(c))
		if folded > allowed {
			continue
		}
		exact := distance(name, c)
		if best == "" || folded < bestFolded ||
			folded == bestFolded && (exact < bestExact || exact == bestExact && c < best) {
			best, bestFolded, bestExact = c, folded, exact
		}
	}
	return best, best != ""
}

// DidYouMean words the result of Suggest, and is empty when there is none.
func DidYouMean(name string, candidates []string) string {
	if s, ok := Suggest(name, candidates); ok {
		return fmt.Sprintf("did you mean %q?", s)
	}
	return ""
}

// distance is the edit distance, with one swap of neighbours counted as one edit.
func distance(a, b string) int {
	d := levenshtein.ComputeDistance(a, b)
	if d == 2 && len(a) == len(b) {
		for i := range len(a) - 1 {
			if a[i] != b[i] {
				if a[i] == b[i+1] && a[i+1] == b[i] && a[i+2:] == b[i+2:] {
					return 1
				}
				break
			}
		}
	}
	return d
}

// CurlyQuote describes r, and says what to type in its place, if it is a
// typographic quotation mark such as word processors put in.
func CurlyQuote(r rune) (description string, ok bool) {
	if !strings.ContainsRune("“”„‟‘’‚‛«»‹›＂", r) {
		return "", false
	}
	return fmt.Sprintf(`curly quote %c (%U) where a straight quote (") is needed`, r, r), true
}

// Printable escapes what a terminal would obey or hide: control characters
// other than tab, direction overrides and bytes that are not UTF-8.
func Printable(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case r == utf8.RuneError && size == 1:
			fmt.Fprintf(&b, `\x%02x`, s[0])
		case r == '\t' || strconv.IsGraphic(r):
			b.WriteRune(r)
		default:
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
		s = s[size:]
	}
	return b.String()
}
