package config

import (
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/testkit/encodingtest"
)

func TestFrozenSampleInEveryEncoding(t *testing.T) {
	src, err := os.ReadFile("testdata/v1.toml")
	if err != nil {
		t.Fatal(err)
	}
	want := Config{Version: 1, Enable: []string{"exec-wait"}, Disable: []string{"sql-*"}, Spec: []string{"rules"},
		Baseline: "baseline.json", Exclude: []string{"legacy", "**/*_mock.go"}, Generated: true,
		Tags: []string{"a", "b"}, Tests: true, Deps: Deps{All: true}, Strict: true, PanicsDue: true, FailVacuous: true,
		Timeout: new(Duration(90 * time.Second)), MaxStates: new(1000), Severity: map[string]report.Severity{"file-close": report.Warning}}
	for name, variant := range encodingtest.Variants(src) {
		if got, err := Parse("c", variant); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestStarter(t *testing.T) {
	if got, err := Parse("c", Starter); err != nil || !reflect.DeepEqual(got, Config{Version: version}) {
		t.Errorf("the starter changes something: %+v, %v", got, err)
	}
	uncommented := regexp.MustCompile(`(?m)^# ([a-z-]+ = |\[)`).ReplaceAll(Starter, []byte("$1"))
	got, err := Parse("c", uncommented)
	if err != nil {
		t.Fatal(err)
	}
	for field, value := range reflect.ValueOf(got).Fields() {
		if value.IsZero() {
			t.Errorf("the starter does not show %s", field.Name)
		}
	}
}

func TestErrors(t *testing.T) {
	for src, want := range map[string]string{
		`exlude = ["a"]`:              `c: unknown key "exlude"; did you mean "exclude"?`,
		`Strict = true`:               `unknown key "Strict"; did you mean "strict"?`,
		"[checks]\nx = 1":             `unknown key "checks"; the keys are version, enable`,
		"version = 2\nnew = 1":        "it has version 2, and this vracheck reads version 1",
		"\ntags = [“a”]":              "c:2: curly quote “",
		`tags = "a"`:                  `c:1: tags must be a list`,
		`tests = "true"`:              "c:1: tests must be true or false",
		`max-states = "1"`:            "c:1: max-states must be a whole number",
		"[severity]\ntests = true":    "c:2: the severity of tests must be",
		`timeout = 30`:                `c:1: "30" is not a length of time`,
		`deps = "gorm.io/gorm"`:       "c:1: deps is true, false, or a list of modules",
		`deps = [1]`:                  "or a list of modules",
		`max-states = -1`:             "cannot be negative",
		`exclude = ["[a"]`:            `cannot exclude "[a"`,
		"[severity]\na = \"fatal\"":   `the severity of "a" is "fatal"`,
		"strict = true\nstrict = 1\n": "c:2:",
		"a\x00b\x00\x00c\x00":         "c: not a text file",
	} {
		if _, err := Parse("c", []byte(src)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", src, err, want)
		}
	}
}

func TestListsAsPeopleWriteThem(t *testing.T) {
	got, err := Parse("c", []byte(`tags = ["a b", "c,d", ""]
deps = [" x.org/a/..., y.org"]
exclude = [' old\größe\', 'a\[1].go']`))
	want := Config{Version: 1, Tags: []string{"a", "b", "c", "d"}, Deps: Deps{Modules: []string{"x.org/a", "y.org"}}, Exclude: []string{"old/größe/", `a\[1].go`}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestExcludes(t *testing.T) {
	c := Config{Exclude: []string{"legacy/", "./old/...", "**/*_mock.go", "main.go"}}
	for file, want := range map[string]bool{
		"legacy/a.go": true, "legacy/x/a.go": true, "old/a.go": true, "a_mock.go": true, "x/y/a_mock.go": true, "main.go": true,
		"legacy2/a.go": false, "x/legacy/a.go": false, "x/main.go": false,
	} {
		if got := c.Excludes(file); got != want {
			t.Errorf("Excludes(%q) = %v", file, got)
		}
	}
}
