package oracle

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/spec"
)

// A trial holds one property against the runs of its program.
type trial struct {
	*Report
	Case         Case
	naive        *property
	compiled     *spec.Property
	searches     *searches
	lines        lineMap
	observations []*observation // shortest first
	enumerated   bool           // they are all that there are
	reported     []Kind
	model        *recogniser
}

// onlyFalseRuns is in the limit of a place to which replay ruled out each run that it tried.
const onlyFalseRuns = "others could not be ruled out"

var budgets = checker.Options{MaxStates: maxStates, Timeout: timeout}

func (t *trial) run(ctx context.Context) {
	t.checkModel(ctx)
	for _, d := range t.searches.disagreements(ctx, t.compiled, budgets) {
		t.differ(d.Kind, "%s", d.Detail)
	}
	switch {
	case slices.Contains(t.reported, Tangled) || slices.Contains(t.reported, Undecided):
	case t.Case.Unreplayed:
		t.checkVerdict(t.searches.result(ctx, search{}, t.compiled, budgets))
	default:
		t.checkVerdict(decide(ctx, t.searches.shipped(), t.compiled, budgets))
	}
}

// differ records the first difference of each kind.
func (t *trial) differ(kind Kind, format string, args ...any) {
	if !slices.Contains(t.reported, kind) {
		t.reported = append(t.reported, kind)
		t.Differences = append(t.Differences, Difference{t.Case, t.naive.name, kind, fmt.Sprintf(format, args...), t.listing(kind)})
	}
}

func (t *trial) listing(kind Kind) string {
	if !kind.IsFault() {
		return "" // there are many, and listings are long
	}
	listing, v := t.model.String(), t.compiled.Variants[0].Vocabulary()
	if pruned := t.searches.models[searchKey{v, search{}}]; pruned != nil && canBePruned(v) {
		listing += "\npruned:\n" + newRecogniser(pruned, v).String()
	}
	return listing
}

func (t *trial) miss(kind Kind, assumed bool, format string, args ...any) {
	if assumed && (t.naive.has("lenient") || t.naive.object != "" && hasInferredAliases(t.Case.Program)) {
		kind = Assumed
	}
	if assumed {
		format += "; an assumption is listed"
	}
	t.differ(kind, format, args...)
}

// checkModel demands that each run be a word of the complete model.
func (t *trial) checkModel(ctx context.Context) {
	defer func() {
		if r := recover(); r != nil {
			t.differ(Undecided, "extraction panics: %v", r)
		}
	}()
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	v := t.compiled.Variants[0].Vocabulary()
	m, err := t.searches.by(search{complete: true}).Extract(ctx, v, model.Request{MaxStates: maxStates})
	if err != nil {
		t.differ(Undecided, "%v", err)
		return
	}
	t.model = newRecogniser(m, v)
	if len(m.Tangles) > 0 {
		t.differ(Tangled, "in %s", m.Describe(m.Tangles[0]).Function)
		return
	}
	binding := slices.DeleteFunc(slices.Clone(t.observations), func(o *observation) bool { return o.optional })
	if o, longest := t.model.firstMissed(binding); o != nil {
		assumed := slices.ContainsFunc(m.Assumptions, func(a model.Assumption) bool { return a.Kind == model.Aliasing && a.Hides })
		t.miss(MissedRun, assumed, "%v; the model reads %d of its %d symbols", o, longest, len(o.word))
	}
}

// A violation is a fault of an execution.
type violation struct {
	*observation
	lines    fault
	optional bool
}

// violations judges each run by each clause, with the evaluator and with the compiled clause.
func (t *trial) violations() (found []violation, err error) {
	for i, d := range t.naive.clauses {
		m, err := newMonitor(t.compiled.Variants[0].Compiled().Clauses[i])
		if err != nil {
			return nil, err
		}
		for _, o := range t.observations {
			for _, j := range o.judgedBy(d) {
				violated, disagreement := t.naive.violates(j, d, m)
				if disagreement != "" {
					t.differ(WrongAutomaton, "%v: %s", o, disagreement)
				}
				if !violated {
					continue
				}
				faults := m.faults(d, j.word, j.finished)
				for _, w := range o.alike {
					faults = append(faults, m.faults(d, w[:len(j.word)], j.finished)...)
				}
				for _, lines := range faults {
					found = append(found, violation{o, lines, j.optional})
				}
			}
		}
	}
	return found, nil
}

// checkVerdict demands a finding for each fault of an execution, and counts the findings that have one.
func (t *trial) checkVerdict(result checker.Result) {
	violations, err := t.violations()
	if err != nil {
		t.differ(Undecided, "%v", err)
		return
	}
	// The model itself met no limit, so these come of replay.
	for _, limit := range result.Limits {
		if !strings.Contains(limit, onlyFalseRuns) {
			t.differ(Undecided, "%s", limit)
			return
		}
		t.differ(Unsettled, "%s", limit)
	}
	if i := slices.IndexFunc(t.observations, func(o *observation) bool { return !o.optional }); i >= 0 && result.Verdict == checker.Vacuous {
		t.differ(WronglyVacuous, "%v", t.observations[i])
	}
	findings := slices.Concat(result.Findings, result.Unconfirmed)
	assumed := slices.ContainsFunc(result.Assumptions, func(a checker.Assumption) bool { return a.Kind == string(model.Aliasing) && a.Hiding > 0 })
	for _, v := range violations {
		switch {
		case v.optional || slices.ContainsFunc(findings, func(f checker.Finding) bool { return t.lines.shows(f, v.lines) }):
		case len(result.Limits) > 0:
			t.miss(WronglyRefuted, assumed, "%s, despite %v", result.Limits[0], v)
		case len(findings) == 0:
			t.miss(MissedViolation, assumed, "the verdict is %s, despite %v", result.Verdict, v)
		default:
			t.miss(MissedPlace, assumed, "no finding stands at line %v, despite %v", v.lines, v)
		}
	}
	t.count(findings, violations)
}

func (t *trial) count(findings []checker.Finding, violations []violation) {
	for _, construct := range t.naive.constructs() {
		use := t.Constructs[construct]
		use.Properties++
		if slices.ContainsFunc(violations, func(v violation) bool { return !v.optional }) {
			use.Violated++
		}
		t.Constructs[construct] = use
	}
	if len(findings) == 0 {
		return
	}
	t.Violated++
	if !t.enumerated || t.Case.Unreplayed {
		return
	}
	t.Verdicts.add(len(violations) > 0)
	for _, f := range findings {
		isReal := slices.ContainsFunc(violations, func(v violation) bool { return t.lines.shows(f, v.lines) })
		if f.Confidence == checker.Unconfirmed {
			t.Doubted.add(isReal)
			if isReal {
				t.differ(Doubted, "the finding at line %d, %s, is unconfirmed: %s", f.At.Line, f.At.Text, f.Doubt)
			}
		} else if t.Findings.add(isReal); !isReal {
			t.differ(FalseAlarm, "no execution shows the finding at line %d, %s", f.At.Line, f.At.Text)
		}
	}
}

// constructs names the parts of the language, beyond patterns and clauses, that p uses.
func (p *property) constructs() []string {
	var names []string
	for name, used := range map[string]bool{
		"track": p.track != nil, "handoff": p.handoff != nil, "fail": p.hasEvent(isFail), "default entry points": p.from == nil,
	} {
		if used {
			names = append(names, name)
		}
	}
	return names
}
