package survey

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/vocab"
)

// What the models of a function's callees add to its summary, and to the index of calls.

// IsOpaque reports whether a callee without a body may write what its operands lead to. Its model m may be nil.
func (s *Survey) IsOpaque(c bind.Callee, m *vocab.Model) bool {
	return m == nil || m.Derived || s.traitsOf(c).Has(vocab.Writes)
}

// callee records what a callee does that no analysed body shows.
func (sc *scanner) callee(instr ssa.CallInstruction, from caller, c bind.Callee, unanalysed bool) {
	m := sc.ModelOf(c)
	sc.sum.syncsItself = sc.sum.syncsItself || sc.traitsOf(c).Has(vocab.Releases) || sc.Synchronises(c, m)
	sc.sum.Waits = sc.sum.Waits || HasEffect(m, vocab.Blocks)
	if sc.sum.Opaque = sc.sum.Opaque || unanalysed && sc.IsOpaque(c, m); m == nil {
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
			open := sc.callback(callback, c, subject, e)
			// A dependency's own options are funcs from elsewhere too, and nothing to recover from.
			sc.unknown(instr, callback, open && e.Method == "" && len(e.Fields) == 0 && !m.Derived)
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

// callback indexes the calls that an effect of c makes on a subject, and reports whether their targets are open.
func (sc *scanner) callback(from caller, c bind.Callee, subject ssa.Value, e vocab.Effect) (open bool) {
	if e.Kind == vocab.Formats {
		from.guarded = true // fmt recovers
		sc.indexTargets(from, sc.Graph.Callbacks(subject, vocab.Effect{Method: "Error"}).List)
		sc.indexTargets(from, sc.Graph.Callbacks(subject, vocab.Effect{Method: "String"}).List)
		return false
	}
	t, targets := subject.Type(), sc.Graph.Callbacks(subject, e)
	if e.Subject.Index == vocab.Receiver && len(e.Fields) > 0 && IsInterface(t) && c.Recv != nil {
		t, targets = c.Recv, sc.Graph.CallbacksOf(c.Recv, e)
	}
	if t = TypeAlong(t, e.Fields); t != nil && e.Method != "" {
		if method := MethodNamed(t, e.Method); method != nil {
			sc.index.name(from.node, Abstract(t, method))
		}
	}
	// What a function does to its caller's variables is summarised without the calls that are far-fetched.
	from.guarded = from.guarded || e.Assumed || len(e.Fields) > 0
	from.wide = e.Assumed || len(e.Fields) > 0 && len(targets.List) > FewTargets
	sc.indexTargets(from, targets.List)
	for _, target := range targets.List {
		if _, analysed := sc.Graph.ID(target.Func); !analysed {
			for _, stored := range sc.StoredBeneath(CalleeOf(target)) {
				sc.indexTargets(caller{node: from.node, guarded: true, spawns: from.spawns, wide: true}, []calls.Target{stored})
			}
		}
	}
	return targets.Open
}

// StoredBeneath returns what a method without a body may call of the things that its receiver has stored, at any depth of wrappers.
func (s *Survey) StoredBeneath(method bind.Callee) (found []calls.Target) {
	for pending := []bind.Callee{method}; len(pending) > 0; pending = pending[1:] {
		c := pending[0]
		m := s.ModelOf(c)
		if m == nil || c.Recv == nil {
			continue
		}
		for _, e := range m.Effects {
			if e.Kind >= vocab.Spawns || e.Subject.Index != vocab.Receiver || len(e.Fields) == 0 {
				continue
			}
			for _, t := range s.Graph.CallbacksOf(c.Recv, e).List {
				if !slices.Contains(found, t) {
					found, pending = append(found, t), append(pending, CalleeOf(t))
				}
			}
		}
	}
	return found
}

// TypeAlong returns the type that a path of a model leads to from t, or nil if t has no such path.
func TypeAlong(t types.Type, path []string) types.Type {
	for _, step := range path {
		container, isContainer := forms.Pointed(t).Underlying().(interface{ Elem() types.Type })
		switch field := FieldNamed(t, step); {
		case field != nil:
			t = field.Type()
		case step == vocab.Entry && isContainer:
			t = container.Elem()
		case step == vocab.Anywhere:
			t = types.Universe.Lookup("any").Type()
		default:
			return nil
		}
	}
	return t
}
