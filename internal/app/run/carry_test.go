package run

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/internal/app/cache"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/source"
)

// commented is a module with findings of three checks, of which two share a cause, and with assumptions in a file that has none.
var commented = map[string]string{
	"go.mod": "module m\ngo 1.26\n",
	"leak/leak.go": `package leak
import "sync"
var Mu sync.Mutex
func Leak(c bool) {
	Mu.Lock()
	if c {
		return
	}
	Mu.Unlock()
}
`,
	"again/again.go": `package again
import "m/leak"
func Again(c bool) {
	leak.Leak(c)
	leak.Mu.Lock()
	leak.Mu.Unlock()
}
`,
	"file/file.go": `package file
import "os"
type Closer interface{ Shut(*os.File) }
func Open(c Closer) {
	f, err := os.Open("")
	if err != nil {
		return
	}
	c.Shut(f)
}
`,
	"blind/blind.go": `package blind
import "os"
func Blind(g func()) {
	f, err := os.Open("")
	if err != nil {
		return
	}
	g()
	f.Close()
}
`,
	"impl/impl.go": "package impl\nimport \"os\"\ntype T struct{}\nfunc (T) Shut(f *os.File) {}\n",
}

func TestRandomCommentsNeverGiveAStaleReport(t *testing.T) {
	t.Setenv("GOPROXY", "off")
	t.Chdir(t.TempDir())
	for name, text := range commented {
		put(name, text)
	}
	dir, random := t.TempDir(), rand.New(rand.NewPCG(5, 6))
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(commented)), func(name string) bool { return name == "go.mod" })
	edits := []func(line string) string{
		func(line string) string { return "\n" + line },
		func(line string) string { return "// a\n/* b\n*/\n" + line },
		func(line string) string { return line + " //vracheck:ignore lock-leak why" },
		func(line string) string { return line + " //vracheck:ignore" },
		func(line string) string { return "/**/" + line },
	}
	decided := map[int]int{}
	for step := range 30 {
		name := names[random.IntN(len(names))]
		before := string(source.Read(name))
		lines := strings.Split(before, "\n")
		switch i := random.IntN(len(lines)); step % 10 {
		case 4: // who implements the interface changes
			name, lines = "impl/impl.go", []string{strings.Replace(commented["impl/impl.go"], "Shut", []string{"Rest", "Shut"}[step/10%2], 1)}
		case 7:
			lines[0] += " // \xff" // which does not compile
		case 9:
			damage(dir, random)
		default:
			lines[i] = edits[random.IntN(len(edits))](lines[i])
		}
		put(name, strings.Join(lines, "\n"))
		j := newJob("lock-leak", "lock-reentry", "file-close")
		want, _ := do(t, j, "")
		j.Cache = cache.At(dir)
		out := must(j.Do(t.Context()))
		if got := render(out.Report, report.JSON); got != want {
			t.Fatalf("step %d edited %s; the cache gave\n%s\nand a run without it\n%s", step, name, got, want)
		}
		if step == 0 && (len(out.Report.Findings) < 3 || !strings.Contains(want, "blind/blind.go\",")) {
			t.Fatalf("the module tests too little:\n%s", want)
		}
		if len(out.Report.LeftOut) > 0 {
			put(name, before)
		}
		if !out.Cached {
			decided[len(out.Results)]++
		}
	}
	for n := range 4 {
		if decided[n] == 0 {
			t.Errorf("no run decided %d of the properties: %v", n, decided)
		}
	}
}
