// This program is built in a module of its own, where no internal package can be imported.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/counterexample"
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/spec"
)

// recorder is a program that keeps the last model of another.
type recorder struct {
	checker.Program
	last *checker.Model
}

func (r *recorder) Extract(ctx context.Context, v *spec.Vocabulary, request checker.Request) (m *checker.Model, err error) {
	r.last, err = r.Program.Extract(ctx, v, request)
	return r.last, err
}

func position(problems []spec.Problem) spec.Pos { return problems[0].Pos }

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func main() {
	_, err := spec.Parse("bad.vspec", []byte("\nnonsense"))
	if refused, ok := errors.AsType[*spec.Error](err); ok {
		fmt.Println("refused at line", position(refused.Problems).Line)
	}

	ctx, set := context.Background(), must(spec.Load(os.Args[1]))
	variant := set.Properties()[0].Variants[0]
	var _ *spec.Compiled = variant.Compiled()
	var models []spec.Model = set.Models()
	config := goprog.Config{Dir: os.Args[1], Vocabularies: []*spec.Vocabulary{variant.Vocabulary()}, Models: models}
	program := &recorder{Program: must(goprog.Load(ctx, config))}
	fmt.Println(must(checker.Check(ctx, program, set.Properties(), checker.Options{}))[0].Verdict)

	var sites *counterexample.Sites = counterexample.NewSites(program.last)
	var build func(counterexample.Run) counterexample.Summary = counterexample.NewBuilder(program.last, sites, "", map[counterexample.ProcID]int64{}).Build
	var _ []*counterexample.Site = counterexample.Summary{}.Sites
	var _ *counterexample.RunFrame = counterexample.Run{}.Entry.Inside
	_ = build
}
