package load

import (
	"go/build"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/extent"
)

// Build says what the listing was made for.
func (l *Listing) Build() extent.Build {
	g, vars := l.graph, l.graph.tool.vars
	tags := l.cfg.Tags
	for flag := range strings.FieldsSeq(vars.GOFLAGS) {
		if list, ok := strings.CutPrefix(strings.TrimLeft(flag, "-"), "tags="); ok && len(l.cfg.Tags) == 0 {
			tags = strings.FieldsFunc(list, func(r rune) bool { return r == ',' })
		}
	}
	b := extent.Build{GOOS: vars.GOOS, GOARCH: vars.GOARCH, Tags: slices.Compact(slices.Sorted(slices.Values(tags)))}
	for _, n := range g.analysed {
		b.Excluded = append(b.Excluded, n.meta.IgnoredFiles...)
	}
	b.Excluded = slices.DeleteFunc(append(b.Excluded, g.whollyExcluded(b)...), func(name string) bool {
		return filepath.Ext(name) != ".go" || isTestFile(name) && !l.cfg.Tests
	})
	slices.Sort(b.Excluded)
	b.Excluded = slices.Compact(b.Excluded)
	return b
}

// whollyExcluded gives the files of the folders that have none for this build.
// The go command passes over those in silence.
func (g *graph) whollyExcluded(b extent.Build) []string {
	listed, search := map[string]bool{}, &inspection{tool: g.tool}
	for _, n := range g.nodes {
		listed[n.meta.Dir] = true
		if m := n.meta.Module; inMainModule(n) && !slices.Contains(search.modules, localModule{m.Dir, m.Path}) {
			search.modules = append(search.modules, localModule{m.Dir, m.Path})
		}
	}
	context := build.Default
	context.GOOS, context.GOARCH, context.BuildTags, context.CgoEnabled = b.GOOS, b.GOARCH, b.Tags, g.tool.vars.CGO_ENABLED == "1"
	var files []string
	visit := func(top string) fs.WalkDirFunc {
		return func(dir string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil || !entry.IsDir():
			case entry.Name() == "vendor" || dir != top && !search.reaches(dir):
				return fs.SkipDir
			case !listed[dir]:
				if p, _ := context.ImportDir(dir, 0); len(p.GoFiles)+len(p.CgoFiles) == 0 {
					for _, name := range p.IgnoredGoFiles {
						files = append(files, filepath.Join(dir, name))
					}
				}
			}
			return nil
		}
	}
	for _, pattern := range g.patterns {
		for _, top := range search.searched(pattern) {
			_ = filepath.WalkDir(top, visit(top))
		}
	}
	return files
}

// reaches is enters, for a search that records nothing.
func (in *inspection) reaches(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, "go.mod"))
	return !unsearched(dir) && (err != nil || in.holdsModule(dir))
}
