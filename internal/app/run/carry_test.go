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

// commented is a module with findings of three rules, of which two share a cause, and with assumptions in a file that has none.
var commented = map[string]string{
	"go.mod": "module m\ngo 1.26\n",
	"rules.vspec": `import "./db"
property ends {
	event begin: db.Begin
	event end: db.End
	require end after begin
}
property once {
	event begin: db.Begin
	event end: db.End
	never begin begin
}
property dry {
	event put: db.Put
	never put
}
`,
	"db/db.go":       "package db\nfunc Begin() {}\nfunc End() {}\nfunc Put() {}\n",
	"leak/leak.go":   "package leak\nimport \"m/db\"\nfunc Leak(c bool) {\n\tdb.Begin()\n\tif c {\n\t\treturn\n\t}\n\tdb.End()\n}\n",
	"again/again.go": "package again\nimport \"m/leak\"\nfunc Again(c bool) {\n\tleak.Leak(c)\n\tleak.Leak(false)\n}\n",
	"use/use.go":     "package use\nimport \"m/db\"\ntype I interface{ Work() }\nfunc Use(i I) {\n\ti.Work()\n\tdb.Put()\n}\n",
	"blind/blind.go": "package blind\nfunc Blind(g func()) {\n\tg()\n}\n",
	"impl/impl.go":   "package impl\nimport \"m/db\"\ntype T struct{}\nfunc (T) Work() { db.Put() }\n",
}

func TestRandomCommentsNeverGiveAStaleReport(t *testing.T) {
	t.Setenv("GOPROXY", "off")
	t.Chdir(t.TempDir())
	for name, text := range commented {
		put(name, text)
	}
	dir, random := t.TempDir(), rand.New(rand.NewPCG(5, 6))
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(commented)), func(name string) bool { return !strings.HasSuffix(name, ".go") })
	edits := []func(line string) string{
		func(line string) string { return "\n" + line },
		func(line string) string { return "// a\n/* b\n*/\n" + line },
		func(line string) string { return line + " //vracheck:ignore ends why" },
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
			name, lines = "impl/impl.go", []string{strings.Replace(commented["impl/impl.go"], "Work", []string{"Rest", "Work"}[step/10%2], 1)}
		case 7:
			lines[0] += " // \xff" // which does not compile
		case 9:
			damage(dir, random)
		default:
			lines[i] = edits[random.IntN(len(edits))](lines[i])
		}
		put(name, strings.Join(lines, "\n"))
		j := newJob("ends", "once", "dry")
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
