package oracle

import (
	"context"
	"regexp"
	"slices"
	"testing"

	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

// TestOracleCanFail shows the model another program than the one that runs:
// where the source says run/*model*/, the model has the second.
func TestOracleCanFail(t *testing.T) {
	const (
		header = "package p\nimport \"example.com/lib\"\nfunc usesLib() { lib.X() }\nfunc A() {}\nfunc B() {}\n"
		order  = "property rule {\nevent a: p.A\nevent b: p.B\n"
		locks  = "property rule(o *lib.Obj) {\nfrom p.Main\nevent a: o.Lock\n"
	)
	tests := []struct {
		name, program, property string
		want                    []Kind
	}{
		{
			"defers in the wrong order", "func Main() { defer A/*B*/(); defer B/*A*/() }",
			order + "from p.Main\nrequire a before b", []Kind{MissedRun, MissedViolation},
		},
		{
			"defers in the right order", "func Main() { defer A/*B*/(); defer B/*A*/() }",
			order + "from p.Main\nrequire b before a", []Kind{MissedRun, FalseAlarm},
		},
		{
			"one of two places", "func Main() {\nif lib.Input() {\nB()\n} else if true/*false*/ {\ndefer B()\n}\n}",
			order + "from p.Main\nnever b", []Kind{MissedPlace},
		},
		{
			"an exported method", "type T struct{}\nfunc (T) Exported/*hidden*/() { B() }",
			order + "never b", []Kind{MissedRun, MissedViolation},
		},
		{
			"a callback for later", "func Main() { lib.Later(func() { B/*A*/() }) }",
			order + "never b", []Kind{MissedRun, MissedViolation},
		},
		{
			"an event before the tracked one", "func Main(o *lib.Obj) { o.Unlock/*Use*/(); o.Lock(); o.Unlock() }",
			locks + "event b: o.Unlock\ntrack a\nnever b a", nil,
		},
		{
			"an event after the tracked one", "func Main(o *lib.Obj) { o.Lock(); o.Unlock/*Use*/(); o.Lock() }",
			locks + "event b: o.Unlock\ntrack a\nnever b a", []Kind{MissedRun, MissedViolation},
		},
		{
			"a caller that fails", "func take(o *lib.Obj) { o.Lock() }\nfunc Main(o *lib.Obj) error { take(o); err := lib.Try(); _ = err; return err/*nil*/ }",
			locks + "event b: fail\ntrack a\nnever a b", []Kind{MissedRun, MissedViolation},
		},
		{
			"a callee that fails", "func try() error { err := lib.Try(); _ = err; return err/*nil*/ }\nfunc Main(o *lib.Obj) { o.Lock(); try() }",
			locks + "event b: fail\ntrack a\nnever a b", nil,
		},
		{
			"a failure with the lock", "func Main(o *lib.Obj) bool { o.Lock(); return false/*true*/ }",
			locks + "event b: o.Unlock\nhandoff p.Main\nrequire b after a", []Kind{MissedViolation},
		},
		{
			"a success with the lock", "func Main(o *lib.Obj) bool { o.Lock(); return true/*false*/ }",
			locks + "event b: o.Unlock\nhandoff p.Main\nrequire b after a", []Kind{FalseAlarm},
		},
	}
	var cases []Case
	for _, test := range tests {
		cases = append(cases, Case{Name: test.name, Program: header + test.program + "\n", Spec: specHeader + test.property + "\n}\n"})
	}
	var report Report
	alternative := regexp.MustCompile(`\w+/\*(\w+)\*/`)
	if err := report.check(t.Context(), cases, func(program string) string { return alternative.ReplaceAllString(program, "$1") }); err != nil {
		t.Fatal(err)
	}
	for _, test := range tests {
		var got []Kind
		for _, d := range report.Differences {
			if d.Case.Name == test.name {
				got = append(got, d.Kind)
			}
		}
		if !slices.Equal(got, test.want) {
			t.Errorf("%s: got %v, want %v", test.name, got, test.want)
		}
	}
}

// overPruned is a program with two faulty places, of which its pruned search may find fewer.
type overPruned struct{ kept, keptIfShuffled int }

func (p overPruned) Extract(_ context.Context, _ *vocab.Vocabulary, request model.Request) (*model.Program, error) {
	edges := []model.Edge{{To: 1, Kind: model.Event, Site: 1}, {To: 1, Kind: model.Event, Site: 2}}
	if request.Experiment != nil {
		edges = edges[:p.keptIfShuffled]
	} else if !request.Complete {
		edges = edges[:p.kept]
	}
	return &model.Program{
		Procs: []model.Proc{{Function: "p.Main", States: 2, Edges: edges, Exits: []model.Exit{{State: 1}}}},
		Runs:  []model.ProcID{0},
		Describe: func(id model.SiteID) model.Site {
			return model.Site{Kind: model.CallSite, Function: "p.Main", File: "/p.go", Line: int(id) + 1, Text: "A()"}
		},
	}, nil
}

func TestDisagreementsAreFound(t *testing.T) {
	set, err := spec.Parse("rules.vspec", []byte("import \"p\"\nproperty ban(o *p.Obj) {\nevent a: o.A\nnever a\n}\n"))
	if err != nil {
		t.Fatal(err)
	}
	for program, want := range map[overPruned][]Kind{{0, 0}: {PrunedVerdict}, {1, 1}: {PrunedPlaces}, {2, 1}: {OrderMatters}, {2, 2}: nil} {
		var got []Kind
		for _, d := range Disagreements(t.Context(), program, set.Properties()[0]) {
			got = append(got, d.Kind)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%+v: got %v, want %v", program, got, want)
		}
	}
}
