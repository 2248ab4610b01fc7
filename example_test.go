package vracheck_test

import (
	"context"
	"fmt"
	"log"
	"path/filepath"

	"github.com/vracheck/vracheck"
	"github.com/vracheck/vracheck/spec"
)

func ExampleCheck() {
	specs, err := spec.Load("examples/encoder/rules.vspec")
	if err != nil {
		log.Fatal(err)
	}
	results, err := vracheck.Check(context.Background(), "examples/encoder", specs)
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range results {
		fmt.Println(r.Property, r.Verdict)
		for _, f := range r.Findings {
			fmt.Printf("%s:%d in %s\n", filepath.Base(f.At.File), f.At.Line, f.At.Function)
		}
	}
	// Output:
	// well-formed violated
	// encode.go:20 in encode.encode
}
