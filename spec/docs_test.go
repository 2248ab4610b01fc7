package spec

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/internal/vocab"
)

var update = flag.Bool("update", false, "rewrite the table of callbacks in "+referencePath)

const referencePath = "../docs/language.md"

func readReference(t *testing.T) string {
	t.Helper()
	page, err := os.ReadFile(referencePath)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(page), "\r\n", "\n")
}

func TestReferenceExamples(t *testing.T) {
	page := readReference(t)
	examples := regexp.MustCompile("(?s)```vspec\n(.*?)```").FindAllStringSubmatch(page, -1)
	if len(examples) == 0 {
		t.Fatal("no examples found")
	}
	for _, example := range examples {
		set, err := Parse("rules.vspec", []byte(example[1]))
		if err == nil {
			set, err = Merge(Builtin(), set)
		}
		if err != nil {
			t.Error(err)
		} else if warnings := set.Warnings(); len(warnings) > 0 {
			t.Error(set.Render(warnings))
		}
	}

	_, err := Parse("rules.vspec", []byte(strings.Replace(examples[0][1], "before charged", "before charge", 1)))
	if err == nil || !strings.Contains(page, err.Error()) {
		t.Errorf("the sample error should be:\n%v", err)
	}
}

func TestReferenceListsCallbacks(t *testing.T) {
	byPackage := map[string][]string{}
	for _, m := range Builtin().Models() {
		if slices.ContainsFunc(m.Effects, func(e vocab.Effect) bool { return e.Kind < vocab.Spawns }) {
			for _, c := range m.Callees {
				byPackage[c.Package.Path] = append(byPackage[c.Package.Path], "`"+strings.Join(c.Names, ".")+"`")
			}
		}
	}
	table := "<!-- callbacks -->\n| package | functions |\n| --- | --- |\n"
	for _, path := range slices.Sorted(maps.Keys(byPackage)) {
		slices.Sort(byPackage[path])
		table += fmt.Sprintf("| `%s` | %s |\n", path, strings.Join(byPackage[path], ", "))
	}
	table += "<!-- end -->"

	page := readReference(t)
	if *update {
		page = regexp.MustCompile("(?s)<!-- callbacks -->.*<!-- end -->").ReplaceAllLiteralString(page, table)
		if err := os.WriteFile(referencePath, []byte(page), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if !strings.Contains(page, table) {
		t.Error("the table of callbacks is out of date: run go test ./spec -update")
	}
}
