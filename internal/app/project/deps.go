package project

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"
	"golang.org/x/mod/module"

	"github.com/vracheck/vracheck/internal/text"
)

// CheckDeps requires each name to match a module that the project depends on,
// so that a misspelling cannot leave code out in silence.
func (p *Project) CheckDeps(names []string) error {
	if len(names) == 0 {
		return nil
	}
	roots := append(p.workspaceRoots(), p.Root)
	if p.Workspace == "" {
		roots = append(roots, p.modulesBeneath(p.Root)...) // they may share the configuration
	}
	for _, m := range p.Members {
		roots = append(roots, m.Root)
	}
	var required []string
	for _, root := range roots {
		required = append(required, requirements(root)...)
	}
	var errs []error
	for _, name := range names {
		if !slices.ContainsFunc(required, func(path string) bool { return module.MatchPrefixPatterns(name, path) }) {
			errs = append(errs, fmt.Errorf("deps: %q matches no module that is required; %s", name,
				cmp.Or(text.DidYouMean(name, required), "name modules as go.mod does")))
		}
	}
	return errors.Join(errs...)
}

// requirements reads go.sum too, since before Go 1.17 a go.mod leaves indirect dependencies out.
func requirements(root string) []string {
	var paths []string
	src, _ := os.ReadFile(filepath.Join(root, "go.mod"))
	if mod, err := modfile.ParseLax("go.mod", src, nil); err == nil {
		for _, r := range mod.Require {
			paths = append(paths, r.Mod.Path)
		}
	}
	sums, _ := os.ReadFile(filepath.Join(root, "go.sum"))
	for line := range strings.Lines(string(sums)) {
		path, _, _ := strings.Cut(line, " ")
		paths = append(paths, path)
	}
	return paths
}
