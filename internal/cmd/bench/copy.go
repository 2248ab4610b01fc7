package main

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// workOnCopy moves the target to a copy of its workspace, module or Go distribution, so that no file of the user's ever changes.
func (b *bench) workOnCopy() error {
	s, err := b.execute(target{dir: b.Dir}, []int{0}, "go", "env", "-json", "GOROOT", "GOWORK", "GOMOD")
	var env struct{ GOROOT, GOWORK, GOMOD string }
	if err = errors.Join(err, json.Unmarshal(s.output, &env)); err != nil {
		return err
	}
	root, to := filepath.Dir(env.GOMOD), filepath.Join(b.scratch, "copy")
	if _, ok := beneath(env.GOROOT, b.Dir); ok {
		root, b.target = env.GOROOT, b.target.with("GOROOT="+to, "PATH="+filepath.Join(to, "bin")+string(filepath.ListSeparator)+os.Getenv("PATH"))
	} else if filepath.IsAbs(env.GOWORK) {
		root = filepath.Dir(env.GOWORK)
	}
	dir, ok := beneath(root, b.Dir)
	if !ok || !filepath.IsAbs(root) || env.GOMOD == os.DevNull {
		return errors.New(b.Dir + " is in no module")
	}
	b.target.dir, b.copied = filepath.Join(to, dir), to
	if err := os.CopyFS(to, os.DirFS(root)); err != nil {
		return err
	}
	// The go command and vracheck both distrust files that were only just written.
	earlier := time.Now().Add(-time.Hour)
	return filepath.WalkDir(to, func(name string, e fs.DirEntry, err error) error {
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
