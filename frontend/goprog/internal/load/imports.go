package load

import (
	"cmp"
	"path/filepath"
	"strings"
	"sync"

	"github.com/vracheck/vracheck/internal/vocab"
)

// Key is the key of imp in Program.Unavailable.
func Key(imp vocab.Import) string { return cmp.Or(imp.Dir, imp.Path) }

// Matcher returns a test of whether imp names the package with a given import
// path and directory. Directories are compared with symlinks resolved.
func Matcher(imp vocab.Import) func(path, dir string) bool {
	if imp.Dir == "" {
		return func(path, _ string) bool {
			return path == imp.Path || imp.Tree && (imp.Path == "" || strings.HasPrefix(path, imp.Path+"/"))
		}
	}
	root := realPath(imp.Dir)
	return func(_, dir string) bool {
		if dir == "" {
			return false
		}
		dir = realPath(dir)
		return dir == root || imp.Tree && within(root, dir)
	}
}

var realPaths sync.Map

func realPath(dir string) string {
	if known, ok := realPaths.Load(dir); ok {
		return known.(string)
	}
	resolved, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return filepath.Clean(dir)
	}
	realPaths.Store(dir, resolved)
	return resolved
}
