// Package oracle tests vracheck against real executions. It generates small
// programs with random properties, runs the programs on every input, and
// requires that
//
//   - each recorded run is a word of the extracted model;
//   - a naive evaluator of the clauses agrees with their automata on each run;
//   - a property that some run violates is reported as violated.
//
// It also counts how often a reported violation is confirmed by a run. To try
// other programs than the usual ones:
//
//	go test ./internal/testkit/oracle -run Generated -v -timeout 0 -first 1000 -programs 20000 -failures DIR
package oracle

import (
	"context"
	"fmt"
	"go/format"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/tools/txtar"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/testkit/oracle/probe"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

// The budgets of a property. The programs are small, so passing one is a fault.
const (
	maxStates = 500_000
	timeout   = time.Minute
)

// A Case is a package p with a function Main, and properties of it.
type Case struct {
	Name, Program, Spec string
}

// ReadCase reads what Case.Archive wrote.
func ReadCase(path string) (Case, error) {
	archive, err := txtar.ParseFile(path)
	if err != nil {
		return Case{}, err
	}
	if len(archive.Files) != 2 {
		return Case{}, fmt.Errorf("%s: want a program and a spec", path)
	}
	return Case{strings.TrimSuffix(filepath.Base(path), ".txtar"), string(archive.Files[0].Data), string(archive.Files[1].Data)}, nil
}

// Archive returns the case in txtar form.
func (c Case) Archive(comment string) []byte {
	program, err := format.Source([]byte(c.Program))
	if err != nil {
		program = []byte(c.Program)
	}
	return txtar.Format(&txtar.Archive{Comment: []byte(comment), Files: []txtar.File{
		{Name: "p.go", Data: program}, {Name: "rules.vspec", Data: []byte(c.Spec)},
	}})
}

// A Kind is a way in which vracheck and the executions can differ.
type Kind string

// The kinds. All but the last three are faults.
const (
	MissedRun       Kind = "missed-run"       // a run is no word of the model
	MissedViolation Kind = "missed-violation" // a run violates a property that is not reported
	WrongAutomaton  Kind = "wrong-automaton"  // a clause's automaton and the evaluator differ on a run
	WronglyVacuous  Kind = "wrongly-vacuous"  // a run meets a property that is reported as vacuous
	Undecided       Kind = "undecided"        // a limit was reached, or vracheck failed
	Invalid         Kind = "invalid"          // the spec is refused, or the program meets a run-time error
	Tangled         Kind = "tangled"          // the object has too many names, so the property cannot be found to hold
	Assumed         Kind = "assumed"          // a lenient property misses a run or a violation, and the report lists aliasing that is not followed
	Unconfirmed     Kind = "unconfirmed"      // a violation is reported, and no execution shows it
)

// IsFault reports whether the kind breaks a promise that vracheck makes.
func (k Kind) IsFault() bool { return k != Tangled && k != Assumed && k != Unconfirmed }

// A Difference concerns one property of a case.
type Difference struct {
	Case     Case
	Property string
	Kind     Kind
	Detail   string
	Model    string // a listing of the complete model
}

func (d Difference) String() string {
	return fmt.Sprintf("%s, %s: %s: %s", d.Case.Name, d.Property, d.Kind, d.Detail)
}

// A Report sums up some cases.
type Report struct {
	Differences []Difference

	Programs, Enumerated, Executions int
	Properties, Violated, Words      int // Words counts the distinct ones of each property

	// Judged counts the violated properties of programs whose executions were
	// all enumerated, and Confirmed those that one of them violates.
	Judged, Confirmed int
}

func (r *Report) String() string {
	kinds := map[Kind]int{}
	for _, d := range r.Differences {
		kinds[d.Kind]++
	}
	return fmt.Sprintf("%d programs (%d enumerated), %d executions, %d properties (%d violated), %d distinct words; "+
		"%d of %d violations of enumerated programs confirmed (%.1f%%); differences: %v",
		r.Programs, r.Enumerated, r.Executions, r.Properties, r.Violated, r.Words, r.Confirmed, r.Judged, 100*r.Rate(), kinds)
}

// Rate is the share of the judged violations that were confirmed.
func (r *Report) Rate() float64 { return float64(r.Confirmed) / float64(max(r.Judged, 1)) }

// Check adds the cases to the report. They share one binary and one load.
func (r *Report) Check(ctx context.Context, cases []Case) error {
	return r.check(ctx, cases, func(program string) string { return program })
}

// check lets a test show the model another program than the one that runs.
func (r *Report) check(ctx context.Context, cases []Case, modelled func(string) string) error {
	dir, err := os.MkdirTemp("", "oracle")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if dir, err = filepath.EvalSymlinks(dir); err != nil {
		return err
	}

	config := goprog.Config{Dir: filepath.Join(dir, "model"), Patterns: []string{"./..."}, Env: goEnv, Models: spec.Builtin().Models()}
	programs, analysed := make([]string, len(cases)), map[string]string{}
	for i, c := range cases {
		programs[i], analysed[packageDir(i)+"/p.go"] = c.Program, modelled(c.Program)
	}
	records, err := execute(ctx, filepath.Join(dir, "run"), programs)
	if err != nil {
		return err
	}
	if err := writeModule(config.Dir, libSource, analysed); err != nil {
		return err
	}
	sets := make([]*spec.Set, len(cases))
	specFile := func(i int) string { return filepath.Join(config.Dir, packageDir(i), "rules.vspec") }
	for i, c := range cases {
		if sets[i], err = spec.Parse(specFile(i), []byte(c.Spec)); err != nil {
			return fmt.Errorf("%s: %w", c.Name, err)
		}
		for _, p := range sets[i].Properties() {
			config.Vocabularies = append(config.Vocabularies, p.Variants[0].Vocabulary())
		}
	}
	program, err := goprog.Load(ctx, config)
	if err != nil {
		return err
	}
	problems := program.Problems()
	for i, c := range cases {
		refused := slices.IndexFunc(problems, func(p vocab.Problem) bool { return !p.Warning && p.Pos.File == specFile(i) })
		if refused >= 0 {
			r.Differences = append(r.Differences, Difference{c, "", Invalid, sets[i].Render(problems[refused : refused+1]), ""})
		} else if records[i].Faulted {
			r.Differences = append(r.Differences, Difference{c, "", Invalid, "run-time error", ""})
		} else if err := r.compare(ctx, c, records[i], program, sets[i]); err != nil {
			return err
		}
	}
	return nil
}

func (r *Report) compare(ctx context.Context, c Case, record probe.Record, program checker.Program, set *spec.Set) error {
	source, err := parseSource(c.Program)
	if err != nil {
		return err
	}
	r.Programs++
	r.Executions += len(record.Executions)
	if !record.Partial {
		r.Enumerated++
	}
	declared, compiled := declarationsOf(source), set.Properties()
	for _, p := range parseProperties(c.Spec) {
		t := trial{Report: r, Case: c, naive: p, program: program, enumerated: !record.Partial}
		t.compiled = compiled[slices.IndexFunc(compiled, func(q *spec.Property) bool { return q.Name == p.name })]
		seen := map[string]bool{}
		for _, e := range record.Executions {
			for _, o := range p.observe(declared, e) {
				if key := fmt.Sprint([]symbol(o.word), o.finished, o.optional, o.excused); !seen[key] {
					seen[key] = true
					t.observations = append(t.observations, o)
					t.enumerated = t.enumerated && !o.truncated
				}
			}
		}
		slices.SortStableFunc(t.observations, func(a, b observation) int { return len(a.word) - len(b.word) })
		r.Properties++
		r.Words += len(t.observations)
		t.checkModel(ctx)
		t.checkVerdict(ctx)
	}
	return ctx.Err()
}

// A trial holds one property against the runs of its program.
type trial struct {
	*Report
	Case         Case
	naive        *property
	compiled     *spec.Property
	program      checker.Program
	observations []observation // shortest first
	enumerated   bool
	reported     []Kind
	model        *recogniser
}

// differ records the first difference of each kind.
func (t *trial) differ(kind Kind, format string, args ...any) {
	if !slices.Contains(t.reported, kind) {
		t.reported = append(t.reported, kind)
		t.Differences = append(t.Differences, Difference{t.Case, t.naive.name, kind, fmt.Sprintf(format, args...), t.model.String()})
	}
}

func (t *trial) miss(kind Kind, assumed bool, format string, args ...any) {
	if assumed && t.naive.has("lenient") {
		kind = Assumed
	}
	t.differ(kind, format, args...)
}

func (o observation) String() string {
	end := "returns"
	if !o.finished {
		end = "does not return"
	}
	return fmt.Sprintf("the run %q, which %s, on input %v", o.word, end, o.input)
}

func (t *trial) checkModel(ctx context.Context) {
	defer func() {
		if r := recover(); r != nil {
			t.differ(Undecided, "extraction panics: %v", r)
		}
	}()
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	v := t.compiled.Variants[0].Vocabulary()
	m, err := t.program.Extract(ctx, v, model.Request{Complete: true, MaxStates: maxStates})
	if err != nil {
		t.differ(Undecided, "%v", err)
		return
	}
	r := newRecogniser(m, v)
	t.model = r
	if len(m.Tangles) > 0 {
		t.differ(Tangled, "in %s", m.Describe(m.Tangles[0]).Function)
		return
	}
	for _, o := range t.observations {
		if o.optional {
			continue
		}
		if ok, longest := r.accepts(o.word, o.finished); !ok {
			assumed := slices.ContainsFunc(m.Assumptions, func(a model.Assumption) bool { return a.Kind == model.Aliasing && a.Hides })
			t.miss(MissedRun, assumed, "%v; the model reads %d of its %d symbols", o, longest, len(o.word))
			return
		}
	}
}

func (t *trial) checkVerdict(ctx context.Context) {
	results, err := checker.Check(ctx, t.program, []*spec.Property{t.compiled}, checker.Options{MaxStates: maxStates, Timeout: timeout})
	if err != nil {
		t.differ(Undecided, "%v", err)
		return
	}
	result := results[0]
	if len(result.Limits) > 0 {
		kind := Undecided
		if len(result.Limits) == 1 && strings.Contains(result.Limits[0], "too many names") && result.Verdict != checker.Holds {
			kind = Tangled
		}
		t.differ(kind, "%v", result.Limits)
		return
	}
	assumed := slices.ContainsFunc(result.Assumptions, func(a checker.Assumption) bool { return a.Kind == string(model.Aliasing) && a.Hiding > 0 })
	confirmed := false
	for i, d := range t.naive.clauses {
		m, err := newMonitor(t.compiled.Variants[0].Compiled().Clauses[i])
		if err != nil {
			t.differ(Undecided, "%v", err)
			return
		}
		var judged []observation
		for _, o := range t.observations {
			if !o.optional && result.Verdict == checker.Vacuous {
				t.differ(WronglyVacuous, "%v", o)
			}
			judged = append(judged, o.judgedBy(d)...)
		}
		for _, o := range judged {
			violated, disagreement := t.naive.violates(o, d, m)
			if disagreement != "" {
				t.differ(WrongAutomaton, "%v: %s", o, disagreement)
			}
			confirmed = confirmed || violated
			if violated && !o.optional && result.Verdict != checker.Violated {
				t.miss(MissedViolation, assumed, "the verdict is %s, despite %v", result.Verdict, o)
			}
		}
	}
	if result.Verdict != checker.Violated {
		return
	}
	t.Violated++
	if t.enumerated {
		if t.Judged++; confirmed {
			t.Confirmed++
		} else {
			at := result.Findings[0].At
			t.differ(Unconfirmed, "the finding is at %s in %s", at.Text, at.Function)
		}
	}
}
