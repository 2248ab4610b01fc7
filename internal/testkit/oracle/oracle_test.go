package oracle

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
)

var (
	firstSeed  = flag.Uint64("first", 0, "seed of the first generated program")
	programs   = flag.Uint64("programs", 100, "how many programs to generate")
	replayEach = flag.Uint64("replay", 10, "replay the findings of the seeds that are multiples of this; 0 for none")
	failures   = flag.String("failures", "", "directory for the failing cases (default: a new temporary one)")
	reductions = flag.Int("reduce", 1, "how many of the smallest failing cases of each kind to reduce")
	everything = flag.Bool("all", false, "also save and reduce the differences that are not faults")
	lenient    = flag.Bool("lenient", false, "give every generated property the option lenient")
	without    = flag.String("without", "", "the `features` to leave out, with commas between: "+strings.Join(slices.Sorted(maps.Keys(switches)), ", "))
	onlyKind   = flag.String("kind", "", "save and reduce only the differences whose kind matches this `regexp`")
	caseFiles  = flag.String("cases", "testdata/*.txtar", "files for TestCases")
)

const (
	programsPerBinary = 100

	// minRate is below the measured rate by enough for the choice of seeds not to matter.
	minRate = 0.9

	// fewFalse false verdicts are allowed at any rate, since a short run judges only about ten.
	fewFalse = 2
)

func TestMain(m *testing.M) {
	debug.SetGCPercent(400) // the live heap is small, and collecting took a fifth of the time
	os.Exit(m.Run())
}

func settings(t *testing.T) Settings {
	s := Settings{Without: split(*without, ","), Lenient: *lenient}
	for _, name := range s.Without {
		if _, ok := switches[name]; !ok {
			t.Fatalf("-without: there is no feature %q", name)
		}
	}
	return s
}

func TestGenerated(t *testing.T) {
	report := Report{Settings: settings(t)}
	for seed, end := *firstSeed, *firstSeed+*programs; seed < end; {
		var cases []Case
		for ; seed < end && len(cases) < programsPerBinary; seed++ {
			c := Generate(seed, report.Settings)
			c.Unreplayed = *replayEach == 0 || seed%*replayEach != 0
			cases = append(cases, c)
		}
		if err := report.Check(t.Context(), cases); err != nil {
			t.Fatal(err)
		}
		t.Log(&report)
	}
	if *programs >= programsPerBinary { // fewer say too little
		if report.Verdicts.All-report.Verdicts.Real > fewFalse && report.Verdicts.Rate() < minRate {
			t.Errorf("%v verdicts are real, want %.0f%%", report.Verdicts, 100*minRate)
		}
		for _, construct := range []string{"track", "handoff", "fail", "default entry points"} {
			if use := report.Constructs[construct]; use.Violated == 0 || use.Violated == use.Properties {
				t.Errorf("executions violate %d of the %d properties with %s, want some and not all", use.Violated, use.Properties, construct)
			}
		}
	}
	save(t, report.Differences)
}

// save reports the differences, and writes their cases, with some reduced.
func save(t *testing.T, differences []Difference) {
	differences = slices.DeleteFunc(differences, func(d Difference) bool {
		return !d.Kind.IsFault() && !*everything || !regexp.MustCompile(*onlyKind).MatchString(string(d.Kind))
	})
	if len(differences) == 0 {
		return
	}
	dir := *failures
	var err error
	if dir == "" {
		dir, err = os.MkdirTemp("", "oracle-failures")
	} else {
		err = os.MkdirAll(dir, 0o777)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Errorf("%d differences; their cases are in %s", len(differences), dir)
	write := func(d Difference, suffix string) {
		path := filepath.Join(dir, fmt.Sprintf("%s-%s-%s%s", d.Kind, d.Case.Name, d.Property, suffix))
		err := errors.Join(os.WriteFile(path+".txtar", d.Case.Archive(d.String()), 0o666), os.WriteFile(path+".model", []byte(d.Model), 0o666))
		if err != nil {
			t.Fatal(err)
		}
	}
	slices.SortStableFunc(differences, func(a, b Difference) int { return len(a.Case.Program) - len(b.Case.Program) })
	for _, d := range differences {
		t.Log(d)
		write(d, "")
	}
	reduced := map[Kind][]string{}
	for _, d := range differences {
		if d.Kind == Invalid || len(reduced[d.Kind]) >= *reductions || slices.Contains(reduced[d.Kind], d.Case.Name) {
			continue
		}
		reduced[d.Kind] = append(reduced[d.Kind], d.Case.Name)
		small, err := Reduce(t.Context(), d, settings(t))
		if err != nil {
			t.Errorf("reducing %v: %v", d, err)
		}
		write(small, "-reduced")
	}
}

// TestCases is stricter: no object may be tangled, no miss is excused, and a property is violated only if an execution violates it.
func TestCases(t *testing.T) {
	paths, _ := filepath.Glob(*caseFiles)
	var cases []Case
	for _, path := range paths {
		c, err := ReadCase(path)
		if err != nil {
			t.Fatal(err)
		}
		cases = append(cases, c)
	}
	report := Report{Settings: settings(t)}
	if err := report.Check(t.Context(), cases); err != nil {
		t.Fatal(err)
	}
	if report.Words < len(cases) || len(cases) == 0 {
		t.Errorf("too little was compared: %v", &report)
	}
	if report.Verdicts.Rate() < 1 || slices.ContainsFunc(report.Differences, func(d Difference) bool { return d.Kind == Tangled || d.Kind == Assumed }) {
		t.Errorf("%v verdicts are real; the differences: %v", report.Verdicts, report.Differences)
	}
	save(t, report.Differences)
}

// TestReduce needs a difference that stays: nothing is known of what strings contain.
func TestReduce(t *testing.T) {
	const program = `package p

import "strings"

func A() {}
func B() {}

func Main(on bool) {
	B()
	s := "a"
	if on {
		s = "b"
	}
	defer B()
	if strings.Contains(s, "c") {
		A()
	}
}
`
	d, err := Reduce(t.Context(), Difference{
		Case: Case{Name: "text", Program: program, Spec: specHeader + "property ban {\nfrom p.Main\nevent a: p.A\nnever a\n}\n"},
		Kind: FalseAlarm, Property: "ban",
	}, Settings{})
	if small := d.Case.Program; err != nil || mentions(small, "B") || !strings.Contains(small, "Contains") {
		t.Errorf("got %v and\n%s", err, small)
	}
}
