package project

// An editor has a file and no working directory. This finds the one that a user would have chosen.

import (
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/mod/modfile"

	"github.com/vracheck/vracheck/internal/app/config"
	"github.com/vracheck/vracheck/spec"
)

// Around gives the root of the code that is checked with a file in dir: its
// module, or a workspace that has rules of its own. Home is where to run
// vracheck so that all the rules for that code apply. Both are empty if there is no such code.
func Around(dir string) (root, home string) {
	root = nearest(dir, "go.mod")
	if work := workspace(dir); work != "" {
		top := filepath.Dir(work)
		if within(top, dir) && (root == "" || (hasSpecs(top) || hasConfig(top)) && uses(work, root)) {
			return top, top
		}
		return root, root
	}
	if root == "" {
		return "", ""
	}
	repository := nearest(root, ".git")
	for above := root; repository != "" && above != repository; {
		above = filepath.Dir(above)
		// The specs of a module are for that module alone.
		if hasConfig(above) || hasSpecs(above) && !exists(filepath.Join(above, "go.mod")) {
			return root, above
		}
	}
	return root, root
}

func hasConfig(dir string) bool { return exists(filepath.Join(dir, config.FileName)) }

func hasSpecs(dir string) bool {
	specs, _ := spec.Discover(dir)
	return len(specs) > 0
}

// uses reports whether a go.work file names a module. The go command reports a faulty one.
func uses(workFile, module string) bool {
	src, _ := os.ReadFile(workFile)
	work, err := modfile.ParseWork(workFile, src, nil)
	return err == nil && slices.ContainsFunc(work.Use, func(use *modfile.Use) bool {
		return filepath.Join(filepath.Dir(workFile), use.Path) == module || filepath.Clean(use.Path) == module
	})
}
