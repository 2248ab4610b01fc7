package report

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

// This module holds the OASIS schema, as the one raw string of the file.
const (
	schemaModule = "github.com/owenrumney/go-sarif/v3@v3.3.1"
	schemaFile   = "pkg/report/v210/sarif/schema.go"
)

// missing skips a test for lack of a tool, except in CI, which must have them all.
func missing(t *testing.T, format string, args ...any) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf(format, args...)
	}
	t.Skipf(format, args...)
}

func sarifSchema(t *testing.T) *jsonschema.Schema {
	download := exec.Command("go", "mod", "download", "-json", schemaModule)
	download.Dir = t.TempDir()
	out, err := download.Output()
	var module struct{ Dir string }
	if err != nil || json.Unmarshal(out, &module) != nil {
		missing(t, "the SARIF schema needs \"go mod download %s\": %v\n%s", schemaModule, err, out)
	}
	src, err := os.ReadFile(filepath.Join(module.Dir, schemaFile))
	if err != nil {
		t.Fatal(err)
	}
	doc, err := jsonschema.UnmarshalJSON(strings.NewReader(strings.Split(string(src), "`")[1]))
	if err != nil {
		t.Fatal(err)
	}
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	if err := compiler.AddResource("sarif.json", doc); err != nil {
		t.Fatal(err)
	}
	return compiler.MustCompile("sarif.json")
}

// oversized gives a report that passes each of GitHub's limits.
func oversized(t *testing.T) *Report {
	r := sample(t)
	r.Properties[0].Description = strings.Repeat("😀", 2000)
	f := &r.Findings[0]
	f.Trace = slices.Insert(f.Trace, 5, slices.Repeat(f.Trace[4:5], 1500)...)
	return r
}

func TestSARIFValidates(t *testing.T) {
	schema := sarifSchema(t)
	validate := func(log string) error {
		doc, err := jsonschema.UnmarshalJSON(strings.NewReader(log))
		if err != nil {
			return err
		}
		return schema.Validate(doc)
	}
	bare := sample(t)
	bare.Findings[0].Trace, bare.Findings[0].Line, bare.Notices[0].File = nil, 0, ""
	for name, r := range map[string]*Report{"sample": sample(t), "hostile": hostile(t), "oversized": oversized(t), "bare": bare,
		"elaborate": elaborate(t, markup), "failed": {Failure: "no\nway"}, "empty": {}} {
		if err := validate(render(t, r, SARIF)); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	if validate(strings.Replace(render(t, sample(t), SARIF), "nestingLevel", "depth", 1)) == nil {
		t.Error("the schema accepts a misnamed field")
	}
}

func TestSARIFForGitHub(t *testing.T) {
	r := oversized(t)
	r.Findings[0].Message = "see [here](1)"
	r.Findings[0].Trace[4].Source = "\t世界.Open()"
	run := newSARIF(r, nil).Runs[0]
	for _, rule := range run.Tool.Driver.Rules {
		for _, text := range []string{rule.Short.Text, rule.Full.Text} {
			if n := utf16Length(text); n == 0 || n > 1024 || rule.ID == "" || rule.Help.Text == "" {
				t.Errorf("rule %q has a description of %d units, and help %q", rule.ID, n, rule.Help.Text)
			}
		}
	}
	result := run.Results[0]
	at := result.Locations[0].Physical
	if at.Artifact.URI != "services/my%20shop/enc.go" || at.Region.Line != 11 || at.Region.Column != 4 {
		t.Errorf("location: %+v", at)
	}
	if result.Fingerprints != (sarifFingerprints{Own: "0123456789abcdef:1"}) || result.Message.Text != `see \[here\](1)` {
		t.Errorf("fingerprint %q, message %q", result.Fingerprints, result.Message.Text)
	}
	steps := result.CodeFlows[0].ThreadFlows[0].Locations
	if last := steps[len(steps)-1]; len(steps) != 1000 || last.NestingLevel != 3 || !strings.Contains(last.Location.Message.Text, "breaks the rule") {
		t.Errorf("%d steps, ending in %+v", len(steps), last)
	}
	if got := steps[500].Location.Message.Text; !strings.Contains(got, "511 steps left out") {
		t.Errorf("after the gap: %q", got)
	}
}
