package load

import (
	"context"
	"errors"
	"go/build"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/mod/modfile"

	"github.com/vracheck/vracheck/internal/digest"
)

// An inspection reads what the go command reads to list some packages: the
// files that describe modules, the trees that patterns search, and in each
// directory the names of the files and their text up to the end of the imports.
// So the listing outlives an edit to a declaration, and nothing else.
type inspection struct {
	tool    *goTool
	tests   bool
	modules []localModule
	cpu     chan struct{} // a semaphore
	running sync.WaitGroup

	mu     sync.Mutex
	begun  map[visit]bool
	seen   map[string]string // a digest for each file or directory
	newest time.Time
}

// A localModule is a main module, or a directory that replaces a dependency.
type localModule struct{ root, path string }

type visit struct {
	dir  string
	tree bool
}

// evidence digests all that decided a listing, and gives the time of the last change to it.
func (t *goTool) evidence(ctx context.Context, tests bool, patterns []string, found []listed) (string, time.Time, error) {
	in := &inspection{tool: t, tests: tests, begun: map[visit]bool{}, seen: map[string]string{}}
	in.cpu = make(chan struct{}, runtime.GOMAXPROCS(0))
	if err := in.readModules(); err != nil {
		return "", time.Time{}, err
	}
	for _, pattern := range patterns {
		for _, root := range in.searched(pattern) {
			in.start(ctx, visit{root, true})
		}
	}
	in.running.Wait()
	for _, p := range found {
		in.start(ctx, visit{dir: p.Dir})
		// A go.mod or a Go file on the way would change which module provides the package.
		for _, m := range in.modules {
			if rest, ok := strings.CutPrefix(p.PkgPath+"/", m.path+"/"); ok {
				dir := filepath.Join(m.root, rest)
				in.start(ctx, visit{dir: dir})
				for ; dir != m.root && within(m.root, dir); dir = filepath.Dir(dir) {
					in.file(filepath.Join(dir, "go.mod"))
				}
			}
		}
	}
	in.running.Wait()
	h := digest.New()
	for _, name := range slices.Sorted(maps.Keys(in.seen)) {
		h.Add(name, in.seen[name])
	}
	return h.Sum(), in.newest, ctx.Err()
}

// note records a digest, unless it is empty, and a time.
func (in *inspection) note(name, sum string, changed time.Time) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if sum != "" {
		in.seen[name] = sum
	}
	if changed.After(in.newest) {
		in.newest = changed
	}
}

// file notes the whole of a file, if there is one, and returns it.
func (in *inspection) file(name string) []byte {
	text, readErr := os.ReadFile(name)
	if info, err := os.Stat(name); err == nil {
		in.note(name, digest.Of(text, readErr == nil), info.ModTime())
	}
	return text
}

func (in *inspection) readModules() error {
	var roots []string
	vars := in.tool.vars
	if in.tool.inWorkspace() {
		dir := filepath.Dir(vars.GOWORK)
		work, err := modfile.ParseWork(vars.GOWORK, in.file(vars.GOWORK), nil)
		if err != nil {
			return err
		}
		in.file(vars.GOWORK + ".sum")
		in.readReplacements(dir, work.Replace)
		for _, use := range work.Use {
			roots = append(roots, from(dir, use.Path))
		}
	} else if !in.tool.outsideModule() {
		roots = append(roots, filepath.Dir(vars.GOMOD))
	}
	for _, root := range roots {
		name := filepath.Join(root, "go.mod")
		mod, err := modfile.Parse(name, in.file(name), nil)
		if err != nil {
			return err
		}
		if mod.Module != nil {
			in.modules = append(in.modules, localModule{root, mod.Module.Mod.Path})
		}
		in.file(filepath.Join(root, "go.sum"))
		in.readReplacements(root, mod.Replace)
	}
	return nil
}

// readReplacements notes the local modules that a go.mod or go.work in dir puts in place of others.
func (in *inspection) readReplacements(dir string, replacements []*modfile.Replace) {
	in.file(filepath.Join(dir, "vendor"))
	in.file(filepath.Join(dir, "vendor", "modules.txt"))
	for _, r := range replacements {
		if r.New.Version == "" {
			root := from(dir, r.New.Path)
			in.modules = append(in.modules, localModule{root, r.Old.Path})
			in.file(filepath.Join(root, "go.mod"))
		}
	}
}

func from(dir, path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(dir, path)
}

// searched returns the trees in which a new package could match a pattern.
// What the module cache offers is fixed by the go.mod files.
func (in *inspection) searched(pattern string) []string {
	prefix, _, wild := strings.Cut(filepath.ToSlash(pattern), "...")
	prefix = prefix[:strings.LastIndexByte(prefix, '/')+1]
	src := filepath.Join(in.tool.vars.GOROOT, "src")
	switch {
	case pattern == "std":
		return []string{src}
	case pattern == "cmd":
		return []string{filepath.Join(src, "cmd")}
	case !wild && pattern != "all" && pattern != "work":
		return nil
	case build.IsLocalImport(pattern) || filepath.IsAbs(pattern):
		return []string{from(in.tool.dir, prefix)}
	}
	trees := []string{filepath.Join(src, prefix)}
	if prefix == "" {
		trees = append(trees, filepath.Join(src, "cmd"))
	}
	if in.tool.inWorkspace() {
		trees = append(trees, filepath.Join(filepath.Dir(in.tool.vars.GOWORK), "vendor", prefix))
	}
	for _, m := range in.modules {
		trees = append(trees, filepath.Join(m.root, "vendor", prefix))
		if rest, ok := strings.CutPrefix(prefix, m.path+"/"); ok {
			trees = append(trees, filepath.Join(m.root, rest))
		} else if strings.HasPrefix(m.path, prefix) {
			trees = append(trees, m.root)
		}
	}
	return trees
}

// start has a directory inspected, unless it has been.
func (in *inspection) start(ctx context.Context, v visit) {
	in.mu.Lock()
	again := in.begun[v] || in.begun[visit{v.dir, true}]
	in.begun[v] = true
	in.mu.Unlock()
	if again || v.dir == "" || ctx.Err() != nil {
		return
	}
	in.running.Go(func() {
		in.cpu <- struct{}{}
		defer func() { <-in.cpu }()
		in.directory(ctx, v)
	})
}

func (in *inspection) directory(ctx context.Context, v visit) {
	entries, err := os.ReadDir(v.dir)
	if errors.Is(err, fs.ErrNotExist) {
		return
	}
	h, installed := digest.New(), in.tool.installed(v.dir)
	h.Add(err == nil)
	var newest time.Time
	relevant := err != nil
	for _, e := range entries {
		name := filepath.Join(v.dir, e.Name())
		if e.IsDir() {
			if v.tree && in.enters(name) {
				in.start(ctx, visit{name, true})
			}
			continue
		}
		if !isSource(e.Name()) || installed && !in.tests && isTestFile(e.Name()) {
			continue
		}
		relevant = true
		h.Add(e.Name())
		var text []byte
		if !installed {
			text, err = os.ReadFile(name)
			h.Add(err == nil, header(name, text))
		}
		if info, err := os.Stat(name); err == nil { // after the reading, so that no change hides
			if newest = later(newest, info); installed {
				h.Add(in.tool.installedStamp(name, info))
			}
		}
	}
	// The directory's own time shows that a file was removed.
	if info, err := os.Stat(v.dir); err == nil {
		newest = later(newest, info)
	}
	sum := ""
	if relevant {
		sum = h.Sum()
	}
	in.note(v.dir+string(filepath.Separator), sum, newest)
}

func later(t time.Time, info fs.FileInfo) time.Time {
	if info.ModTime().After(t) {
		return info.ModTime()
	}
	return t
}

// enters reports whether a search goes on into dir.
func (in *inspection) enters(dir string) bool {
	return !unsearched(dir) && (in.file(filepath.Join(dir, "go.mod")) == nil || in.holdsModule(dir))
}

func unsearched(dir string) bool {
	name := filepath.Base(dir)
	return name[0] == '.' || name[0] == '_' || name == "testdata"
}

func (in *inspection) holdsModule(dir string) bool {
	return slices.ContainsFunc(in.modules, func(m localModule) bool { return within(dir, m.root) })
}

// isSource reports whether the go command could build a file of this name.
func isSource(name string) bool {
	switch filepath.Ext(name) {
	case ".go", ".c", ".cc", ".cpp", ".cxx", ".m", ".h", ".hh", ".hpp", ".hxx", ".f", ".F", ".for", ".f90",
		".s", ".S", ".sx", ".swig", ".swigcxx", ".syso":
		return true
	}
	return false
}

// header returns a Go file up to the end of its imports, and any other file whole.
func header(name string, text []byte) []byte {
	if filepath.Ext(name) != ".go" {
		return text
	}
	f, err := parser.ParseFile(token.NewFileSet(), name, text, parser.ImportsOnly|parser.SkipObjectResolution)
	if err != nil {
		return text
	}
	return text[:f.End()-f.FileStart]
}
