package spec

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"
)

func readPage(t *testing.T, name string) string {
	t.Helper()
	page, err := os.ReadFile("../docs/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(page), "\r\n", "\n")
}

// examplesOf returns the specs of a page, which must all be free of errors and warnings.
func examplesOf(t *testing.T, page string) (examples []string) {
	t.Helper()
	for _, example := range regexp.MustCompile("(?s)```vspec\n(.*?)```").FindAllStringSubmatch(page, -1) {
		examples = append(examples, example[1])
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
	if len(examples) == 0 {
		t.Fatal("no examples found")
	}
	return examples
}

func TestReferenceExamples(t *testing.T) {
	page := readPage(t, "language.md")
	_, err := Parse("rules.vspec", []byte(strings.Replace(examplesOf(t, page)[0], "before charged", "before charge", 1)))
	if err == nil || !strings.Contains(page, err.Error()) {
		t.Errorf("the sample error should be:\n%v", err)
	}
}

func TestPageOfModels(t *testing.T) {
	page := readPage(t, "models.md")
	examplesOf(t, page)
	files, _ := fs.Glob(os.DirFS("."), "models/*.vspec")
	for _, file := range files {
		if name := path.Base(file); !strings.HasPrefix(name, "routes") && !strings.Contains(page, "`"+name+"`") {
			t.Errorf("the page does not say what %s is about", name)
		}
	}
}
