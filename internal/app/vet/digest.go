package vet

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/mod/modfile"

	"github.com/vracheck/vracheck/internal/app/config"
	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/source"
)

// Digest returns a hash of the specs, configurations and baselines of every
// module that the go command could call its own from the working directory.
// Drivers know only of Go files, so it must go into the keys of their caches.
func Digest() (string, error) {
	dir, err := os.Getwd()
	if err != nil {
		return "", err
	}
	h := sha256.New()
	for _, root := range mainModules(dir) {
		fmt.Fprint(h, digestOf(root))
	}
	return fmt.Sprintf("%x", h.Sum(nil)), nil
}

// mainModules returns the roots of the module around dir and of those in its workspace.
func mainModules(dir string) []string {
	roots := []string{cmp.Or(nearest(dir, "go.mod"), dir)}
	file := os.Getenv("GOWORK")
	if file == "" || file == "auto" {
		file = filepath.Join(cmp.Or(nearest(dir, "go.work"), dir), "go.work")
	}
	work, err := modfile.ParseWork(file, source.Read(file), nil)
	if file == "off" || err != nil {
		return roots // the go command reports a faulty go.work
	}
	for _, use := range work.Use {
		roots = append(roots, project.Layout{Dir: filepath.Dir(file)}.Abs(use.Path))
	}
	return roots
}

// digestOf is empty for a module without such files, so that all of those
// share the go command's cache for the standard library. It reports no error:
// a file that cannot be read is a state like any other, and the pass explains it.
func digestOf(root string) string {
	var digest strings.Builder
	module := modulePath(root)
	add := func(file string) {
		if info, err := os.Lstat(file); err == nil {
			fmt.Fprintf(&digest, "%q %q %v %x\n", module, strings.TrimPrefix(file, root), info.IsDir(), sha256.Sum256(source.Read(file)))
		}
	}
	file := filepath.Join(root, config.FileName)
	add(file)
	c, _ := config.Load(file)
	if c.Baseline != "" {
		add(project.Layout{Dir: root}.Abs(c.Baseline))
	}
	paths, _ := specPaths(root, c)
	for _, path := range paths {
		add(path)
		entries, _ := os.ReadDir(path)
		for _, entry := range entries {
			if strings.EqualFold(filepath.Ext(entry.Name()), ".vspec") {
				add(filepath.Join(path, entry.Name()))
			}
		}
	}
	return digest.String()
}
