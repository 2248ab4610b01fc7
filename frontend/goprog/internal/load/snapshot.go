package load

import (
	"context"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/vracheck/vracheck/internal/digest"
)

// A Snapshot identifies listed code as it was on disk at one time.
type Snapshot struct {
	// Key covers all that loading depends on. It has paths from the working
	// directory, so another checkout can have the same.
	Key string

	// Code covers the sources, the versions of dependencies and the platform.
	// It is the same for the same checkout on another machine.
	Code string

	// times tells a file that was changed and changed back from one that was left alone.
	times string
}

// Snapshot reads the files of the listed packages. If two snapshots are equal,
// whatever was loaded between them is the code that they identify.
func (l *Listing) Snapshot(ctx context.Context) (Snapshot, error) {
	return l.snapshot(ctx, func(n *node) (Snapshot, error) {
		part, err := l.graph.snapshot(n, os.ReadFile)
		n.key = part.Key
		return part, err
	})
}

// snapshot joins those of the packages.
func (l *Listing) snapshot(ctx context.Context, of func(*node) (Snapshot, error)) (Snapshot, error) {
	g := l.graph
	paths := slices.Sorted(maps.Keys(g.nodes))
	parts := make([]Snapshot, len(paths))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, path := range paths {
		group.Go(func() (err error) {
			if err = ctx.Err(); err == nil {
				parts[i], err = of(g.nodes[path])
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return Snapshot{}, err
	}
	key, code, times := digest.New(), digest.New(), digest.New()
	vars := g.tool.vars
	code.Add(vars.GOVERSION, vars.GOOS, vars.GOARCH)
	key.Add(g.tool.portable, g.unavailable, g.lean, l.cfg.Share)
	for _, name := range slices.Sorted(maps.Keys(g.extra)) {
		key.Add(g.tool.relative(name))
		for _, n := range g.extra[name] {
			key.Add(n.path)
		}
	}
	for i, part := range parts {
		n := g.nodes[paths[i]]
		key.Add(part.Key, g.tool.relative(n.meta.Dir), n.mentioned)
		code.Add(part.Code)
		times.Add(part.times)
	}
	return Snapshot{key.Sum(), code.Sum(), times.Sum()}, nil
}

// snapshot identifies one package. The files of an installed dependency go by
// their stamps, and all others by their content.
func (g *graph) snapshot(n *node, read func(name string) ([]byte, error)) (Snapshot, error) {
	key, code, times := digest.New(), digest.New(), digest.New()
	code.Add(n.path, n.meta.Name, goVersion(n), n.named, n.analysed, n.standard, n.extra, n.external, n.lateTests)
	if m := n.meta.Module; m != nil {
		code.Add(m.Path, m.Version, m.Main)
		if m.Replace != nil {
			code.Add(m.Replace.Version)
		}
	}
	for _, written := range slices.Sorted(maps.Keys(n.imports)) {
		code.Add(written, n.imports[written].path, n.imports[written].meta.Name)
	}
	byContent := n.analysed || !g.tool.installed(n.meta.Dir)
	for _, name := range slices.Concat(n.files, n.meta.OtherFiles) {
		info, err := os.Stat(name)
		if err != nil {
			return Snapshot{}, err
		}
		code.Add(filepath.Base(name))
		if !byContent {
			key.Add(g.tool.installedStamp(name, info))
			continue
		}
		text, err := read(name)
		if err != nil {
			return Snapshot{}, err
		}
		code.Add(text)
		times.Add(stampOf(info))
	}
	key.Add(code.Sum())
	for _, e := range n.meta.Errors {
		key.Add(e.Pos, e.Msg)
	}
	return Snapshot{key.Sum(), code.Sum(), times.Sum()}, nil
}

func stampOf(info fs.FileInfo) string {
	return fmt.Sprint(info.Size(), info.ModTime().UnixNano())
}

// installedStamp leaves out the time of a file that the go command unpacked and
// made read-only. That time differs on every machine, and the version says more.
func (t *goTool) installedStamp(name string, info fs.FileInfo) string {
	if info.Mode().Perm()&0o222 == 0 && within(t.vars.GOMODCACHE, name) {
		return fmt.Sprint(info.Size())
	}
	return stampOf(info)
}

// installed reports whether dir is in the Go distribution or the module cache, which people seldom edit.
func (t *goTool) installed(dir string) bool {
	return within(t.vars.GOROOT, dir) || t.vars.GOMODCACHE != "" && within(t.vars.GOMODCACHE, dir)
}
