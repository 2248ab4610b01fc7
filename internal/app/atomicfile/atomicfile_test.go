//go:build unix

package atomicfile

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func TestWriteKeepsLinkAndPermissions(t *testing.T) {
	dir := t.TempDir()
	file, link := filepath.Join(dir, "file"), filepath.Join(dir, "link")
	if err := errors.Join(os.WriteFile(file, []byte("old"), 0o600), os.Symlink("file", link), Write(link, []byte("new"))); err != nil {
		t.Fatal(err)
	}
	content, _ := os.ReadFile(file)
	info, _ := os.Stat(file)
	entries, _ := os.ReadDir(dir)
	if string(content) != "new" || info.Mode().Perm() != 0o600 || len(entries) != 2 || entries[1].Type() != fs.ModeSymlink {
		t.Errorf("content %q, mode %v, folder %v", content, info.Mode(), entries)
	}
	if err := Create(link, nil); !errors.Is(err, fs.ErrExist) {
		t.Errorf("Create over a file: %v", err)
	}
}

func TestReaderNeverSeesHalf(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	const size = 1 << 18
	done := make(chan error)
	go func() {
		var err error
		for i := range byte(20) {
			err = errors.Join(err, Write(file, bytes.Repeat([]byte{i}, size)))
		}
		done <- err
	}()
	for {
		select {
		case err := <-done:
			if err != nil {
				t.Fatal(err)
			}
			return
		default:
		}
		if content, err := os.ReadFile(file); err == nil && (len(content) != size || content[0] != content[size-1]) {
			t.Errorf("read a mixed or partial file of %d bytes", len(content))
		}
	}
}
