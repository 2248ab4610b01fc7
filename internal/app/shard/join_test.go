package shard

import (
	"slices"
	"testing"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/app/report"
)

func TestJoinKeepsWhatIsTrueOfTheWhole(t *testing.T) {
	nowhere := report.Notice{Kind: report.Unmatched, Message: "nowhere"}
	inOne := report.Notice{Kind: report.Unmatched, Message: "in one part"}
	unreached := report.Notice{Kind: report.Unreached}
	part := func(verdict checker.Verdict, notices ...report.Notice) *report.Report {
		return &report.Report{Coverage: &report.Coverage{}, Properties: []report.Property{{Name: "rule", Verdict: verdict, Notices: notices}}}
	}
	got := Join([]*report.Report{part(checker.Vacuous, nowhere, inOne), part(checker.Holds, nowhere, unreached)}).Properties[0]
	if got.Verdict != checker.Holds || !slices.Equal(got.Notices, []report.Notice{nowhere, unreached}) {
		t.Errorf("got %+v", got)
	}
	if got := Join([]*report.Report{part(checker.Holds), part(checker.Inconclusive)}).Properties[0]; got.Decided() {
		t.Errorf("an undecided part gave %s", got.Verdict)
	}
}
