package project

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAround(t *testing.T) {
	for _, c := range []struct{ files, gowork, dir, root, home string }{
		{"a/go.mod", "", "a/x/y", "a", "a"},
		{"a/go.mod go.work", "", "a/x", "a", "a"},
		{"a/go.mod go.work", "", ".vracheck", ".", "."},
		{"a/go.mod go.work r.vspec", "", "a/x", ".", "."},
		{"b/go.mod go.work r.vspec .git", "", "b", "b", "b"}, // the workspace does not use b
		{"a/go.mod go.work r.vspec", "off", "a", "a", "a"},
		{"a/go.mod r.vspec .git", "", "a", "a", "."},
		{"a/go.mod r.vspec a/.git", "", "a", "a", "a"},
		{"a/go.mod go.mod r.vspec .git", "", "a", "a", "a"},
		{"a/go.mod go.mod .vracheck.toml .git", "", "a", "a", "."},
	} {
		t.Setenv("GOWORK", c.gowork)
		top := t.TempDir()
		for name := range strings.FieldsSeq(c.files) {
			name = filepath.Join(top, name)
			if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o777), os.WriteFile(name, []byte("use ./a"), 0o666)); err != nil {
				t.Fatal(err)
			}
		}
		if root, home := Around(filepath.Join(top, c.dir)); root != filepath.Join(top, c.root) || home != filepath.Join(top, c.home) {
			t.Errorf("%+v: got %s and %s", c, relative(top, root), relative(top, home))
		}
	}
}
