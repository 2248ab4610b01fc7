package acceptance

import (
	"regexp"
	"strings"
)

// A block is fenced code in a Markdown page.
type block struct {
	heading, language, text string
	start, end              int // of the text, in the page
}

var (
	headingOrBlock = regexp.MustCompile("(?ms)^#+ ([^\n]*)|^```(\\w*)\n(.*?)^```")
	fileComment    = regexp.MustCompile(`^// ([\w/]+\.(?:go|vspec))\n`)
)

func blocks(page string) []block {
	var all []block
	heading := ""
	for _, m := range headingOrBlock.FindAllStringSubmatchIndex(page, -1) {
		if m[2] >= 0 {
			heading = page[m[2]:m[3]]
		} else {
			all = append(all, block{heading, page[m[4]:m[5]], page[m[6]:m[7]], m[6], m[7]})
		}
	}
	return all
}

// file returns the name that the block's first line gives it, or else a default.
func (b block) file() string {
	if m := fileComment.FindStringSubmatch(b.text); m != nil {
		return m[1]
	}
	return "app." + b.language
}

var punctuation = regexp.MustCompile(`\W+`)

func (b block) section() string { return punctuation.ReplaceAllString(strings.ToLower(b.heading), "-") }
