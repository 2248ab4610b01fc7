package acceptance

import (
	"go/format"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// TestCookbook runs each section's rule, and every built-in check, on the section's code.
func TestCookbook(t *testing.T) {
	t.Parallel()
	module := newModule(t, "cookbook")
	// The recipes use the frameworks that the module of real routers requires.
	for _, name := range []string{"go.mod", "go.sum"} {
		write(t, filepath.Join(module, name), strings.Replace(read(inRepo("testdata/routers/"+name)), "module routers", "module cookbook", 1))
	}
	var names []string
	for _, b := range blocks(read(inRepo("docs/cookbook.md"))) {
		if b.language == "go" && string(must(format.Source([]byte(b.text)))) != b.text {
			t.Errorf("%s: %s is not formatted", b.heading, b.file())
		}
		write(t, filepath.Join(module, b.section(), b.file()), strings.ReplaceAll(b.text, `"example.com/app/`, `"cookbook/`+b.section()+"/"))
		names = append(names, b.section())
	}
	for _, s := range checkSamples(t, module, slices.Compact(names), builtins()) {
		t.Run(s.name, func(t *testing.T) {
			if len(s.own) == 0 || len(s.wants) == 0 {
				t.Error("a recipe needs a rule and a bad case")
			}
			s.compare(t)
		})
	}
}
