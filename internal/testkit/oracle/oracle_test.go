package oracle

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	firstSeed  = flag.Uint64("first", 0, "seed of the first generated program")
	programs   = flag.Uint64("programs", 200, "how many programs to generate")
	failures   = flag.String("failures", "", "directory for the failing cases (default: a new temporary one)")
	reductions = flag.Int("reduce", 1, "how many of the smallest failing cases of each kind to reduce")
	everything = flag.Bool("all", false, "also save and reduce the differences that are not faults")
	lenient    = flag.Bool("lenient", false, "give every generated property the option lenient")
	onlyKind   = flag.String("kind", "", "save and reduce only the differences whose kind matches this `regexp`")
	caseFiles  = flag.String("cases", "testdata/*.txtar", "files for TestCases")
)

const (
	programsPerBinary = 100

	// minRate is below the measured rate by enough for the choice of seeds not to matter.
	minRate = 0.9
)

func TestGenerated(t *testing.T) {
	var report Report
	for seed, end := *firstSeed, *firstSeed+*programs; seed < end; {
		var cases []Case
		for ; seed < end && len(cases) < programsPerBinary; seed++ {
			c := Generate(seed)
			if *lenient {
				c.Spec = strings.ReplaceAll(c.Spec, "from p.Main\n", "from p.Main\n\toption lenient\n")
			}
			cases = append(cases, c)
		}
		if err := report.Check(t.Context(), cases); err != nil {
			t.Fatal(err)
		}
		t.Log(&report)
	}
	if report.Judged > 0 && report.Rate() < minRate {
		t.Errorf("%.1f%% of the violations are confirmed, want %.0f%%", 100*report.Rate(), 100*minRate)
	}
	save(t, slices.DeleteFunc(report.Differences, func(d Difference) bool { return !d.Kind.IsFault() && !*everything }))
}

// save reports the differences, and writes their cases, with some reduced.
func save(t *testing.T, differences []Difference) {
	differences = slices.DeleteFunc(differences, func(d Difference) bool { return !regexp.MustCompile(*onlyKind).MatchString(string(d.Kind)) })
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
		small, err := Reduce(t.Context(), d)
		if err != nil {
			t.Errorf("reducing %v: %v", d, err)
		}
		write(small, "-reduced")
	}
}

// TestCases allows no difference at all, not even an unconfirmed violation.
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
	var report Report
	if err := report.Check(t.Context(), cases); err != nil {
		t.Fatal(err)
	}
	if report.Words < len(cases) || len(cases) == 0 {
		t.Errorf("too little was compared: %v", &report)
	}
	save(t, report.Differences)
}

// TestOracleCanFail gives the model two defers in the wrong order.
func TestOracleCanFail(t *testing.T) {
	c := Case{
		Name:    "defers",
		Program: "package p\nfunc A() {}\nfunc B() {}\nfunc Main() { defer A(); defer B() }\n",
		Spec: specHeader + "property order {\nfrom p.Main\nevent a: p.A\nevent b: p.B\nrequire a before b\n}\n" +
			"property reverse {\nfrom p.Main\nevent a: p.A\nevent b: p.B\nrequire b before a\n}\n",
	}
	var report Report
	if err := report.check(t.Context(), []Case{c}, strings.NewReplacer("defer A", "defer B", "defer B", "defer A").Replace); err != nil {
		t.Fatal(err)
	}
	var got []Kind
	for _, d := range report.Differences {
		got = append(got, d.Kind)
	}
	if want := []Kind{MissedRun, MissedViolation, MissedRun, Unconfirmed}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", report.Differences, want)
	}
}

// TestReduce needs a difference that stays: the model does no arithmetic.
func TestReduce(t *testing.T) {
	const program = `package p

func A() {}
func B() {}

func Main(on bool) {
	B()
	n := 1
	if on {
		n = 3
	}
	defer B()
	if n*n%2 == 0 {
		A()
	}
}
`
	d, err := Reduce(t.Context(), Difference{
		Case: Case{"square", program, specHeader + "property ban {\nfrom p.Main\nevent a: p.A\nnever a\n}\n"},
		Kind: Unconfirmed, Property: "ban",
	})
	if small := d.Case.Program; err != nil || mentions(small, "B") || !strings.Contains(small, "n*n") {
		t.Errorf("got %v and\n%s", err, small)
	}
}
