package routes

// What a request is, and what it holds.

import (
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/internal/vocab"
)

// progress is what has happened to a request that a later link can tell.
type progress struct {
	marks
	held *holdings
}

// marks keep apart the paths that treat a request differently. One middleware
// often records who the user is and another refuses those who are nobody, and
// only by path can the second be seen to stop what the first has not checked.
type marks struct {
	puts putSet // in this call and beneath it
	done bool   // the rest of the chain has run, or is not to
}

// A putSet is a set of calls that put a value into the request, a rune for each, in order.
type putSet string

func (p putSet) with(more putSet) putSet {
	if p == "" || more == "" {
		return p + more
	}
	all := []rune(p + more)
	slices.Sort(all)
	return putSet(slices.Compact(all))
}

// holdings are the values that a request holds, by key.
type holdings struct {
	known *table
	open  openness
}

// An openness says which keys may have a value that is not listed.
type openness uint8

const (
	noKeys     openness = iota
	stringKeys          // a library's middleware has run, which can name no type of the program's
	allKeys
)

var (
	nothing  = &holdings{&table{}, noKeys}
	anything = &holdings{&table{}, allKeys}
)

func (h *holdings) merge(other *holdings, widening bool) *holdings {
	if h == other {
		return h
	}
	known, ok := h.known.merge(other.known, widening).(*table)
	switch open := max(h.open, other.open); {
	case !ok:
		return anything
	case known == h.known && open == h.open:
		return h
	default:
		return &holdings{known, open}
	}
}

func (h *holdings) afterLibrary() *holdings {
	if h.open >= stringKeys {
		return h
	}
	return &holdings{h.known, stringKeys}
}

func (a *application) requestStatement(r *vocab.Routing) {
	s := a.state
	a.consulted++
	switch r.Kind {
	case vocab.RunsNext, vocab.Aborts:
		if a.upcoming == nil || s.done {
			return
		}
		if s.done = true; r.Kind == vocab.RunsNext {
			a.entry, s.held = a.enter(s, a.upcoming), anything
		}
	case vocab.PutsValue, vocab.DerivesValue:
		a.put(keyOf(a.term(r.Key).value), a.term(r.Subject).value, r.Kind == vocab.DerivesValue)
		if r.Kind == vocab.DerivesValue && slices.Contains(append(a.args, a.receiver), value(request{})) {
			a.result = request{}
		}
	case vocab.GetsValue:
		if a.receiver == (request{}) {
			v, found := a.lookUp(keyOf(a.term(r.Key).value))
			if a.result = v; a.call != nil && a.call.sig.Results().Len() == 2 {
				a.result = tuple(v, found)
			}
		}
	}
}

// keyOf takes a string for the same key whether or not it is in an interface.
func keyOf(v value) value {
	if b, ok := v.(*box); ok && b.typ == types.Typ[types.String] {
		return b.value
	}
	return v
}

// put gives the request a value. One that is only in a view of it may or may not be found later.
func (a *application) put(key, v value, inView bool) {
	s := a.state
	a.expose(s, v, true)
	e := entry{key, v, inView}
	if i := s.held.known.index(key); i >= 0 && inView {
		e.value = join(s.held.known.entries[i].value, v)
	}
	if known := s.held.known.with(e); known != nil {
		s.held = &holdings{known, s.held.open}
	} else {
		s.held = anything
	}
	if !slices.Contains(a.putCalls, a.site) {
		a.putCalls = append(a.putCalls, a.site)
	}
	s.puts = s.puts.with(putSet(rune(slices.Index(a.putCalls, a.site))))
}

func (a *application) lookUp(key value) (v, found value) {
	h := a.state.held
	b, isBoxed := key.(*box)
	var absent value = null{}
	if h.open == allKeys || h.open == stringKeys && (!isBoxed || !a.isOwn(b.typ)) || !isExact(key) || a.isStray(key) || isBoxed && !a.isOwn(b.typ) {
		absent = nil
	}
	v, found = h.known.lookup(key, absent)
	if absent == nil && found == truth(false) {
		found = nil
	}
	return v, found
}

// isStray reports whether code outside any handler may have put a value under a key.
func (e *evaluator) isStray(key value) bool {
	var t types.Type = types.Typ[types.String]
	if b, ok := key.(*box); ok {
		t = b.typ
	}
	return slices.ContainsFunc(e.strayKeys, func(stray ssa.Value) bool {
		if boxed, ok := stray.(*ssa.MakeInterface); ok {
			stray = boxed.X
		}
		if stray == nil || types.IsInterface(stray.Type()) {
			return true
		}
		c, isConstant := stray.(*ssa.Const)
		return types.Identical(stray.Type(), t) && (!isConstant || equal(constantValue(c), unbox(key)) != truth(false))
	})
}

// requestTerm returns the request, or its method, path or pattern.
func (a *application) requestTerm(name string) value {
	if name == "" && (a.serving == nil || a.receiver == (request{})) {
		return request{}
	}
	if a.serving == nil || a.receiver != (request{}) {
		return nil
	}
	a.consulted++
	turnings := a.serving.turnings
	if len(turnings) == 0 || a.serving.blind {
		return nil
	}
	switch last := turnings[len(turnings)-1]; {
	case name == "method" && last.method == "GET":
		return join(last.method, text("HEAD"))
	case name == "method" && last.method != anyMethod && last.method != "":
		return last.method
	case name == "path" && last.method == "":
		return last.path
	case name == "path":
		if within, ok := strings.CutPrefix(string(last.paths()), string(a.stripped)); ok {
			return text(within)
		}
	case name == "pattern" && !last.open && a.depth == len(turnings) && last.stripped == "":
		return last.path
	}
	return nil
}

// requestField reads a field of a request.
func (e *evaluator) requestField(field *types.Var) value {
	m := e.models.OfField(field)
	if m == nil {
		return nil
	}
	a := &application{evaluator: e, state: &state{}, model: m, receiver: request{}}
	if r := &m.Routing[0]; r.Kind == vocab.GivesValue {
		a.statement(r)
	}
	return a.result
}

// noteRewrite notices a store of v that may change the method or the path of the request.
func (e *evaluator) noteRewrite(address *ssa.FieldAddr, holder, v value) {
	m := e.models.OfField(fieldOf(address))
	if m == nil || m.Routing[0].Kind != vocab.GivesValue || v == (request{}) {
		return
	}
	// Middleware may also change a copy, and pass that on. A literal is no copy.
	made, _ := address.X.(*ssa.Alloc)
	inCopy := !e.serving.arrived && (made == nil || made.Comment != "complit")
	if holder == (request{}) || inCopy {
		e.consulted++
		e.serving.rewritten = !e.serving.blind
	}
}
