package calls

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/tools/txtar"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
)

func benchmarkBuild(b *testing.B, p *load.Program) {
	b.ReportAllocs()
	var g *Graph
	for b.Loop() {
		g = build(b, p)
	}
	edges := 0
	for id := range g.Funcs {
		edges += len(g.Callees(FuncID(id)))
	}
	b.ReportMetric(float64(len(g.Funcs)), "funcs")
	b.ReportMetric(float64(edges), "edges")
	b.ReportMetric(float64(len(g.Entries())), "entries")
}

func BenchmarkPackages(b *testing.B) {
	benchmarkBuild(b, loadDir(b, "", strings.Fields(*patterns)...))
}

func BenchmarkShapes(b *testing.B) {
	for _, shape := range []struct {
		name       string
		size       int
		head, each string // each is a format of i and i+1; head, of the size
	}{
		{"chain", 1000, "func main() { f0(main) }\nfunc f%d(g func()) { g() }",
			"func f%d(g func()) { f%d(g) }"},
		{"dynamic-chain", 1000, "func main() { v0(main) }\nvar v%d func(func())",
			"var v%[1]d func(func())\nfunc init() { v%[1]d = func(g func()) { v%[2]d(g) } }"},
		{"cycle", 1000, "func main() { f0(main) }\nfunc f%d(g func()) { g(); f0(g) }",
			"func f%d(g func()) { f%d(g) }"},
		{"implementations", 500, "type I interface{ M(I) }\nfunc use(i I) { i.M(i) }\nfunc main() { f0() }\nfunc f%d() {}",
			"type T%[1]d int\nfunc (T%[1]d) M(I) {}\nfunc f%[1]d() { use(T%[1]d(0)); f%[2]d() }"},
	} {
		for _, size := range []int{shape.size, 10 * shape.size} {
			b.Run(fmt.Sprint(shape.name, "/", size), func(b *testing.B) {
				src := fmt.Appendf(nil, "package main\n"+shape.head+"\n", size)
				for i := range size {
					src = fmt.Appendf(src, shape.each+"\n", i, i+1)
				}
				benchmarkBuild(b, loadArchive(b, &txtar.Archive{Files: []txtar.File{{Name: "main.go", Data: src}}}))
			})
		}
	}
}
