package oracle

// A sketch must have every run of the model, which the other tests hold against
// executions. And it must change no result, whatever else is checked.

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

var sketched = flag.Uint64("sketched", 30, "how many programs TestSketches generates")

const walksPerModel, stepsPerWalk = 200, 400

// unsketched is a program that gives no forecast, and replays nothing.
type unsketched struct{ program *goprog.Program }

func (u unsketched) Extract(ctx context.Context, v *vocab.Vocabulary, request model.Request) (*model.Program, error) {
	m, err := u.program.Extract(ctx, v, request)
	if err == nil {
		m.Replayer = nil
	}
	return m, err
}

func (u unsketched) Coverage(ctx context.Context, v *vocab.Vocabulary) (*model.Coverage, error) {
	return u.program.Coverage(ctx, v)
}

type withSketches struct{ unsketched }

func (s withSketches) Forecast(v *vocab.Vocabulary) model.Forecast { return s.program.Forecast(v) }

// A sketchTrial is some generated programs, loaded together, and their properties with no object.
type sketchTrial struct {
	program    *goprog.Program
	properties []*spec.Property
	names      []string
}

func loadSketchTrial(t *testing.T, cases []Case) (trial sketchTrial) {
	dir, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	sources, dependencies := map[string]string{}, map[string]string{}
	for i, c := range cases {
		if sources[packageDir(i)+"/p.go"] = withOwnDependency(c.Program, i); c.Dependency != "" {
			dependencies[dependencyFile(i)] = c.Dependency
		}
	}
	if err := writeModule(dir, sources, opaqueLib(dependencies)); err != nil {
		t.Fatal(err)
	}
	config := goprog.Config{Dir: dir, Patterns: []string{"./..."}, Env: goEnv, Models: spec.Builtin().Models()}
	for i, c := range cases {
		set, err := spec.Parse(filepath.Join(dir, packageDir(i), "rules.vspec"), []byte(c.Spec))
		if err != nil {
			t.Fatal(err)
		}
		for _, p := range set.Properties() {
			if v := p.Variants[0].Vocabulary(); v.Object == nil {
				config.Vocabularies = append(config.Vocabularies, v)
				trial.properties, trial.names = append(trial.properties, p), append(trial.names, c.Name+", "+p.Name)
			}
		}
	}
	if trial.program, err = goprog.Load(t.Context(), config); err != nil {
		t.Fatal(err)
	}
	return trial
}

func TestSketches(t *testing.T) {
	var properties, drawn, holding, settled int
	for batch, seed, end := 0, *firstSeed, *firstSeed+*sketched; seed < end; batch++ {
		var cases []Case
		for ; seed < end && len(cases) < casesPerLoad; seed++ {
			c := Generate(seed, settings(t))
			if slices.ContainsFunc(parseProperties(c.Spec), func(p *property) bool { return p.object == "" }) {
				cases = append(cases, c)
			}
		}
		trial := loadSketchTrial(t, cases)
		plain, options := unsketched{trial.program}, checker.Options{Strict: batch%2 == 1, Parallel: 3}
		together, err := checker.Check(t.Context(), withSketches{plain}, trial.properties, options)
		if err != nil {
			t.Fatal(err)
		}
		for i, p := range trial.properties {
			properties++
			v := p.Variants[0].Vocabulary()
			draw := trial.program.Forecast(v).Sketch
			if draw == nil {
				continue
			}
			if sketch := draw(t.Context(), model.Request{}); sketch != nil {
				drawn++
				if missed := missedWalk(t, plain, sketch.Program, v); missed != "" {
					t.Errorf("%s: %s", trial.names[i], missed)
				}
			}
			full := decide(t.Context(), plain, p, options)
			if full.Verdict == checker.Holds {
				holding++
			}
			if together[i].States != full.States {
				settled++
				alone := decide(t.Context(), withSketches{plain}, p, options)
				if change := firstChange(alone, together[i]); change != "" {
					t.Errorf("%s: with others, %s", trial.names[i], change)
				}
			}
			if change := firstChange(reported(full), reported(together[i])); change != "" {
				t.Errorf("%s: with a sketch, %s", trial.names[i], change)
			}
		}
	}
	t.Logf("%d properties, %d with a sketch; %d hold, and sketches settle %d", properties, drawn, holding, settled)
	if settled == 0 || settled == drawn {
		t.Errorf("sketches settle %d of %d properties, want some and not all", settled, drawn)
	}
}

// reported leaves out what speaks of the model and not the program. Only the assumptions that can hide an event bear on a verdict.
func reported(r checker.Result) checker.Result {
	r.Functions, r.States, r.Findings = 0, 0, slices.Clone(r.Findings)
	for i := range r.Findings {
		r.Findings[i].Cause = "" // they are numbered across all the properties
	}
	r.Assumptions = append([]checker.Assumption{}, r.Assumptions...)
	r.Assumptions = slices.DeleteFunc(r.Assumptions, func(a checker.Assumption) bool { return a.Hiding == 0 })
	return r
}

// missedWalk describes a random run of the model that the sketch lacks, if it finds one.
func missedWalk(t *testing.T, program checker.Program, sketch *model.Program, v *vocab.Vocabulary) string {
	m, err := program.Extract(t.Context(), v, model.Request{MaxStates: maxStates})
	if err != nil {
		t.Fatal(err)
	}
	if len(m.Runs) == 0 {
		return ""
	}
	w := walker{recogniser: newRecogniser(m, v), Rand: rand.New(rand.NewPCG(1, 2))}
	var walks []*observation
	for range walksPerModel {
		w.word, w.left = nil, stepsPerWalk
		if exit := w.walk(m.Runs[w.IntN(len(m.Runs))]); len(w.word) > 0 {
			walks = append(walks, &observation{word: w.word, terms: terms{finished: exit != model.NoExit}})
		}
	}
	if o, longest := newRecogniser(sketch, v).firstMissed(walks); o != nil {
		return fmt.Sprintf("the sketch reads only %d symbols of %v (finished: %v)", longest, o.word, o.finished)
	}
	return ""
}

// A walker takes random runs of a model.
type walker struct {
	*recogniser
	*rand.Rand
	word []symbol
	left int // steps
}

// walk returns the exit at which it leaves a Proc, unless the run stops there.
func (w *walker) walk(id model.ProcID) model.ExitID {
	for q := model.StateID(0); w.left > 0; w.left-- {
		edges := w.from[id][q]
		if exit := slices.IndexFunc(w.Procs[id].Exits, func(e model.Exit) bool { return e.State == q }); exit >= 0 || len(edges) == 0 {
			return model.ExitID(exit)
		}
		e := edges[w.IntN(len(edges))]
		switch e.Kind {
		case model.Event:
			w.word = append(w.word, symbol{kind: event, name: w.vocabulary.Events[e.Event].Name})
		case model.Scope:
			w.word = append(w.word, symbol{kind: opening, name: w.vocabulary.Scopes[e.Scope].Name})
		}
		if e.IsCall() {
			w.left--
			exit := w.walk(e.Callee)
			i := slices.IndexFunc(edges, func(f model.Edge) bool { return f.Kind == e.Kind && f.Callee == e.Callee && f.Exit == exit })
			if exit == model.NoExit || i < 0 {
				break
			}
			if e.Exit != exit {
				e = edges[i]
			}
			if e.Kind == model.Scope {
				w.word = append(w.word, symbol{kind: closing})
			}
		}
		q = e.To
	}
	return model.NoExit
}
