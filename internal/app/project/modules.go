package project

// The go command works in one module or workspace at a time. Where a
// repository has several modules and no workspace, each becomes a project of
// its own, and the project of the working directory gathers their reports.

import (
	"errors"
	"go/build"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/app/config"
	"github.com/vracheck/vracheck/internal/app/report"
)

// A Module is a project, with what is wanted of it.
type Module struct {
	*Project
	WorkDir  string   // where the go command runs
	Patterns []string // from WorkDir
}

// Span opens the modules that package patterns reach. No patterns stand for
// "./...". A tree that starts in a module takes in the modules beneath it only if nested is set.
func (p *Project) Span(patterns []string, nested bool) ([]Module, error) {
	byRoot := p.divide(patterns, nested)
	if len(byRoot) == 0 || len(byRoot) == 1 && p.InModule && byRoot[p.Root] != nil {
		return []Module{{p, p.Dir, OrEverything(patterns)}}, nil
	}
	roots := slices.Sorted(maps.Keys(byRoot))
	if err := p.adopt(roots); err != nil {
		return nil, err
	}
	var modules []Module
	for i, root := range roots {
		modules = append(modules, Module{p.Members[i], root, byRoot[root]})
	}
	return modules, nil
}

// NestedModules counts the modules beneath the working directory that "./..." passes over.
func (p *Project) NestedModules() int {
	return len(p.divide(nil, true)) - len(p.divide(nil, false))
}

// SpanFiles opens the modules that hold the files of a report, for the sake of their configurations.
func (p *Project) SpanFiles(files []string) error {
	folders, roots := make(map[string]bool), make(map[string]bool)
	for _, file := range files {
		folders[filepath.Dir(p.Abs(file))] = true
	}
	for folder := range folders {
		if root := nearest(folder, "go.mod"); root != "" && root != p.Root {
			roots[root] = true
		}
	}
	if p.Workspace != "" {
		return nil
	}
	return p.adopt(slices.Sorted(maps.Keys(roots)))
}

// OrEverything gives the patterns, or else the default one.
func OrEverything(patterns []string) []string {
	if len(patterns) == 0 {
		return []string{"./..."}
	}
	return patterns
}

// divide gives each module's root its patterns. It gives nothing where the
// go command should have them as they are, if only to say what is wrong.
func (p *Project) divide(patterns []string, nested bool) map[string][]string {
	if p.Workspace != "" || os.Getenv("GO111MODULE") == "off" {
		return nil
	}
	byRoot := make(map[string][]string)
	for _, pattern := range OrEverything(patterns) {
		folder, tree := strings.CutSuffix(filepath.ToSlash(p.Shorten(pattern)), "/...")
		if !build.IsLocalImport(folder) && !filepath.IsAbs(folder) || strings.HasSuffix(folder, ".go") {
			return nil
		}
		folder = p.Abs(folder)
		owner := nearest(folder, "go.mod")
		var beneath []string
		if tree && (owner == "" || nested) {
			beneath = p.modulesBeneath(folder)
		}
		if owner == "" && len(beneath) == 0 {
			return nil
		}
		for _, root := range beneath {
			byRoot[root] = append(byRoot[root], "./...")
		}
		if owner != "" {
			inner := relative(owner, folder)
			if tree {
				inner = path.Join(inner, "...")
			}
			byRoot[owner] = append(byRoot[owner], "./"+inner)
		}
	}
	return byRoot
}

// modulesBeneath searches where "./..." would, apart from what the configuration excludes.
func (p *Project) modulesBeneath(top string) []string {
	var roots []string
	inCheckout := nearest(top, ".git") != ""
	_ = filepath.WalkDir(top, func(dir string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || !entry.IsDir() || dir == top:
		case holdsOthersCode(entry.Name()) || p.Config.Excludes(p.ToRoot(dir)):
			return fs.SkipDir
		case inCheckout && exists(filepath.Join(dir, ".git")): // a submodule is another's repository
			return fs.SkipDir
		case exists(filepath.Join(dir, "go.mod")):
			roots = append(roots, dir)
		}
		return nil
	})
	return roots
}

func holdsOthersCode(folder string) bool {
	return folder[0] == '.' || folder[0] == '_' || slices.Contains([]string{"testdata", "vendor", "node_modules"}, folder)
}

// adopt opens modules as the project's members, and takes on their exclusions.
func (p *Project) adopt(roots []string) error {
	var names, excluded []string
	for _, root := range roots {
		m, err := p.openMember(root)
		if err != nil {
			return err
		}
		p.Members, names = append(p.Members, m), append(names, m.Names()...)
		if m.ConfigFile != p.ConfigFile {
			for _, pattern := range m.Config.Exclude {
				excluded = append(excluded, path.Join(globMarks.Replace(p.ToRoot(root)), pattern))
			}
		}
	}
	p.Config.Exclude = slices.Concat(p.Config.Exclude, excluded)
	for _, m := range append([]*Project{p}, p.Members...) {
		m.namesElsewhere = slices.Concat(names, p.Names())
	}
	return nil
}

// globMarks makes a folder's name match only itself.
var globMarks = strings.NewReplacer(`*`, `\*`, `?`, `\?`, `[`, `\[`, `{`, `\{`)

// openMember gives a module its own configuration, or else the project's. It
// has its own specs, and those that belong to no module.
func (p *Project) openMember(root string) (*Project, error) {
	if root == p.Root {
		return p, nil
	}
	m := &Project{Layout: Layout{Dir: p.Dir, Root: root, InModule: true, Workspace: workspace(root)},
		Config: p.Config, ConfigFile: p.ConfigFile, OtherSpecs: p.OtherSpecs}
	m.Config.Spec = nil
	if !p.otherConfig {
		file := m.FromRoot(config.FileName)
		if own, err := config.Load(file); err == nil {
			m.Config, m.ConfigFile = own, file
		} else if !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	var paths []string
	if p.OtherSpecs || !p.InModule {
		for name := range p.own.Files() {
			paths = append(paths, name)
		}
		m.SharedSpecs = slices.Clone(paths)
	}
	if !p.OtherSpecs {
		own, err := m.specPaths(Options{})
		if err != nil {
			return nil, err
		}
		paths = append(paths, own...)
	}
	return m, m.loadSpecs(paths)
}

// SeverityIn gives the severity of a property's findings in a file, whose module may have its own configuration.
func (p *Project) SeverityIn(name, file string) report.Severity {
	for _, m := range slices.Backward(p.Members) { // an inner module comes after the one around it
		if within(m.Root, p.Abs(file)) {
			return m.Severity(name)
		}
	}
	return p.Severity(name)
}
