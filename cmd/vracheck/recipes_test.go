//go:build unix

package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

const checkout = "../.."

// A job is a repository with one finding, and vracheck at tools/vracheck.
type job struct {
	t   *testing.T
	dir string
	env []string
}

func newJob(t *testing.T) *job {
	j := &job{t: t, dir: filepath.Join(t.TempDir(), "my repo")}
	tool, err := filepath.Abs(checkout)
	bad := "package api\n\nimport \"example.com/shop/db\"\n\nfunc Bad() { db.Put(\"bad\") }\n"
	if err = errors.Join(err, writeShop(j.dir), os.WriteFile(j.path("api/bad.go"), []byte(bad), 0o666),
		os.Mkdir(j.path("tools"), 0o777), os.Symlink(tool, j.path("tools/vracheck"))); err != nil {
		t.Fatal(err)
	}
	return j
}

func (j *job) path(file string) string { return filepath.Join(j.dir, file) }

// run runs a script as the CI systems do, and checks its exit status.
func (j *job) run(script string, want int, env ...string) string {
	j.t.Helper()
	cmd := exec.Command("bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", script)
	cmd.Dir = j.dir
	cmd.Env = slices.Concat(os.Environ(), []string{"VRACHECK_CACHE=" + j.path("../cache")}, j.env, env)
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != want {
		j.t.Fatalf("%s\n%v, want status %d:\n%s", script, err, want, out)
	}
	return string(out)
}

func (j *job) wrote(file, want string) {
	j.t.Helper()
	if got, err := os.ReadFile(j.path(file)); err != nil || !strings.Contains(string(got), want) {
		j.t.Errorf("%s lacks %q: %v", file, want, err)
	}
}

func read(t *testing.T, file string) string {
	src, err := os.ReadFile(filepath.Join(checkout, file))
	if err != nil {
		t.Fatal(err)
	}
	return string(src)
}

// recipe gives the first block of code under a heading of the page on CI.
func recipe(t *testing.T, heading string) string {
	m := regexp.MustCompile("(?s)# " + heading + "\n.*?```\\w+\n(.*?)```").FindStringSubmatch(read(t, "docs/ci.md"))
	if m == nil {
		t.Fatalf("no recipe under %q", heading)
	}
	return m[1]
}

func parse[T any](t *testing.T, src string) (v T) {
	if err := yaml.Unmarshal([]byte(src), &v); err != nil {
		t.Fatal(err)
	}
	return v
}

func TestGitLabRecipe(t *testing.T) {
	t.Parallel()
	pipeline := parse[map[string]struct {
		Script    []string
		Artifacts struct{ Paths []string }
	}](t, recipe(t, "GitLab CI"))["vracheck"]
	j, bin := newJob(t), t.TempDir()
	out := j.run(strings.Join(pipeline.Script, "\n"), 1, "GOBIN="+bin, "GOFLAGS=-buildvcs=false", "PATH="+bin+":"+os.Getenv("PATH"))
	if !strings.Contains(out, "api/bad.go:5:") {
		t.Errorf("no finding in %s", out)
	}
	j.wrote(pipeline.Artifacts.Paths[0], "api/bad.go")
}

func TestShardRecipe(t *testing.T) {
	t.Parallel()
	j := newJob(t)
	blocks := regexp.MustCompile("(?s)# Shards\n.*?```sh\n(.*?)```.*?```sh\n(.*?)```").FindStringSubmatch(read(t, "docs/ci.md"))
	j.run(blocks[1], 0, "INDEX=1", "COUNT=2")
	j.run(blocks[2], 2)
	j.run(blocks[1], 0, "INDEX=2", "COUNT=2")
	j.run(blocks[1], 1, "INDEX=3", "COUNT=2")
	j.run(blocks[2], 1)
	j.wrote("vracheck.sarif", "api/bad.go")
}

func TestHookAndAdoptionRecipe(t *testing.T) {
	t.Parallel()
	hook := parse[[]struct{ ID, Entry, Files string }](t, read(t, ".pre-commit-hooks.yaml"))[0]
	if !strings.Contains(recipe(t, "pre-commit"), "- id: "+hook.ID+"\n") {
		t.Errorf("the recipe does not name the hook %q", hook.ID)
	}
	for file, want := range map[string]bool{"a/b.go": true, "rules.vspec": true, "a/go.mod": true, ".vracheck.toml": true, "README.md": false} {
		if regexp.MustCompile(hook.Files).MatchString(file) != want {
			t.Errorf("the hook runs for %s: %v", file, !want)
		}
	}
	j := newJob(t)
	j.run(hook.Entry, 1)
	j.run(recipe(t, "Gating CI"), 0)
	j.run(hook.Entry, 0)
}
