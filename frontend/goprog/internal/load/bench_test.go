package load

import (
	"flag"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/ssa/ssautil"
)

var (
	benchDir      = flag.String("dir", "", "directory in which the benchmarks load")
	benchTests    = flag.Bool("tests", false, "BenchmarkLoad also loads test files")
	benchPatterns = flag.String("patterns", "cmd/go/...", "packages that the benchmarks load")
)

func reportLive(b *testing.B, program any) {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	b.ReportMetric(float64(stats.HeapAlloc)/1e6, "live-MB")
	runtime.KeepAlive(program)
}

func BenchmarkLoad(b *testing.B) {
	var p *Program
	for b.Loop() {
		var err error
		if p, err = Load(b.Context(), Config{Dir: *benchDir, Tests: *benchTests, Patterns: strings.Fields(*benchPatterns)}); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(len(p.Packages)), "analysed")
	b.ReportMetric(float64(len(p.Known)), "typed")
	reportLive(b, p)
}

// BenchmarkExportData is the usual way to load, for comparison.
func BenchmarkExportData(b *testing.B) {
	var p *ssa.Program
	for b.Loop() {
		roots, err := packages.Load(&packages.Config{Dir: *benchDir, Mode: packages.LoadSyntax}, strings.Fields(*benchPatterns)...)
		if err != nil || packages.PrintErrors(roots) > 0 {
			b.Fatal("cannot load: ", err)
		}
		p, _ = ssautil.Packages(roots, ssa.InstantiateGenerics)
		p.Build()
	}
	reportLive(b, p)
}
