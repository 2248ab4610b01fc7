package checker_test

import (
	"context"
	"reflect"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

// A slowProgram takes as many seconds over a vocabulary as the name of its event has letters, and then gives up.
type slowProgram struct {
	mu    sync.Mutex
	begun []string
}

func (p *slowProgram) Forecast(v *vocab.Vocabulary) model.Forecast {
	return model.Forecast{Size: func() int { return len(v.Events[0].Name) }}
}

func (p *slowProgram) Extract(_ context.Context, v *vocab.Vocabulary, _ model.Request) (*model.Program, error) {
	name := v.Events[0].Name
	p.mu.Lock()
	p.begun = append(p.begun, name)
	p.mu.Unlock()
	time.Sleep(time.Duration(len(name)) * time.Second)
	return nil, &model.LimitError{Function: name, States: 1}
}

func TestVariantsRunSideBySideAndTheLargestFirst(t *testing.T) {
	set, err := spec.Parse("v.vspec", []byte(`import "example.com/p"
property a { event a: p.A; never a }
property b { event b: p.A; never b }
property c { event ccccc: p.A; never ccccc }
property c/other { event ddd: p.A; never ddd }`))
	if err != nil {
		t.Fatal(err)
	}
	synctest.Test(t, func(t *testing.T) { // its clock is not the machine's
		check := func(parallel int) (results []checker.Result, begun []string, took time.Duration) {
			program, start := new(slowProgram), time.Now()
			results, err := checker.Check(t.Context(), program, set.Properties(), checker.Options{Parallel: parallel})
			if err != nil {
				t.Fatal(err)
			}
			for i := range results {
				results[i].Elapsed = 0
			}
			return results, program.begun, time.Since(start)
		}
		want, _, alone := check(1)
		got, begun, together := check(2)
		if !reflect.DeepEqual(got, want) || len(got[2].Limits) != 2 {
			t.Errorf("got\n%+v\nwant\n%+v", got, want)
		}
		if slices.Sort(begun[:2]); !slices.Equal(begun, []string{"ccccc", "ddd", "a", "b"}) || together != alone/2 {
			t.Errorf("began %v, and took %v against %v", begun, together, alone)
		}
	})
}
