// Package acceptance has the end-to-end tests: Go source and specs go in, and
// findings come out. Their programs are in the repository's testdata, examples
// and docs.
package acceptance
