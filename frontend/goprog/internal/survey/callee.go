package survey

import (
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/internal/vocab"
)

// What the models of a function's callees add to its summary, and to the index of calls.

// callee records what a callee does that no analysed body shows.
func (sc *scanner) callee(instr ssa.CallInstruction, from caller, c bind.Callee, unanalysed bool) {
	m := sc.ModelOf(c)
	sc.sum.syncsItself = sc.sum.syncsItself || sc.traitsOf(c).Has(vocab.Releases) || sc.Synchronises(c, m)
	sc.sum.Waits = sc.sum.Waits || HasEffect(m, vocab.Blocks)
	if m == nil {
		sc.sum.Opaque = sc.sum.Opaque || unanalysed
		return
	}
	for _, e := range m.Effects {
		switch {
		case from.spawns:
		case e.Kind == vocab.Panics:
			sc.panics(instr)
		case e.Kind == vocab.Goexits && sc.sum.Goexits == nil:
			sc.sum.Goexits = instr
		}
		if e.Kind == vocab.Wraps {
			sc.memoise(Subjects(instr.Common(), e.Subject))
		}
		if e.Kind > vocab.Formats {
			continue
		}
		callback := from
		callback.spawns = from.spawns || e.Kind == vocab.Spawns
		if e.Kind == vocab.Spawns {
			sc.operation(vocab.Go)
		}
		for _, subject := range Subjects(instr.Common(), e.Subject) {
			sc.callback(instr, callback, subject, e)
		}
	}
}

func (sc *scanner) memoise(subjects []ssa.Value) {
	for _, subject := range subjects {
		if _, ok := subject.Type().Underlying().(*types.Signature); !ok {
			continue
		}
		for _, t := range sc.Graph.Values(subject).List {
			if id, ok := sc.Graph.ID(t.Func); ok {
				sc.summaries[id].Memoised = true
			}
		}
	}
}

func (sc *scanner) callback(instr ssa.Instruction, from caller, subject ssa.Value, e vocab.Effect) {
	if e.Kind == vocab.Formats {
		from.guarded = true // fmt recovers
		sc.indexTargets(from, sc.Callbacks(subject, "Error").List)
		sc.indexTargets(from, sc.Callbacks(subject, "String").List)
		return
	}
	t := subject.Type()
	for _, name := range e.Fields {
		if field := FieldNamed(t, name); field != nil {
			t = field.Type()
		}
	}
	if e.Method != "" {
		if method := MethodNamed(t, e.Method); method != nil {
			sc.index.name(from.node, Abstract(t, method))
		}
	}
	if len(e.Fields) == 0 {
		targets := sc.Callbacks(subject, e.Method)
		sc.indexTargets(from, targets.List)
		sc.unknown(instr, from, targets.Open && e.Method == "")
	}
}
