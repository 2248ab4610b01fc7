// Package summary carries a package's behaviour to the packages that import it.
//
// The interpreter is sensitive to context, so no table of effects could stand
// for a function without a loss of precision. A summary is instead the
// package's source, cut down to the declarations and the bodies that can matter
// to an importer. The importer type-checks it with its own files, and runs the
// same engine on the whole.
package summary

import (
	"bytes"
	"compress/flate"
	"encoding/gob"
	"fmt"
)

// A Summary stands alone: go vet passes on only the facts of direct imports.
type Summary struct {
	Packages []Package // the package, and those beneath it that have summaries; sorted by path
	Foreign  Foreign   // what they use of all others
}

// A Package is reduced source.
type Package struct {
	Path      string
	GoVersion string
	Imports   []Import
	Files     []File
}

// An Import says which package a path in the source stands for.
type Import struct{ Written, Path, Name string }

// A File has each token that it keeps at its original line and column.
type File struct {
	Name string
	Text []byte
}

// Encode returns the stored form. It needs no version: drivers keep a fact
// only for the binary that made it.
func (s *Summary) Encode() ([]byte, error) {
	var out bytes.Buffer
	w, err := flate.NewWriter(&out, flate.BestSpeed)
	if err != nil {
		return nil, err
	}
	if err := gob.NewEncoder(w).Encode(s); err != nil {
		return nil, err
	}
	err = w.Close()
	return out.Bytes(), err
}

// Decode is the inverse of Encode.
func Decode(data []byte) (*Summary, error) {
	s := new(Summary)
	if err := gob.NewDecoder(flate.NewReader(bytes.NewReader(data))).Decode(s); err != nil {
		return nil, fmt.Errorf("reading the summary of an imported package: %w", err)
	}
	return s, nil
}
