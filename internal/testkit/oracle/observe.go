package oracle

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/testkit/oracle/probe"
)

// This file turns executions into the words that a property sees of them.

// maxWord is the length at which a word is cut short.
const maxWord = 40

// An observation is one run as a property sees it, for one object.
type observation struct {
	word word
	terms

	// The first execution that showed it.
	entry string
	input []bool

	// alike has the same word as it happened at other lines.
	alike []word
}

// terms say how a word is to be judged.
type terms struct {
	finished  bool // otherwise the run never returned, or the word was cut short
	truncated bool

	// Where the language leaves room, a word can confirm a violation, but need not cause one.
	optional bool

	debts certainty // that what is owed on the object counts
	lost  certainty // that nothing refers to it any more, in a run that is not finished
}

// A certainty says whether the language's definition settles a question.
type certainty uint8

const (
	no certainty = iota
	perhaps
	yes
)

func (o *observation) String() string {
	end := "returns"
	if o.lost == yes {
		end = "loses the object"
	} else if !o.finished {
		end = "does not return"
	}
	return fmt.Sprintf("the run %q, which %s, in %s on input %v", o.word, end, o.entry, o.input)
}

// An observer reads executions for one property.
type observer struct {
	*property
	declarations
	settings Settings
	known    map[string]*candidates // by function
}

// startsAt reports whether the property's runs begin at an exported function.
func (o *observer) startsAt(entry string) bool { return o.from == nil || o.anyNames(o.from, entry) }

// observe returns the distinct observations of a program, shortest first.
func (o *observer) observe(record probe.Record) []*observation {
	var (
		all     []*observation
		returns []entryReturn
	)
	for _, e := range record.Executions {
		if !o.startsAt(e.Entry) {
			continue
		}
		moments := make([][]moment, len(e.Runs))
		for i, run := range e.Runs {
			moments[i] = o.moments(run)
		}
		ret := entryReturn{Execution: e, observed: map[string]*observation{}}
		for _, object := range o.objects(moments) {
			for run := range e.Runs {
				for _, seen := range o.observeRun(e, moments, run, object) {
					all = append(all, seen)
					if run == probe.MainRun && seen.finished {
						ret.observed[object] = seen
					}
				}
			}
		}
		returns = append(returns, ret)
	}
	if o.handoff != nil {
		o.allowHandoffs(returns, record.Partial)
	}
	return distinct(all)
}

// objects returns the values that the moments mention, after the empty string,
// which stands for any other.
func (o *observer) objects(moments [][]moment) []string {
	objects := []string{""}
	add := func(values ...string) {
		for _, v := range values {
			if o.object != "" && strings.HasPrefix(v, "#") && !slices.Contains(objects, v) {
				objects = append(objects, v)
			}
		}
	}
	for _, run := range moments {
		for _, m := range run {
			if m.kind == entering {
				add(m.call.Receiver)
				add(m.call.Values...)
			} else if m.kind == leaving {
				add(m.end.Values...)
			}
		}
	}
	return objects
}

func distinct(all []*observation) []*observation {
	type key struct {
		word string
		terms
	}
	var kept []*observation
	first := map[key]*observation{}
	for _, o := range all {
		var text []byte
		for _, s := range o.word {
			text = append(append(append(text, byte(s.kind)), s.name...), s.function...)
			if s.fatal {
				text = append(text, '!')
			}
		}
		k := key{string(text), o.terms}
		same := func(w word) bool { return slices.Equal(w, o.word) }
		if earlier := first[k]; earlier == nil {
			first[k], kept = o, append(kept, o)
		} else if !same(earlier.word) && !slices.ContainsFunc(earlier.alike, same) {
			earlier.alike = append(earlier.alike, o.word)
		}
	}
	slices.SortStableFunc(kept, func(a, b *observation) int { return len(a.word) - len(b.word) })
	return kept
}

// observeRun returns what the property sees of one run: usually one word, or none.
func (o *observer) observeRun(e probe.Execution, moments [][]moment, index int, object string) []*observation {
	if index == probe.InitRun && o.from != nil {
		return nil
	}
	run := e.Runs[index]
	whole := o.history(e, moments, index, len(run.Steps), object)
	if len(whole.word) == 0 || index > probe.MainRun && len(whole.word) == whole.inherited {
		return nil // what it starts with is judged in another run
	}
	seen := o.observation(e, whole)
	if index > probe.MainRun && o.has("inherit-history") {
		seen.finished = false
	}
	o.weighDebts(seen, e, index, whole)
	if at := o.crash(run); at >= 0 {
		seen.optional = true
		if before := o.history(e, moments, index, at, object); len(before.word) > before.inherited {
			return []*observation{seen, o.observation(e, before)}
		}
	}
	return []*observation{seen}
}

func (o *observer) observation(e probe.Execution, r *reading) *observation {
	seen := &observation{word: r.word, entry: e.Entry, input: e.Input}
	seen.finished, seen.debts = r.finished, yes
	seen.optional = r.optional || o.object != "" && r.met < 0
	// A fatal panic is seen to end a scope only if something follows.
	for len(seen.word) > 0 && seen.word[len(seen.word)-1].fatal {
		seen.word = seen.word[:len(seen.word)-1]
	}
	if len(seen.word) > maxWord {
		seen.word, seen.finished, seen.truncated = seen.word[:maxWord], false, true
	}
	return seen
}

// crash returns the step at which "option ignore-crashes" may end a run, or -1.
// That is its first panic, unless the entry point goes on to return.
func (o *observer) crash(run probe.Run) int {
	if !o.has("ignore-crashes") || run.End == probe.Finished && returned(run) != nil {
		return -1
	}
	return slices.IndexFunc(run.Steps, func(s probe.Step) bool { return s.Op == probe.Did && s.Name == "panic" })
}

// returned returns the step by which the call that a run begins with returns at its end, or nil.
func returned(run probe.Run) *probe.Step {
	depth := 0
	for i, step := range run.Steps {
		switch step.Op {
		case probe.Called:
			depth++
		case probe.Returned, probe.Unwound:
			depth--
		}
		if depth == 0 {
			if step.Op == probe.Returned && i == len(run.Steps)-1 {
				return &run.Steps[i]
			}
			break
		}
	}
	return nil
}

// A reading is a word in the making, for one object.
type reading struct {
	*observer
	followed  string
	word      word
	inherited int // how many symbols came from earlier runs
	finished  bool
	optional  bool

	// met is the step at which a pattern first named the object, or -1. Under
	// track, the object is not followed before that.
	met  int
	born bool // it was named there as a result
}

// history reads a run up to a step, after what the options put before it.
func (o *observer) history(e probe.Execution, moments [][]moment, index, until int, object string) *reading {
	run := e.Runs[index]
	r := &reading{observer: o, followed: object, met: -1}
	if index > probe.MainRun && o.has("inherit-history") {
		r = o.history(e, moments, run.Parent, run.After, object)
		r.optional = r.optional || run.Handed
	} else if index != probe.InitRun && o.has("init-first") {
		r.read(moments[probe.InitRun], false, false)
	}
	// Only the default entry points include what is handed to other code. A crash may end a run before its go statement.
	for i := index; i > probe.MainRun; i = e.Runs[i].Parent {
		crash := o.crash(e.Runs[e.Runs[i].Parent])
		r.optional = r.optional || e.Runs[i].Handed && o.from != nil || crash >= 0 && crash < e.Runs[i].After
	}
	r.inherited = len(r.word)
	own := moments[index]
	for len(own) > 0 && own[len(own)-1].step >= until {
		own = own[:len(own)-1]
	}
	whole := r.read(own, index == probe.MainRun, run.End == probe.Stopped)
	r.finished = whole && until == len(run.Steps) && run.End == probe.Finished
	return r
}

// read adds the symbols of a run's moments, and reports whether it could read them all.
func (r *reading) read(moments []moment, entry, stopped bool) bool {
	var scopes []int // how many each open call has opened
	for _, m := range moments {
		isEvent := !entry || m.called > 0 // entering an entry point is none
		switch m.kind {
		case entering:
			if isEvent {
				r.fire(m, false)
			}
			if m.end == nil && stopped && slices.ContainsFunc(m.scopes, func(c candidate) bool { return c.results != nil }) {
				return false // whether this call is the scope is not known
			}
			scopes = append(scopes, r.open(m))
		case leaving:
			for range scopes[len(scopes)-1] {
				r.word = append(r.word, symbol{kind: closing, fatal: m.fatal})
			}
			scopes = scopes[:len(scopes)-1]
			if isEvent {
				r.fire(m, true)
			}
		case failing:
			if m.called < r.met { // so the call was open then
				r.word = append(r.word, symbol{kind: event, name: m.event})
			}
		case operating:
			r.word = append(r.word, symbol{kind: event, name: m.event, line: m.line})
		}
	}
	return true
}

// fire adds the first event that a call is, as it starts or as it ends.
func (r *reading) fire(m moment, ended bool) {
	untracked := false // an event on the object came first, and does not start it
	for _, c := range m.events {
		if (c.results != nil) != ended || !r.fits(c, m.call, m.end, r.followed) {
			continue
		}
		if c.namesObject && r.met < 0 {
			if untracked = untracked || r.track != nil && !slices.Contains(r.track, c.name); untracked {
				continue
			}
			r.met, r.born = m.step, slices.Contains(c.results, r.object)
		}
		r.word = append(r.word, symbol{kind: event, name: c.name, line: m.line})
		return
	}
}

// open adds the scopes that a call is, and returns how many.
func (r *reading) open(m moment) (opened int) {
	last := ""
	for _, c := range m.scopes {
		if c.name == last || !r.fits(c, m.call, m.end, r.followed) {
			continue
		}
		if c.namesObject && r.met < 0 {
			if r.track != nil {
				continue
			}
			r.met = m.step
		}
		r.word = append(r.word, symbol{kind: opening, name: c.name, function: m.call.Name, line: m.line})
		last = c.name
		opened++
	}
	return opened
}
