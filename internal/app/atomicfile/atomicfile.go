// Package atomicfile writes files that are never seen half written.
package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/google/renameio/v2/maybe"
)

// writing is held, shared, while a temporary file exists.
var writing sync.RWMutex

// Write replaces the file's content in one step, keeping its permissions. It
// follows a symbolic link, and writes a device or a pipe in place.
func Write(path string, data []byte) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return os.WriteFile(path, data, 0o666)
	}
	target := path
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		target = resolved
	}
	writing.RLock()
	defer writing.RUnlock()
	if err := maybe.WriteFile(target, data, 0o666); err != nil {
		return cannotWrite(path, err)
	}
	return nil
}

// Create writes a new file, and fails with fs.ErrExist if the name is taken.
func Create(path string, data []byte) error {
	writing.RLock()
	defer writing.RUnlock()
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return cannotWrite(path, err)
	}
	_, err = f.Write(data)
	if err = errors.Join(err, f.Close()); err != nil {
		os.Remove(path)
		return cannotWrite(path, err)
	}
	return nil
}

// CheckTarget finds the usual reasons for Write to fail, before any long work is done.
func CheckTarget(path string) error {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return fmt.Errorf("cannot write %s: it is a folder; name a file", path)
	}
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return fmt.Errorf("cannot write %s: there is no folder %s; create it first", path, filepath.Dir(path))
	}
	return nil
}

// Freeze blocks new writes for good, and waits at most patience for those
// under way. A process that is about to exit calls it to leave no temporary file.
func Freeze(patience time.Duration) {
	frozen := make(chan struct{})
	go func() {
		writing.Lock()
		close(frozen)
	}()
	select {
	case <-frozen:
	case <-time.After(patience):
	}
}

// cannotWrite names the file that was asked for, in place of the temporary one.
func cannotWrite(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

// IsFile reports whether path is a regular file, whose content Write would replace.
func IsFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
