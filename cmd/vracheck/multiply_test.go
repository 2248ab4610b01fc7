package main

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/vracheck/vracheck/internal/app/report"
)

// multiply is the script command "multiply FROM TO COUNT NOISE". It copies a shard's report with COUNT
// variants of its first finding, which is far quicker than finding so many. The trace of each has NOISE
// random bytes, which gzip cannot shrink; with none, there is no trace.
func multiply(ts *testscript.TestScript, _ bool, args []string) {
	r, err := report.Read([]byte(ts.ReadFile(args[0])))
	ts.Check(err)
	count, err := strconv.Atoi(args[2])
	ts.Check(err)
	size, err := strconv.Atoi(args[3])
	ts.Check(err)

	found, random, noise := r.Shard.Found, rand.NewChaCha8([32]byte{}), make([]byte, size)
	first := found.Findings[0]
	found.Findings = nil
	for i := range count {
		f := first
		f.Line, f.Fingerprint, f.Cause, f.Trace = i+1, fmt.Sprintf("%016x", i), strconv.Itoa(i), nil
		if size > 0 {
			random.Read(noise)
			f.Trace = slices.Clone(first.Trace)
			f.Trace[len(f.Trace)-1].Text = base64.StdEncoding.EncodeToString(noise)
		}
		found.Findings = append(found.Findings, f)
	}
	data, err := json.Marshal(r)
	ts.Check(err)
	ts.Check(os.WriteFile(ts.MkAbs(args[1]), data, 0o666))
}
