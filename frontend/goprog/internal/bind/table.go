package bind

import (
	"go/types"
	"slices"
	"sync"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/internal/vocab"
)

// An entry is a pattern, resolved for one type of the object.
type entry struct {
	index    int32
	receiver AnchorID
	callee   *selector // nil for a bare "go"
	except   []*selector
	operands

	// A function with one of these signatures matches too, if it is used as a value.
	adapted []*types.Signature
	isValue func(*ssa.Function) bool
}

func (e *entry) excepts(c Callee, analysed universe) bool {
	return slices.ContainsFunc(e.except, func(s *selector) bool { return s.matches(c, analysed) })
}

func (e *entry) rules(c Callee, analysed universe) []Rule {
	switch {
	case e.callee != nil && !e.callee.matches(c, analysed) && !e.adapts(c), e.excepts(c, analysed):
		return nil
	case e.callee == nil:
		return []Rule{{Index: e.index, Receiver: NoAnchor, Args: []Constraint{{Kind: vocab.Rest, Anchor: NoAnchor}}}}
	}
	sig := c.Sig
	if c.Func != nil {
		sig = c.Func.Signature()
	}
	rules := e.operands.rules(e.index, e.receiver, sig)
	for i := range rules {
		rules[i].Adapted = len(e.adapted) > 0 && !e.callee.matches(c, analysed)
	}
	return rules
}

func (e *entry) adapts(c Callee) bool {
	return c.Code != nil && slices.ContainsFunc(e.adapted, func(sig *types.Signature) bool { return similar(sig, c.Code.Signature) }) && e.isValue(c.Code)
}

// A table finds the rules for a callee. Most callees are turned away by their
// name alone, with no lock and no allocation.
type table struct {
	entries  []*entry
	values   []Rule                // for calls of func values
	fields   map[*types.Var][]Rule // for calls of what a field holds
	byCode   bool                  // a name is not enough to turn a callee away
	names    nameFilter
	analysed universe
	memo     sync.Map // calleeKey to []Rule
}

type calleeKey struct {
	fn   *types.Func
	recv types.Type
	code *ssa.Function
}

// A nameFilter knows the names that some selectors can match.
type nameFilter struct {
	exact map[string]bool
	globs []glob
}

func (f *nameFilter) add(s *selector) {
	if s.everywhere {
		f.globs = append(f.globs, s.name)
		return
	}
	if f.exact == nil {
		f.exact = map[string]bool{}
	}
	for name := range s.byName {
		f.exact[name] = true
	}
}

func (f *nameFilter) has(name string) bool {
	return f.exact[name] || slices.ContainsFunc(f.globs, func(g glob) bool { return g.match(name) })
}

func (t *table) add(e *entry) {
	t.entries = append(t.entries, e)
	t.byCode = t.byCode || len(e.adapted) > 0 || e.callee != nil && e.callee.isRefined()
	if e.callee == nil {
		t.names.globs = append(t.names.globs, everything)
	} else {
		t.names.add(e.callee)
	}
}

func (t *table) lookup(c Callee) []Rule {
	name := ""
	if c.Func != nil {
		name = c.Func.Name()
	}
	key := calleeKey{fn: c.Func, recv: c.Recv}
	if t.byCode {
		key.code = c.Code
	} else if !t.names.has(name) {
		return nil
	}
	if known, ok := t.memo.Load(key); ok {
		return known.([]Rule)
	}
	c = c.origin()
	var rules []Rule
	for _, e := range t.entries {
		rules = appendNew(rules, e.rules(c, t.analysed)...)
	}
	rules = slices.Clip(rules)
	t.memo.Store(key, rules)
	return rules
}
