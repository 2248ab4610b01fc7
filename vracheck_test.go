package vracheck_test

import (
	"strings"
	"testing"

	"github.com/vracheck/vracheck"
	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/spec"
)

func TestCheck(t *testing.T) {
	t.Parallel()
	const (
		code = "package app\nimport \"sync\"\nfunc Save() {}\nfunc Run(o *sync.Once, mu *sync.Mutex) { mu.Lock(); o.Do(Save) }\n"
		ban  = "import app \".\"\nproperty ban { from app.Run; event saved: app.Save; never saved }\n"
	)
	for _, test := range []struct {
		name, code, spec string
		violated, err    string
	}{
		{name: "own rule, with a built-in model", code: code, spec: ban, violated: "ban"},
		{name: "built-in checks", code: code, violated: "lock-leak"},
		{name: "off by default", code: code, spec: strings.Replace(ban, "never", "option off-by-default; never", 1)},
		{name: "unknown name", code: code, spec: strings.Replace(ban, "app.Save", "app.Safe", 1), err: "rules.vspec:2:"},
		{name: "broken code", code: code + "var _ int = missing\n", spec: ban, err: "missing"},
	} {
		t.Run(test.name, func(t *testing.T) {
			dir := writeFiles(t, map[string]string{"go.mod": "module app\n\ngo 1.26\n", "app.go": test.code, "rules.vspec": test.spec})
			specs := spec.Builtin()
			if test.spec != "" {
				specs = must(spec.Load(dir))
			}
			results, err := vracheck.Check(t.Context(), dir, specs)
			if (err != nil) != (test.err != "") || err != nil && !strings.Contains(err.Error(), test.err) {
				t.Fatalf("got error %v, want %q", err, test.err)
			}
			var violated []string
			for _, r := range results {
				if r.Verdict == checker.Violated {
					violated = append(violated, r.Property)
				}
			}
			if got := strings.Join(violated, " "); got != test.violated {
				t.Errorf("violated: got %q, want %q", got, test.violated)
			}
		})
	}
	if _, err := vracheck.Check(t.Context(), ".", nil); err == nil {
		t.Error("no specs: want an error")
	}
}
