// Package journal has a constructor that is known by what it does, and a New that makes nothing to release.
package journal

import (
	"os"
	"strings"
)

type Dir struct{ path string }

type Journal struct{ file *os.File }

func (d *Dir) journal() (*Journal, error) {
	f, err := os.Create(d.path)
	if err != nil {
		return nil, err
	}
	return &Journal{file: f}, nil
}

func (j *Journal) Close() error { return j.file.Close() }

type Buffer struct{ text strings.Builder }

func NewBuffer() *Buffer { return &Buffer{} }

func (b *Buffer) Close() error {
	b.text.Reset()
	return nil
}

func (d *Dir) Record(line string) error {
	j, err := d.journal()
	if err != nil {
		return err
	}
	defer j.Close()
	b := NewBuffer()
	b.text.WriteString(line)
	if _, err := j.file.WriteString(b.text.String()); err != nil {
		return err
	}
	return nil
}
