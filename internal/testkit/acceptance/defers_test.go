package acceptance

import (
	"context"
	"testing"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// TestDeferInEachCase checks that the paths of a long switch keep their own deferred calls, as those of go/parser's resolver must.
func TestDeferInEachCase(t *testing.T) {
	t.Parallel()
	visitor := hardProgram{source: func(n int) string {
		return "func run" + signature + " {\nswitch in[0] {\n" + each(n, "case #: ENTER; defer LEAVE") + "default: ENTER; LAST\n}\nt.n++\n}\n"
	}}
	dir, properties := visitor.write(t, 60, hardRules[0], false)
	// With no refinement and no replay to fall back on, the first model must be right.
	program := unreplayed{load(t, goprog.Config{Dir: dir}, properties)}
	judgeHard(t, must(checker.Check(t.Context(), program, properties, checker.Options{})), false)
}

type unreplayed struct{ *goprog.Program }

func (p unreplayed) Extract(ctx context.Context, v *vocab.Vocabulary, r model.Request) (*model.Program, error) {
	m, err := p.Program.Extract(ctx, v, r)
	if err == nil {
		m.Replayer = nil
	}
	return m, err
}
