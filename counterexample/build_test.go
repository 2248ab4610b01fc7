package counterexample

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/witness"
)

// Traces of whole programs are tested in package checker.

func TestStepJSON(t *testing.T) {
	got, err := json.Marshal(Step{Kind: Call, Function: "f", File: "a.go", Line: 3, Column: 1, Text: "g()"})
	const want = `{"kind":"call","depth":0,"function":"f","file":"a.go","line":3,"column":1,"text":"g()"}`
	if err != nil || string(got) != want {
		t.Errorf("got %s, %v; want %s", got, err, want)
	}
}

// A run of 2^100 events is longer than any integer can count.
func TestExponentialRun(t *testing.T) {
	p := &model.Program{
		Procs: []model.Proc{{Function: "f"}},
		Describe: func(id model.SiteID) model.Site {
			return model.Site{Kind: model.CallSite, Function: "f", File: "/a.go", Line: int(id) + 1}
		},
	}
	call := func(inside *witness.Frame) witness.Step {
		return witness.Step{Edge: &model.Edge{Kind: model.Call, Site: 1}, Inside: inside}
	}
	event := witness.Step{Edge: &model.Edge{Kind: model.Event, Site: 2}, Name: "e"}
	frame := &witness.Frame{Steps: []witness.Step{event}, Lead: witness.NoLead}
	for range 100 {
		frame = &witness.Frame{Steps: []witness.Step{call(frame), call(frame)}, Lead: witness.NoLead}
	}
	run := witness.Run{Entry: call(&witness.Frame{Steps: []witness.Step{call(frame), event}, Lead: 1}), Expected: "no e"}

	trace := NewBuilder(p, witness.NewSites(p), "", nil).Build(run).Trace
	if len(trace) != 3 {
		t.Fatalf("got %+v, want the entry, the folded call and the event", trace)
	}
	if !strings.Contains(trace[1].Note, "over a billion events") {
		t.Errorf("the folded call has the note %q", trace[1].Note)
	}
	if last := trace[2]; !last.Breaks || last.Expects != "no e" || last.Depth != 1 {
		t.Errorf("the last step is %+v", last)
	}
}
