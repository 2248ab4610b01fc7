package analyzer_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

var binDir string

func TestMain(m *testing.M) {
	var err error
	if binDir, err = os.MkdirTemp("", "vracheck"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(binDir)
	m.Run()
}

var build = sync.OnceValues(func() ([]byte, error) {
	return exec.Command("go", "build", "-o", binDir, "github.com/vracheck/vracheck/cmd/vracheck").CombinedOutput()
})

// tool returns the path of the ordinary binary.
func tool(t *testing.T) string {
	if out, err := build(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	path, err := exec.LookPath(filepath.Join(binDir, "vracheck"))
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func TestScripts(t *testing.T) {
	names := []string{"GOCACHE", "GOMODCACHE", "GOPATH"}
	env := []string{"GOPROXY=off", "GOTOOLCHAIN=local", "VRACHECK=" + tool(t)}
	for i, value := range strings.Split(strings.TrimSpace(string(output(t, ".", "go", append([]string{"env"}, names...)...))), "\n") {
		env = append(env, names[i]+"="+value)
	}
	testscript.Run(t, testscript.Params{Dir: "testdata/script", Setup: func(e *testscript.Env) error {
		e.Vars = append(e.Vars, env...)
		return nil
	}})
}

func output(t *testing.T, dir, command string, args ...string) []byte {
	cmd := exec.Command(command, args...)
	var stderr bytes.Buffer
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	if len(out) == 0 {
		t.Fatalf("%s: %v\n%s", cmd, err, &stderr)
	}
	return out
}

// A finding is a property and its lines, as file:line from the cases' folder. It stands at the first.
type finding struct {
	property string
	lines    []string
}

func goVet(t *testing.T, root string) []finding {
	type place struct{ Posn string }
	line := func(p place) string {
		return filepath.ToSlash(strings.TrimPrefix(p.Posn[:strings.LastIndexByte(p.Posn, ':')], root+string(filepath.Separator)))
	}
	var findings []finding
	for d := json.NewDecoder(bytes.NewReader(output(t, root, "go", "vet", "-json", "-vettool="+tool(t), "./..."))); d.More(); {
		var packages map[string]map[string][]struct {
			place
			Category string
			Related  []place
		}
		if err := d.Decode(&packages); err != nil {
			t.Fatal(err)
		}
		for _, analyzers := range packages {
			for _, diagnostic := range analyzers["vracheck"] {
				f := finding{diagnostic.Category, []string{line(diagnostic.place)}}
				for _, step := range diagnostic.Related {
					f.lines = append(f.lines, line(step))
				}
				findings = append(findings, f)
			}
		}
	}
	return findings
}

// wanted returns the property and the line of a case's want comment.
func wanted(t *testing.T, cases fs.FS, dir string) (property, line string) {
	err := fs.WalkDir(cases, dir, func(name string, _ fs.DirEntry, err error) error {
		src, _ := fs.ReadFile(cases, name)
		if m := regexp.MustCompile(`// want (\S+)`).FindSubmatchIndex(src); m != nil {
			property, line = string(src[m[2]:m[3]]), fmt.Sprintf("%s:%d", name, 1+bytes.Count(src[:m[0]], []byte("\n")))
		}
		return err
	})
	if err != nil || property == "" {
		t.Fatalf("%s has no want comment: %v", dir, err)
	}
	return property, line
}

func TestCasesUnderGoVet(t *testing.T) {
	root, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	config := []byte("version = 1\nenable = [\"http-write-order\", \"unlock-unheld\", \"use-after-close\"]\n")
	if err := errors.Join(os.CopyFS(root, os.DirFS("../testdata/cases")), os.WriteFile(filepath.Join(root, ".vracheck.toml"), config, 0o666)); err != nil {
		t.Fatal(err)
	}
	findings, cases := goVet(t, root), os.DirFS(root)

	t.Run("pairs", func(t *testing.T) {
		bad, _ := fs.Glob(cases, "*/*_bad")
		bad = slices.DeleteFunc(bad, func(dir string) bool { return strings.HasPrefix(dir, "spec/") })
		if len(bad) < 52 {
			t.Fatalf("only %d pairs", len(bad))
		}
		for _, dir := range bad {
			property, line := wanted(t, cases, dir)
			if !slices.ContainsFunc(findings, func(f finding) bool {
				return f.property == property && len(f.lines) > 1 && slices.Contains(f.lines, line)
			}) {
				t.Errorf("%s: missed %s", line, property)
			}
			for _, f := range findings {
				if strings.HasPrefix(f.lines[0], strings.TrimSuffix(dir, "_bad")+"_ok/") {
					t.Errorf("%s: false alarm of %s", f.lines[0], f.property)
				}
			}
		}
	})

	t.Run("as in the whole program", func(t *testing.T) {
		type place struct {
			File string
			Line int
		}
		var whole struct {
			Findings []struct {
				Property, Cause string
				place
				Lead *place
			}
		}
		if err := json.Unmarshal(output(t, root, tool(t), "--format=json", "--no-cache"), &whole); err != nil {
			t.Fatal(err)
		}
		// Each cause must have one diagnostic, at the line to edit of one of its findings.
		causeAt, causes := map[string]string{}, map[string]bool{}
		for _, f := range whole.Findings {
			lead := cmp.Or(f.Lead, &f.place)
			causeAt[fmt.Sprintf("%s:%d %s", lead.File, lead.Line, f.Property)], causes[f.Cause] = f.Cause, true
		}
		var got []string
		for _, f := range findings {
			at := f.lines[0] + " " + f.property
			got = append(got, cmp.Or(causeAt[at], at))
		}
		want := slices.Collect(maps.Keys(causes))
		slices.Sort(got)
		if slices.Sort(want); !slices.Equal(got, want) {
			t.Errorf("go vet found\n%s\n\nand the whole program has\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
		}
	})
}
