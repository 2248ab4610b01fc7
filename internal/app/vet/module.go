package vet

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"golang.org/x/mod/modfile"

	"github.com/vracheck/vracheck/internal/app/baseline"
	"github.com/vracheck/vracheck/internal/app/config"
	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

// A module is the project that vracheck sees from a module's root.
type module struct {
	*project.Project
	properties []*spec.Property
	baseline   []baseline.Entry
	digest     string // of the files that it was read from
}

// module reads a module again only if its files have changed, as they may under an editor's server.
func (a *analyzer) module(root string) (*module, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	digest := digestOf(root)
	if m := a.modules[root]; m != nil && m.digest == digest {
		return m, nil
	}
	m, err := open(root, a.Options)
	if err != nil {
		return nil, err
	}
	m.digest, a.modules[root] = digest, m
	return m, nil
}

// open is like project.Open, which starts from the working directory. A driver's can be anywhere.
func open(root string, opts Options) (*module, error) {
	p := &project.Project{Layout: project.Layout{Dir: root, Root: root, InModule: true}, ConfigFile: filepath.Join(root, config.FileName)}
	var err error
	if p.Config, err = config.Load(p.ConfigFile); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var own *spec.Set
	if p.OtherSpecs = opts.Specs != nil; p.OtherSpecs {
		own, err = embeddedSpecs(root, opts.Specs)
	} else {
		own, err = specsOnDisk(root, p.Config)
	}
	if err != nil {
		return nil, err
	}
	if p.Specs, err = spec.Merge(spec.Builtin(), own); err != nil {
		return nil, err
	}
	m := &module{Project: p}
	if m.properties, err = p.Select(opts.Only, opts.Skip); err != nil {
		return nil, err
	}
	if len(m.properties) == 0 {
		return nil, errors.New("every property is turned off, so there is nothing to check; look at only, skip and the configuration")
	}
	if p.Config.Baseline != "" {
		m.baseline, err = baseline.Load(p.Abs(p.Config.Baseline))
		if errors.Is(err, fs.ErrNotExist) {
			err = fmt.Errorf("there is no baseline %s; make one with \"vracheck --write-baseline %[1]s\" in %s", p.Config.Baseline, root)
		}
	}
	return m, err
}

// specPaths returns the files and folders that hold a module's specs.
func specPaths(root string, c config.Config) ([]string, error) {
	if len(c.Spec) == 0 {
		return spec.Discover(root)
	}
	var paths []string
	for _, name := range c.Spec {
		paths = append(paths, project.Layout{Dir: root}.Abs(name))
	}
	return paths, nil
}

func specsOnDisk(root string, c config.Config) (*spec.Set, error) {
	paths, err := specPaths(root, c)
	if err != nil {
		return nil, err
	}
	set, err := spec.Load(paths...)
	if err != nil {
		return nil, err
	}
	// No pass would ever meet such a package, and so none would object.
	for _, p := range set.Properties() {
		for _, v := range p.Variants {
			for imp := range v.Vocabulary().Imports() {
				if _, err := os.Stat(imp.Dir); imp.Dir != "" && err != nil {
					return nil, errors.New(set.Render([]vocab.Problem{{
						Pos: imp.Pos, Message: "there is no folder " + imp.Dir,
						Suggestion: "a relative import starts from the directory of the spec file",
					}}))
				}
			}
		}
	}
	return set, nil
}

// embeddedSpecs reads every spec in fsys, as if fsys were the module's root.
func embeddedSpecs(root string, fsys fs.FS) (*spec.Set, error) {
	var sets []*spec.Set
	err := fs.WalkDir(fsys, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || path.Ext(name) != ".vspec" {
			return err
		}
		src, err := fs.ReadFile(fsys, name)
		if err != nil {
			return err
		}
		set, err := spec.Parse(filepath.Join(root, name), src)
		sets = append(sets, set)
		return err
	})
	if err != nil {
		return nil, err
	}
	if len(sets) == 0 {
		return nil, errors.New("the file system given for specs has no .vspec file")
	}
	return spec.Merge(sets...)
}

// nearest gives the closest directory, from dir upwards, that holds a file; or "".
func nearest(dir, file string) string {
	for {
		if info, err := os.Stat(filepath.Join(dir, file)); err == nil && !info.IsDir() {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			return ""
		}
		dir = parent
	}
}

// isDistribution reports whether a module is a part of Go itself, which drivers give no version.
func isDistribution(root string) bool {
	path := modulePath(root)
	return path == "std" || path == "cmd"
}

func modulePath(root string) string {
	src, _ := os.ReadFile(filepath.Join(root, "go.mod"))
	return modfile.ModulePath(src)
}
