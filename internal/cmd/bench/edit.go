package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// edited measures a copy of the code, so that no file of the user's ever changes.
func (b *bench) edited() error {
	const situation = "one function edited"
	site := b.code.Edit
	original, err := os.ReadFile(site.File)
	if err != nil {
		return fmt.Errorf("there is no function to edit: %w", err)
	}
	t, file, err := b.copyTarget(site.File)
	if err != nil {
		return err
	}
	edits := 0
	afterEdits := func(name string, run tool) (sample, error) {
		dir := b.cacheOf(name + " edited")
		if _, err := run(t, dir); err != nil {
			return sample{}, err
		}
		return b.median(name+", "+situation, b.Runs, func() (sample, error) {
			edits++
			statement := fmt.Appendf(nil, "\n\tprintln(%d);", edits)
			if err := os.WriteFile(file, slices.Concat(original[:site.Offset], statement, original[site.Offset:]), 0o666); err != nil {
				return sample{}, err
			}
			s, err := run(t, dir)
			s.note = fmt.Sprintf("%s; importers: %d", site.Function, site.Importers)
			return s, err
		})
	}
	own, err := afterEdits("vracheck", b.vracheck())
	if err != nil {
		return err
	}
	plain, err := b.afresh("vracheck, --no-cache", "none", b.vracheck("--no-cache"), t)
	if err != nil {
		return err
	}
	b.judge(situation, "wall ÷ that with --no-cache", ratio(own.Wall, plain.Wall), atMost(0.5))
	if b.Staticcheck != "" {
		peer, err := afterEdits("staticcheck", b.staticcheck)
		if err != nil {
			return err
		}
		b.judge(situation, "wall ÷ staticcheck's", ratio(own.Wall, peer.Wall), bound{})
	}
	return same(own, plain)
}

// copyTarget copies the workspace, module or Go distribution that holds file, and gives file's new name.
func (b *bench) copyTarget(file string) (target, string, error) {
	s, err := b.execute(target{dir: b.Dir}, []int{0}, "go", "env", "-json", "GOROOT", "GOWORK", "GOMOD")
	var env struct{ GOROOT, GOWORK, GOMOD string }
	if err = errors.Join(err, json.Unmarshal(s.output, &env)); err != nil {
		return target{}, "", err
	}
	t, root, to := b.target, filepath.Dir(env.GOMOD), filepath.Join(b.scratch, "copy")
	if _, ok := beneath(env.GOROOT, file); ok {
		root, t = env.GOROOT, t.with("GOROOT="+to, "PATH="+filepath.Join(to, "bin")+string(filepath.ListSeparator)+os.Getenv("PATH"))
	} else if filepath.IsAbs(env.GOWORK) {
		root = filepath.Dir(env.GOWORK)
	}
	rel, ok := beneath(root, file)
	if !ok {
		return target{}, "", fmt.Errorf("%s is outside the module", file)
	}
	if dir, ok := beneath(root, t.dir); ok {
		t.dir = filepath.Join(to, dir)
	}
	if err := os.CopyFS(to, os.DirFS(root)); err != nil {
		return target{}, "", err
	}
	// The go command and vracheck both distrust files that were only just written.
	earlier := time.Now().Add(-time.Hour)
	return t, filepath.Join(to, rel), filepath.WalkDir(to, func(name string, e fs.DirEntry, err error) error {
		if err != nil || e.Type() == fs.ModeSymlink {
			return err
		}
		return os.Chtimes(name, earlier, earlier)
	})
}

func beneath(dir, file string) (rel string, ok bool) {
	rel, err := filepath.Rel(dir, file)
	return rel, err == nil && filepath.IsLocal(rel)
}
