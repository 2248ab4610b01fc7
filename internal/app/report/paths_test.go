package report

import (
	"strings"
	"testing"
)

func TestTextGivesDistantFilesTheShorterPath(t *testing.T) {
	const far, near = "../../../../usr/go/io.go", "../lib/a.go"
	r := &Report{Findings: []Finding{{Place: Place{Position: Position{far, 1, 2}}, Trace: make([]Step, 2)}}}
	r.Findings[0].Trace[0].File, r.Findings[0].Trace[1].File = near, far
	for _, format := range []Format{Text, JSON} {
		var b strings.Builder
		if err := r.Write(&b, format, Options{Dir: "/home/me/src/app"}); err != nil {
			t.Fatal(err)
		}
		if got := b.String(); strings.Contains(got, far) != (format == JSON) || strings.Count(got, "/usr/go/io.go") != 2 || !strings.Contains(got, near) {
			t.Errorf("%s:\n%s", format, got)
		}
	}
}
