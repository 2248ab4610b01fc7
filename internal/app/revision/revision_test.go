package revision

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/tools/txtar"
)

const surroundings = `
-- go.work --
go 1.26
use ./repo
use ./sibling
-- repo/go.mod --
module m
replace inner => ./inner
replace outer => ../sibling
-- repo/.gitattributes --
a.go export-ignore
-- repo/a.go --
old
-- repo/nested/n.go --
old
`

func TestCopy(t *testing.T) {
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip(err)
	}
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	top, err := filepath.EvalSymlinks(t.TempDir())
	must(err)
	files, err := txtar.FS(txtar.Parse([]byte(surroundings)))
	must(err)
	must(os.CopyFS(top, files))
	t.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	repo := filepath.Join(top, "repo")
	for _, dir := range []string{filepath.Join(repo, "nested"), repo} { // so nested is a submodule
		for _, args := range []string{"init", "add .", "-c user.name=T -c user.email=t@example.com commit -m first"} {
			_, err := git(t.Context(), dir, strings.Fields(args)...)
			must(err)
		}
	}
	for _, name := range []string{"a.go", "new.go", "nested/n.go"} {
		must(os.WriteFile(filepath.Join(repo, name), []byte("new"), 0o666))
	}

	if _, err := Find(t.Context(), repo, "--all"); err == nil {
		t.Error("a flag passed for a revision")
	}
	rev, err := Find(t.Context(), repo, "HEAD")
	must(err)
	tree, err := rev.Copy(t.Context())
	must(err)
	defer tree.Remove()
	read := func(file string) string {
		text, _ := os.ReadFile(file)
		return string(text)
	}
	for name, want := range map[string]string{"a.go": "old\n", "nested/n.go": "old\n", "new.go": ""} {
		if got := read(tree.Path(filepath.Join(repo, name))); got != want {
			t.Errorf("%s has %q, want %q", name, got, want)
		}
	}
	sibling := filepath.Join(top, "sibling")
	if got := read(tree.Path(filepath.Join(repo, "go.mod"))); !strings.Contains(got, "=> ./inner") || !strings.Contains(got, sibling) {
		t.Errorf("go.mod is\n%s", got)
	}
	env, err := tree.Environment(filepath.Join(top, "go.work"))
	must(err)
	if got := read(strings.TrimPrefix(env[0], "GOWORK=")); !strings.Contains(got, tree.Path(repo)) || !strings.Contains(got, sibling) {
		t.Errorf("go.work is\n%s", got)
	}
}
