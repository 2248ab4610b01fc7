package report

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/internal/text"
)

const sampleSource = `package enc

func Encode(w *Writer, n *Node) {
	defer w.Flush()
	value(w, n)
}

// value calls itself.
func value(w *Writer, n *Node) {
	defer w.Indent()
	w.Open()
	for _, c := range n.Children {
		value(w, c)
	}
	if n.Empty {
		return
	}
	w.Close("}")
}
`

func TestHTMLInBrowser(t *testing.T) {
	b := startBrowser(t)
	stepThroughRecursion(t, b)
	showMarkupAsText(t, b)
	filterManyFindings(t, b)
	showCauseAndRoutes(t, b)
	showOrder(t, b)

	r := sample(t)
	r.Findings = nil
	b.open(render(t, r, HTML))
	b.press("ArrowDown", "j")
	b.shows("#verdicts .label", "violated|inconclusive|holds")
	b.shows("#assumptions", "3 calls with an unknown target: assumed harmless, not followed")
}

func stepThroughRecursion(t *testing.T, b *browser) {
	var page strings.Builder
	if err := sample(t).Write(&page, HTML, Options{Source: func(string) []byte { return []byte(sampleSource) }}); err != nil {
		t.Fatal(err)
	}
	b.open(page.String())
	b.shows("#message, #position", "w is left open|step 1 of 11")
	b.shows("#source .c, #source .s", `// value calls itself.|"}"`)

	b.press(slices.Repeat([]string{"ArrowDown"}, 7)...)
	b.shows(".line.current", "11\tw.Open()")
	b.shows("#stack span", "enc.value|enc.go:11|enc.value|enc.go:13|enc.Encode|enc.go:5")
	b.shows("#defers span:first-child", "defer w.Indent()|defer w.Indent()|defer w.Flush()")
	b.shows("#expects", "value or close")

	b.press("ArrowRight", "ArrowRight")
	b.shows("#defers span:first-child", "defer w.Indent()|defer w.Flush()")
	b.press("ArrowDown", "ArrowDown")
	b.shows("#position, #expects, .line.breaks", "step 11 of 11|16\t\treturn|expected close")

	b.press("ArrowUp", "ArrowUp", "ArrowUp", "ArrowLeft", "ArrowLeft", "Enter")
	b.shows(".step .where", "enc.go:3|enc.go:4|enc.go:5|enc.go:10|enc.go:11|enc.go:13")
	b.shows("#stack span:first-child", "enc.value|enc.Encode")
	b.press("f")
	b.shows("#position, .step.breaks .where", "step 11 of 11|enc.go:16")

	const background = `getComputedStyle(document.body).backgroundColor`
	before := b.eval(background)
	b.eval(`document.getElementById("theme").click()`)
	if b.eval(background) == before {
		t.Errorf("both themes have the background %s", before)
	}
}

func showCauseAndRoutes(t *testing.T, b *browser) {
	b.open(render(t, elaborate(t, "x"), HTML))
	b.shows("#shown, #message, #doubt, #mentions summary, #position", "1 cause|lead x|unconfirmed: doubt x|4 more places|step 3 of 11")
	b.eval(`document.querySelector("#runs :last-child").click()`)
	b.shows(`#runs [aria-pressed="true"], #position`, "Run 2: other run x|step 1 of 3")
	b.eval(`document.getElementById("incomplete").click()`)
	b.eval(`followHash()`)
	b.shows("#routes code, #routes .label", "GET /x|violated|holds|/z||excused")
	b.shows("#gaps p:first-of-type", partialWords)
}

func showMarkupAsText(t *testing.T, b *browser) {
	b.open(render(t, hostile(t), HTML))
	b.press("End")
	b.shows("#message", text.Printable(markup))
	b.shows(".line.current .text", text.Printable(markup))
	if got := b.eval(`document.images.length + "," + document.scripts.length`); got != "0,2" {
		t.Errorf("images and scripts: %s", got)
	}
}

func filterManyFindings(t *testing.T, b *browser) {
	r := sample(t)
	r.Findings = slices.Repeat(r.Findings, 1000)
	for i := range r.Findings {
		f := &r.Findings[i]
		f.Fingerprint, f.Message = fmt.Sprint("s:", i), fmt.Sprintf("fault <%d>", i)
		if i%10 == 0 {
			f.Property, f.Severity = "slow", Warning
		}
	}
	b.open(render(t, r, HTML))
	b.shows("#shown", "1000 findings")
	b.press("/")
	b.call("Input.insertText", params{"text": "FAULT <99"}, new(any))
	b.shows("#shown", "11 of 1000 findings")
	b.press("Enter", "j")
	b.shows("#message", "fault <990>")
	b.eval(`document.getElementById("show-overview").click()`)
	b.eval(`[...document.querySelectorAll("#verdicts button")].at(-1).click()`)
	b.shows("#shown", "100 of 1000 findings")
}

func TestExcerptOfChangedFile(t *testing.T) {
	steps := sample(t).Findings[0].Trace
	e := newExcerpt([]byte("\n"+sampleSource), steps)
	if got := strings.Join(e[16], ""); got != "kreturn" || e[8] != nil {
		t.Errorf("the lines must come from the steps: %v", e)
	}
}
