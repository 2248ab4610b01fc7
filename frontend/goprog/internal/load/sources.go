package load

import (
	"bytes"
	"context"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
)

// A source is a Go file, read but not parsed.
type source struct {
	name string
	text []byte
	base int // its first position, if the package is analysed
	kind sourceKind
}

type sourceKind uint8

const (
	plainSource  sourceKind = iota
	cgoRewritten            // a user's file, with line directives that lead back to it
	cgoGlue                 // declarations for the C names
)

// readAnalysed reads the analysed packages, and returns the paths of those that use cgo.
func (g *graph) readAnalysed(ctx context.Context) (cgo []string, _ error) {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, n := range g.analysed {
		group.Go(func() (err error) {
			if err = ctx.Err(); err == nil {
				n.sources, err = read(n.files)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	for _, n := range g.analysed {
		if slices.ContainsFunc(n.sources, importsC) {
			cgo = append(cgo, n.path)
		}
	}
	return cgo, nil
}

func read(names []string) ([]source, error) {
	sources := make([]source, len(names))
	for i, name := range names {
		text, err := os.ReadFile(name)
		if err != nil {
			return nil, err
		}
		sources[i] = source{name: name, text: text}
	}
	return sources, nil
}

func importsC(s source) bool {
	if !bytes.Contains(s.text, []byte(`"C"`)) {
		return false
	}
	f, _ := parser.ParseFile(token.NewFileSet(), s.name, s.text, parser.ImportsOnly|parser.SkipObjectResolution)
	return f != nil && slices.ContainsFunc(f.Imports, isC)
}

func isC(spec *ast.ImportSpec) bool { return spec.Path.Value == `"C"` }

func isTestFile(name string) bool { return strings.HasSuffix(name, "_test.go") }
