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

	// Members are the modules of a run that leaves the project's own, sorted by root.
	Members []*Project

	// SharedSpecs are the files that a member has in common with the others.
	// They may name packages that it does not use.
	SharedSpecs []string

	own            *spec.Set // the user's specs alone
	otherConfig    bool      // Options.ConfigFile was given
	workspaceSpecs bool      // some specs are those of a workspace's other modules
	namesElsewhere []string  // of the properties of all members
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
	p := &Project{Layout: layout, ConfigFile: opts.ConfigFile, OtherSpecs: len(opts.Specs) > 0, otherConfig: opts.ConfigFile != ""}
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
	if err := p.loadSpecs(paths); err != nil {
		return nil, p.BlameWorkspace(err)
	}
	return p, nil
}

func (p *Project) loadSpecs(paths []string) (err error) {
	if p.own, err = spec.Load(paths...); err == nil {
		p.Specs, err = spec.Merge(spec.Builtin(), p.own)
	}
	return err
}

// BlameWorkspace adds to an error in the specs that the workspace brought some of them in, if it did.
func (p *Project) BlameWorkspace(err error) error {
	if !p.workspaceSpecs {
		return err
	}
	return fmt.Errorf("%w\nthe specs include those of the modules that %s lists; GOWORK=off turns that file off", err, p.Rel(p.Workspace))
}

// Moved gives the project for a copy of its code, with today's specs and
// configuration. to gives the place in the copy of an absolute path.
func (p *Project) Moved(to func(string) string) (*Project, error) {
	moved := &Project{Config: p.Config, OtherSpecs: p.OtherSpecs,
		Layout: Layout{Dir: to(p.Dir), Root: to(p.Root), InModule: p.InModule}}
	sets := []*spec.Set{spec.Builtin()}
	for name, text := range p.own.Files() {
		set, err := spec.Parse(to(p.Abs(name)), []byte(text))
		if err != nil {
			return nil, err
		}
		sets = append(sets, set)
		if slices.Contains(p.SharedSpecs, name) {
			moved.SharedSpecs = append(moved.SharedSpecs, to(p.Abs(name)))
		}
	}
	var err error
	moved.Specs, err = spec.Merge(sets...)
	return moved, err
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
		p.workspaceSpecs = p.workspaceSpecs || root != p.Root && len(found) > 0
	}
	return paths, nil
}

// workspaceModules gives the roots of the modules that the patterns reach, if
// the project's root is that of a workspace.
func (p *Project) workspaceModules(patterns []string) []string {
	if filepath.Dir(p.Workspace) != p.Root && exists(filepath.Join(p.Root, "go.mod")) {
		return nil
	}
	return slices.DeleteFunc(p.workspaceRoots(), func(root string) bool {
		return root == p.Root || !slices.ContainsFunc(patterns, func(pattern string) bool { return p.reaches(pattern, root) })
	})
}

// workspaceRoots gives the roots of the workspace's modules. The go command reports a faulty go.work.
func (p *Project) workspaceRoots() []string {
	src, _ := os.ReadFile(p.Workspace)
	work, err := modfile.ParseWork(p.Workspace, src, nil)
	if err != nil {
		return nil
	}
	var roots []string
	for _, use := range work.Use {
		roots = append(roots, Layout{Dir: filepath.Dir(p.Workspace)}.Abs(use.Path))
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
