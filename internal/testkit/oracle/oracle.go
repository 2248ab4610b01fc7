// Package oracle tests vracheck against real executions. It generates small
// programs with random properties, runs the programs on every input, and
// requires that
//
//   - each recorded run is a word of the extracted model;
//   - a naive evaluator of the clauses agrees with their automata on each run;
//   - each fault of a run has a finding, at its line;
//   - the pruned search, the complete one and the exported automata agree;
//   - the order in which functions are explored changes no result.
//
// It also counts how many findings some run shows. docs/oracle.md has the
// method. To try other programs than the usual ones:
//
//	go test ./internal/testkit/oracle -run Generated -v -timeout 0 -first 1000 -programs 20000 -failures DIR
package oracle

import (
	"context"
	"fmt"
	"go/ast"
	"go/format"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/tools/txtar"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/testkit/oracle/probe"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

// The budgets of a property. The programs are small, so passing one is a fault.
const (
	maxStates = 500_000
	timeout   = 5 * time.Minute
)

// casesPerLoad balances the cost of a load against that of a search, which looks over all the code that was loaded.
const casesPerLoad = 20

// A Case is a package p, and properties of it.
type Case struct {
	Name, Program, Spec string
	Dependency          string // package dep, in another module; may be empty

	// Unreplayed has the findings of the pruned model judged as they are. Replay
	// costs several times as much as all the rest.
	Unreplayed bool
}

// ReadCase reads what Case.Archive wrote.
func ReadCase(path string) (Case, error) {
	archive, err := txtar.ParseFile(path)
	if err != nil {
		return Case{}, err
	}
	files := map[string]string{}
	for _, f := range archive.Files {
		files[f.Name] = string(f.Data)
	}
	c := Case{strings.TrimSuffix(filepath.Base(path), ".txtar"), files["p.go"], files["rules.vspec"], files["dep.go"], false}
	if c.Program == "" || c.Spec == "" {
		return Case{}, fmt.Errorf("%s: want the files p.go and rules.vspec", path)
	}
	return c, nil
}

// Archive returns the case in txtar form.
func (c Case) Archive(comment string) []byte {
	program, err := format.Source([]byte(c.Program))
	if err != nil {
		program = []byte(c.Program)
	}
	files := []txtar.File{{Name: "p.go", Data: program}, {Name: "rules.vspec", Data: []byte(c.Spec)}}
	if strings.Contains(c.Program, dependencyPath) {
		files = append(files, txtar.File{Name: "dep.go", Data: []byte(c.Dependency)})
	}
	return txtar.Format(&txtar.Archive{Comment: []byte(comment), Files: files})
}

// A Kind is a way in which vracheck and the executions can differ.
type Kind string

// The faults: each breaks a promise that vracheck makes.
const (
	MissedRun       Kind = "missed-run"       // a run is no word of the model
	MissedViolation Kind = "missed-violation" // a run violates a property that has no finding
	MissedPlace     Kind = "missed-place"     // it has findings, but none where the run is at fault
	WronglyRefuted  Kind = "wrongly-refuted"  // the same, and replay has left some place undecided
	WrongAutomaton  Kind = "wrong-automaton"  // a clause's automaton and the evaluator differ on a run
	WronglyVacuous  Kind = "wrongly-vacuous"  // a run meets a property that is reported as vacuous
	PrunedVerdict   Kind = "pruned-verdict"   // the pruned and the complete search give different verdicts
	PrunedPlaces    Kind = "pruned-places"    // or different faulty places
	PrunedVacuity   Kind = "pruned-vacuity"   // or only one of them finds the property vacuous
	ExportedVerdict Kind = "exported-verdict" // inclusion of the exported automata gives another verdict
	OrderMatters    Kind = "order-matters"    // shuffling the order of the search changes the result
	Undecided       Kind = "undecided"        // a limit was reached, or vracheck failed
	Invalid         Kind = "invalid"          // the spec is refused, or the program meets a run-time error
)

// The differences that are only counted.
const (
	Tangled     Kind = "tangled"      // the object has too many names, so the property cannot be found to hold
	Assumed     Kind = "assumed"      // something is missed, where the language allows it and the report lists aliasing that is not followed
	FalseAlarm  Kind = "false-alarm"  // no execution shows a finding, and it is not marked as unconfirmed
	Unsettled   Kind = "unsettled"    // the model has a faulty place to which replay finds only false runs
	JoinedApart Kind = "joined-apart" // only one search has a faulty place, and replay finds only false runs to it
	Doubted     Kind = "doubted"      // an execution shows a finding that is marked as unconfirmed
)

// IsFault reports whether the kind breaks a promise that vracheck makes.
func (k Kind) IsFault() bool {
	return !slices.Contains([]Kind{Tangled, Assumed, Unsettled, FalseAlarm, JoinedApart, Doubted}, k)
}

// A Difference concerns one property of a case.
type Difference struct {
	Case     Case
	Property string
	Kind     Kind
	Detail   string
	Model    string // listings of the complete model and the pruned one
}

func (d Difference) String() string {
	return fmt.Sprintf("%s, %s: %s: %s", d.Case.Name, d.Property, d.Kind, d.Detail)
}

// A Report sums up some cases.
type Report struct {
	Settings    Settings
	Differences []Difference
	modelsOnly  bool // no program is run

	Programs, Replayed, Executions int
	Properties, Violated, Words    int // Words counts the distinct ones of each property
	Constructs                     map[string]Use
	Slowest                        Timing

	// These count only replayed cases, and where all executions were enumerated.
	Verdicts Share // the properties with a finding
	Findings Share // other than the unconfirmed ones
	Doubted  Share // the unconfirmed findings
}

// A Timing is how long one property took.
type Timing struct {
	Case, Property string
	Took           time.Duration
}

// A Use counts the properties that have some construct, and those of them that an execution violates.
type Use struct{ Properties, Violated int }

// A Share counts reports, and those of them that an execution shows.
type Share struct{ Real, All int }

func (s *Share) add(isReal bool) {
	if s.All++; isReal {
		s.Real++
	}
}

// Rate is the fraction that is real.
func (s Share) Rate() float64 { return float64(s.Real) / float64(max(s.All, 1)) }

func (s Share) String() string { return fmt.Sprintf("%d of %d (%.1f%%)", s.Real, s.All, 100*s.Rate()) }

func (r *Report) String() string {
	kinds := map[Kind]int{}
	for _, d := range r.Differences {
		kinds[d.Kind]++
	}
	return fmt.Sprintf("%d programs (%d replayed), %d executions, %d properties (%d violated), %d distinct words; constructs: %v; "+
		"real: verdicts %v, findings %v, unconfirmed findings %v; differences: %v; slowest: %v",
		r.Programs, r.Replayed, r.Executions, r.Properties, r.Violated, r.Words, r.Constructs, r.Verdicts, r.Findings, r.Doubted, kinds, r.Slowest)
}

// Check adds the cases to the report. They share one binary.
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

	records := make([]probe.Record, len(cases))
	if !r.modelsOnly {
		if records, err = execute(ctx, filepath.Join(dir, "run"), cases); err != nil {
			return err
		}
	}
	for from := 0; from < len(cases); from += casesPerLoad {
		to := min(from+casesPerLoad, len(cases))
		if err := r.checkTogether(ctx, filepath.Join(dir, fmt.Sprint("model", from)), cases[from:to], records[from:to], modelled); err != nil {
			return err
		}
	}
	return nil
}

// checkTogether loads some cases as one module in dir, and holds each against its record.
func (r *Report) checkTogether(ctx context.Context, dir string, cases []Case, records []probe.Record, modelled func(string) string) (err error) {
	config := goprog.Config{Dir: dir, Patterns: []string{"./..."}, Env: goEnv, Models: spec.Builtin().Models()}
	analysed, dependencies := map[string]string{}, map[string]string{}
	for i, c := range cases {
		analysed[packageDir(i)+"/p.go"] = withOwnDependency(modelled(c.Program), i)
		if c.Dependency != "" {
			dependencies[dependencyFile(i)] = c.Dependency
		}
	}
	if err := writeModule(config.Dir, analysed, opaqueLib(dependencies)); err != nil {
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
	if r.Constructs == nil {
		r.Constructs = map[string]Use{}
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
	if !c.Unreplayed {
		r.Replayed++
	}
	declared, lines, compiled := declarationsOf(source), newLineMap(source), set.Properties()
	for _, p := range parseProperties(c.Spec) {
		o := &observer{p, declared, r.Settings, map[string]*candidates{}}
		t := trial{Report: r, Case: c, naive: p, searches: newSearches(program), lines: lines, observations: o.observe(record)}
		t.compiled = compiled[slices.IndexFunc(compiled, func(q *spec.Property) bool { return q.Name == p.name })]
		t.enumerated = (p.from != nil || !hasOpenEntries(source, declared)) &&
			!slices.ContainsFunc(slices.Collect(maps.Keys(record.Partial)), o.startsAt) &&
			!slices.ContainsFunc(t.observations, func(o *observation) bool { return o.truncated })
		r.Properties++
		r.Words += len(t.observations)
		start := time.Now()
		t.run(ctx)
		if took := time.Since(start); took > r.Slowest.Took {
			r.Slowest = Timing{c.Name, p.name, took}
		}
	}
	return ctx.Err()
}

// hasOpenEntries reports whether a program has default entry points that are
// not executed: those that are given code, and the code that others return.
func hasOpenEntries(s source, d declarations) bool {
	return strings.Contains(s.src, "type T3 ") || slices.ContainsFunc(s.Decls, func(decl ast.Decl) bool {
		f, ok := decl.(*ast.FuncDecl)
		if !ok || !f.Name.IsExported() || len(f.Body.List) == 0 {
			return false
		}
		_, executed := s.callFromOutside(f)
		return !executed || slices.Contains(d.signatures["p."+f.Name.Name].results, string(funcKind))
	})
}
