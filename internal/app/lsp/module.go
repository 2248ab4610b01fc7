package lsp

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"
	"golang.org/x/mod/modfile"

	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/source"
	"github.com/vracheck/vracheck/internal/editing"
)

// A module is the code that is checked together: a Go module, or a workspace
// that has rules of its own.
type module struct {
	root string // as the editor spells it
	home string // where it is checked from: the root, or a folder above whose rules apply to it

	checks    int // how many have been started
	stopCheck context.CancelFunc
	found     map[string][]protocol.Diagnostic // by the last check that finished, by file
	complaint string                           // the last that the user was shown

	code     editing.Code // the last that loaded; nil if none has
	outdated bool         // a file has been saved since the last load began
	load     *load        // the last; nil if there has been none
	listing  *listing     // nil until an import is completed
}

// moduleOf gives the module that holds a file, or nil. The caller holds s.mu.
func (s *server) moduleOf(file uri.URI) *module {
	if !file.IsFile() {
		return nil
	}
	root, home := project.Around(filepath.Dir(file.FsPath()))
	if root != "" && s.modules[root] == nil {
		s.modules[root] = &module{root: root, home: home, stopCheck: func() {}}
	}
	return s.modules[root]
}

// pattern names the module's packages from its home.
func (m *module) pattern() string {
	return "." + filepath.ToSlash(strings.TrimPrefix(m.root, m.home)) + "/..."
}

// isRuledBy reports whether a file may be a spec, the configuration or the baseline of the module's home.
func (m *module) isRuledBy(file string) bool {
	dir := filepath.Dir(file)
	return filepath.Ext(file) != ".go" && (dir == m.home || dir == filepath.Join(m.home, ".vracheck"))
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// isDependency reports whether the module is one that people open only to
// read: the standard library, or one in the module cache, which is read-only.
func (m *module) isDependency() bool {
	file := filepath.Join(m.root, "go.mod")
	info, err := os.Stat(file)
	path := modfile.ModulePath(source.Read(file))
	return err == nil && (info.Mode().Perm()&0o200 == 0 || path == "std" || path == "cmd")
}

// resolve makes a path from a tool absolute, and spells it as the editor
// does: tools work beneath the real home, and the editor may have come by a link.
func (m *module) resolve(path string) string {
	real, err := filepath.EvalSymlinks(m.home)
	if err != nil {
		real = m.home
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(real, path)
	}
	if rel, err := filepath.Rel(real, path); err == nil && filepath.IsLocal(rel) {
		path = filepath.Join(m.home, rel)
	}
	return uri.File(path).FsPath() // which has one case for a drive's letter
}

// specsOf gives the module's open specs. The caller holds s.mu.
func (s *server) specsOf(m *module) []*document {
	var specs []*document
	for _, d := range s.documents {
		if d.module == m {
			specs = append(specs, d)
		}
	}
	return specs
}
