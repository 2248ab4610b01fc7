package load

// Loading only a part of the listed packages must not change what counts as an
// entry point. An exported function of an internal package is one only if
// nothing calls it, so the packages that are taken out are still searched for
// the names that they select.

import (
	"go/ast"
	"go/scanner"
	"go/token"
	"maps"
	"os"
	"slices"
)

// An absentee is analysed code that was taken out of the graph.
type absentee struct {
	imports map[string]bool // paths, direct or not
	selects map[string]bool // the exported names that stand after a dot
}

// restrict leaves analysed only the named packages that keep accepts, with
// what they import, and takes their test files from the untested ones. The
// others remain as dependencies, since a spec may name them.
func (g *graph) restrict(keep func(*node) bool, untested []*node) {
	for _, n := range untested {
		n.dropTests()
	}
	needed := map[*node]bool{}
	for _, n := range g.analysed {
		if n.named && keep(n) {
			walk(n, needed)
		}
	}
	dropped := slices.DeleteFunc(slices.Clone(g.analysed), func(n *node) bool { return needed[n] })
	for _, n := range dropped {
		g.absent = append(g.absent, absenteeOf(n))
	}
	for _, n := range dropped {
		n.named, n.analysed = false, false
		if n.dropTests(); n.external {
			delete(g.nodes, n.path)
		}
	}
	g.analysed = slices.DeleteFunc(g.analysed, func(n *node) bool { return !needed[n] })
}

func (n *node) dropTests() {
	n.files, n.lateTests, n.faults = n.meta.GoFiles, false, n.faults[:n.plainFaults]
	maps.DeleteFunc(n.imports, func(written string, _ *node) bool { return n.meta.Imports[written] == nil })
}

func absenteeOf(n *node) absentee {
	a := absentee{map[string]bool{}, map[string]bool{}}
	beneath := map[*node]bool{}
	walk(n, beneath)
	for m := range beneath {
		a.imports[m.path] = true
	}
	for _, name := range n.files {
		text, _ := os.ReadFile(name)
		var s scanner.Scanner
		s.Init(token.NewFileSet().AddFile("", -1, len(text)), text, nil, 0)
		for last := token.ILLEGAL; last != token.EOF; {
			_, tok, word := s.Scan()
			if last == token.PERIOD && tok == token.IDENT && token.IsExported(word) {
				a.selects[word] = true
			}
			last = tok
		}
	}
	return a
}

// calledElsewhere gives the names of n's functions and methods that an absent importer may call.
func (g *graph) calledElsewhere(n *node) map[string]bool {
	importers := slices.DeleteFunc(slices.Clone(g.absent), func(a absentee) bool { return !a.imports[n.path] })
	if len(importers) == 0 {
		return nil
	}
	called := map[string]bool{}
	for _, f := range n.syntax {
		for _, decl := range f.Decls {
			if fn, ok := decl.(*ast.FuncDecl); ok && slices.ContainsFunc(importers, func(a absentee) bool { return a.selects[fn.Name.Name] }) {
				called[fn.Name.Name] = true
			}
		}
	}
	return called
}
