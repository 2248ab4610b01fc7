package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"runtime/pprof"
	"text/tabwriter"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/app/atomicfile"
	"github.com/vracheck/vracheck/internal/app/usage"
)

// Profiles are flags for those who tune vracheck. Their paths are taken before -C.
type Profiles struct {
	CPUProfile string `name:"cpuprofile" hidden:"" placeholder:"FILE" help:"Write a CPU profile."`
	MemProfile string `name:"memprofile" hidden:"" placeholder:"FILE" help:"Write a heap profile."`
}

// start begins profiling, and gives the function that writes the files.
func (p Profiles) start() (finish func() error, err error) {
	cpuFile, errCPU := filepath.Abs(p.CPUProfile)
	memFile, errMem := filepath.Abs(p.MemProfile)
	if err := errors.Join(errCPU, errMem); err != nil {
		return nil, err
	}
	var cpu, heap bytes.Buffer
	if p.CPUProfile != "" {
		if err := pprof.StartCPUProfile(&cpu); err != nil {
			return nil, err
		}
	}
	return func() (err error) {
		if p.CPUProfile != "" {
			pprof.StopCPUProfile()
			err = atomicfile.Write(cpuFile, cpu.Bytes())
		}
		// Without a last collection, the profile shows what was in use while the command ran.
		if p.MemProfile != "" {
			err = errors.Join(err, pprof.WriteHeapProfile(&heap), atomicfile.Write(memFile, heap.Bytes()))
		}
		return err
	}, nil
}

func printStats(w io.Writer, phases []usage.Phase, results []checker.Result) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "phase\tseconds\tCPU seconds\tpeak MB so far")
	for _, p := range phases {
		fmt.Fprintf(table, "%s\t%.3f\t%.3f\t%d\n", p.Name, p.Wall.Seconds(), p.CPU.Seconds(), p.Peak>>20)
	}
	fmt.Fprintln(table, "\nproperty\tseconds\tverdict\tfindings\tfunctions\tstates")
	for _, r := range results {
		fmt.Fprintf(table, "%s\t%.3f\t%s\t%d\t%d\t%d\n", r.Property, r.Elapsed.Seconds(), r.Verdict, len(r.Findings), r.Functions, r.States)
	}
	table.Flush()
}
