// Package project finds what surrounds the working directory: the module's
// root, its configuration and its properties.
package project

import (
	"errors"
	"fmt"
	"go/build"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"

	"github.com/vracheck/vracheck/internal/app/config"
	"github.com/vracheck/vracheck/spec"
)

// A Project is a working directory with its surroundings.
type Project struct {
	Layout
	Config     config.Config
	ConfigFile string    // empty if there is none
	Specs      *spec.Set // the built-in ones and the user's

	// OtherSpecs says that Options.Specs replaced the module's own, so the
	// configuration and comments may name properties that were not loaded.
	OtherSpecs bool
}

// Options override what Open finds by itself.
type Options struct {
	ConfigFile string
	Specs      []string
	Patterns   []string // in a workspace, the specs of the modules that these name apply too
}

// Open reads the configuration and the specs that apply in the working directory.
func Open(opts Options) (*Project, error) {
	layout, err := Locate()
	if err != nil {
		return nil, err
	}
	p := &Project{Layout: layout, ConfigFile: opts.ConfigFile, OtherSpecs: len(opts.Specs) > 0}
	if p.ConfigFile == "" {
		p.ConfigFile = p.FromRoot(config.FileName)
	}
	p.Config, err = config.Load(p.ConfigFile)
	if errors.Is(err, fs.ErrNotExist) && opts.ConfigFile == "" {
		p.ConfigFile = ""
	} else if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no configuration file %s; correct --config, or leave it out", p.ConfigFile)
	} else if err != nil {
		return nil, err
	}
	paths, err := p.specPaths(opts)
	if err != nil {
		return nil, err
	}
	own, err := spec.Load(paths...)
	if err != nil {
		return nil, err
	}
	if p.Specs, err = spec.Merge(spec.Builtin(), own); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *Project) specPaths(opts Options) ([]string, error) {
	var paths []string
	for _, path := range opts.Specs {
		paths = append(paths, p.Shorten(path))
	}
	if len(paths) > 0 {
		return paths, nil
	}
	for _, path := range p.Config.Spec {
		paths = append(paths, p.FromRoot(path))
	}
	if len(paths) > 0 {
		return paths, nil
	}
	for _, root := range append([]string{p.Root}, p.workspaceModules(opts.Patterns)...) {
		found, err := spec.Discover(filepath.FromSlash(p.Rel(root)))
		if err != nil {
			return nil, err
		}
		paths = append(paths, found...)
	}
	return paths, nil
}

// workspaceModules gives the roots of the modules that the patterns reach, if
// the project's root is that of a workspace. The go command reports a faulty go.work.
func (p *Project) workspaceModules(patterns []string) []string {
	name := filepath.Join(p.Root, "go.work")
	src, err := os.ReadFile(name)
	if err != nil {
		return nil
	}
	work, err := modfile.ParseWork(name, src, nil)
	if err != nil {
		return nil
	}
	var roots []string
	for _, use := range work.Use {
		root := p.Abs(p.FromRoot(use.Path))
		if root != p.Root && slices.ContainsFunc(patterns, func(pattern string) bool { return p.reaches(pattern, root) }) {
			roots = append(roots, root)
		}
	}
	return roots
}

// reaches reports whether a package pattern can match something in the module at root.
func (p *Project) reaches(pattern, root string) bool {
	if pattern == "all" || pattern == "work" {
		return true
	}
	base, tree := strings.CutSuffix(pattern, "/...")
	if build.IsLocalImport(pattern) || filepath.IsAbs(pattern) {
		dir := p.Abs(base)
		return nearest(dir, "go.mod") == root || tree && within(dir, root)
	}
	src, _ := os.ReadFile(filepath.Join(root, "go.mod"))
	module := modfile.ModulePath(src)
	return strings.HasPrefix(base+"/", module+"/") || tree && strings.HasPrefix(module, base+"/")
}
