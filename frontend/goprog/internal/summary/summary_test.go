package summary

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

func library(t *testing.T, mode packages.LoadMode, paths ...string) []*packages.Package {
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | mode}, paths...)
	if err != nil || packages.PrintErrors(loaded) > 0 {
		t.Fatal("cannot load the standard library: ", err)
	}
	return loaded
}

// Declarations are passed up a chain of imports, and merged with other copies on the way.
func TestForeignDeclarationsSurviveBeingPassedOn(t *testing.T) {
	originals := library(t, packages.NeedTypes, "os", "slices", "iter", "sync/atomic", "math", "reflect", "database/sql")
	exported := func(pkg *types.Package) (objects []types.Object) {
		for _, name := range pkg.Scope().Names() {
			if token.IsExported(name) {
				objects = append(objects, pkg.Scope().Lookup(name))
			}
		}
		return objects
	}
	current := universe{}
	for _, p := range originals {
		current[p.PkgPath] = p.Types
	}
	for round := range 3 {
		halves := []need{{}, {}}
		for _, p := range originals {
			for i, obj := range exported(current[p.PkgPath]) {
				halves[i%2].add(obj)
			}
		}
		current = universe{}
		for i, half := range halves {
			f, err := half.export(fmt.Sprint(round, i))
			if err == nil {
				err = current.merge(token.NewFileSet(), f)
			}
			if err != nil {
				t.Fatal(err)
			}
		}
	}
	for _, p := range originals {
		for _, want := range exported(p.Types) {
			got := current[p.PkgPath].Scope().Lookup(want.Name())
			if got == nil || describe(got) != describe(want) {
				t.Errorf("got %v, want %v", got, want)
			}
		}
	}
	file := current["os"].Scope().Lookup("File").Type()
	if opened := current["os"].Scope().Lookup("Open").(*types.Func).Signature().Results().At(0).Type(); !types.Identical(opened, types.NewPointer(file)) {
		t.Error("merging made two types of os.File")
	}
}

func describe(obj types.Object) string {
	text := fmt.Sprint(obj, " ", types.NewMethodSet(types.NewPointer(obj.Type())).Len())
	if c, ok := obj.(*types.Const); ok {
		text += c.Val().ExactString()
	}
	return text
}

// tokens lists the code outside the dropped bodies, with positions.
func tokens(name string, src []byte, dropped map[ast.Node]bool) []string {
	var s scanner.Scanner
	file := token.NewFileSet().AddFile(name, -1, len(src))
	s.Init(file, src, nil, 0)
	var all []string
scan:
	for pos, tok, literal := s.Scan(); tok != token.EOF; pos, tok, literal = s.Scan() {
		for body := range dropped {
			if body.Pos() <= pos && pos < body.End() {
				continue scan
			}
		}
		if tok != token.SEMICOLON {
			all = append(all, fmt.Sprint(file.Position(pos), tok, literal))
		}
	}
	return all
}

func TestReducingKeepsEveryOtherTokenInPlace(t *testing.T) {
	sources := map[string]string{"odd.go": `package p

/* a
comment */ func a() { /* é */ }; func b() { /* é */ _ = 1 } // end
func c() {
//line other.y:7
}; func d() { /*line third.y:9:3*/ _ = 2 }
`}
	sources["crlf.go"] = strings.ReplaceAll(sources["odd.go"], "\n", "\r\n")
	for _, name := range library(t, packages.NeedFiles, "text/template")[0].GoFiles {
		src, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		sources[filepath.Base(name)] = string(src)
	}
	for name, src := range sources {
		fset := token.NewFileSet()
		f, err := parser.ParseFile(fset, name, src, parser.ParseComments)
		if err != nil {
			t.Fatal(err)
		}
		dropped := map[ast.Node]bool{}
		for i, decl := range f.Decls {
			if fn, ok := decl.(*ast.FuncDecl); ok && i%2 == 0 {
				dropped[fn.Body] = true
			}
		}
		reduced := reduce(fset.File(f.FileStart), f, []byte(src), dropped)
		if _, err := parser.ParseFile(fset, name, reduced, 0); err != nil {
			t.Errorf("%v\n%s", err, reduced)
		}
		if !slices.Equal(tokens(name, reduced, nil), tokens(name, []byte(src), dropped)) {
			t.Errorf("tokens of %s moved:\n%s", name, reduced)
		}
	}
}
