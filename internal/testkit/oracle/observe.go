package oracle

import (
	"go/ast"
	"path"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/testkit/oracle/probe"
)

// maxWord is the length at which a word is cut short.
const maxWord = 40

// An observation is one run as a property sees it, for one object.
type observation struct {
	word     word
	finished bool // otherwise the run never returned, or the word was cut short

	// Where the language leaves room, the word can confirm a violation, but
	// need not cause one.
	optional bool // in any clause
	excused  bool // in the clauses that can leave something owed

	truncated bool
	input     []bool
}

// declarations are what patterns need to know of a program.
type declarations struct {
	constants  map[string]string
	interfaces map[string]bool
	covers     map[[2]string]bool // by callee and function, as far as asked
}

func declarationsOf(s source) declarations {
	d := declarations{map[string]string{}, map[string]bool{}, map[[2]string]bool{}}
	ast.Inspect(s.File, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.TypeSpec:
			_, d.interfaces["p."+n.Name.Name] = n.Type.(*ast.InterfaceType)
		case *ast.ValueSpec:
			for i, value := range n.Values {
				d.constants["p."+n.Names[i].Name] = s.text(value)
			}
		case *ast.FuncDecl:
			return false
		}
		return true
	})
	return d
}

// An observer matches a property's patterns against the steps of a run.
type observer struct {
	*property
	declarations
	followed string // the value of the object
	met      bool   // a pattern that names it has matched
}

// observe returns what p sees of each run of e.
func (p *property) observe(d declarations, e probe.Execution) []observation {
	objects := []string{""}
	var stored []string
	if p.object != "" {
		for _, run := range e.Runs {
			for _, step := range run.Steps {
				for _, v := range append([]string{step.Receiver}, step.Values...) {
					if strings.HasPrefix(v, "#") && !slices.Contains(objects, v) {
						objects = append(objects, v)
					}
				}
				if step.Op == probe.Stored {
					stored = append(stored, step.Values[0])
				}
			}
		}
	}
	var all []observation
	for _, object := range objects {
		words := make([]word, len(e.Runs))
		for i, run := range e.Runs {
			o := &observer{property: p, declarations: d, followed: object}
			seen := o.run(run, len(run.Steps), i == probe.MainRun)
			seen.input = e.Input
			if i > probe.MainRun && p.has("inherit-history") {
				words[i] = slices.Concat(words[run.Parent], o.run(e.Runs[run.Parent], run.After, run.Parent == probe.MainRun).word)
				seen.finished = false
			} else if p.has("init-first") {
				words[i] = o.run(e.Runs[probe.InitRun], len(e.Runs[probe.InitRun].Steps), false).word
			}
			if i > probe.MainRun && len(seen.word) == 0 {
				continue // what it starts with is judged in another run
			}
			seen.word = slices.Concat(words[i], seen.word)
			if len(seen.word) > maxWord {
				seen.word, seen.finished, seen.truncated = seen.word[:maxWord], false, true
			}
			if p.object != "" {
				seen.optional = !o.met
				seen.excused = len(e.Runs) > probe.MainRun+1 || slices.Contains(stored, object)
			}
			if i != probe.InitRun && len(seen.word) > 0 {
				all = append(all, seen)
			}
		}
	}
	return all
}

// run reads the first n steps of r. If entry is set, the first is an entry point's call.
func (o *observer) run(r probe.Run, n int, entry bool) observation {
	seen := observation{finished: r.End == probe.Finished}
	type frame struct {
		call   probe.Step
		scopes int
	}
	var stack []frame
	fire := func(matches func(definition, pattern) bool) {
		for _, d := range o.events {
			if slices.ContainsFunc(d.patterns, func(p pattern) bool { return matches(d, p) }) {
				seen.word = append(seen.word, symbol{kind: event, name: d.name})
				return
			}
		}
	}
	for i, step := range r.Steps[:n] {
		switch step.Op {
		case probe.Called:
			if !entry || i > 0 {
				fire(func(d definition, p pattern) bool { return p.results == nil && o.matchesCall(d, p, step, nil) })
			}
			f := frame{call: step}
			end := endOfCall(r.Steps[i:])
			for _, d := range o.scopes {
				if end == nil && r.End == probe.Stopped && slices.ContainsFunc(d.patterns, func(p pattern) bool { return p.results != nil }) {
					return seen // whether this call is the scope is not known
				}
				if slices.ContainsFunc(d.patterns, func(p pattern) bool { return o.matchesCall(d, p, step, end) }) {
					seen.word = append(seen.word, symbol{kind: opening, name: d.name, function: step.Name})
					f.scopes++
				}
			}
			stack = append(stack, f)
		case probe.Returned, probe.Unwound:
			f := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			for range f.scopes {
				fatal := step.Op == probe.Unwound && r.End != probe.Finished && !returnsPast(r.Steps[i+1:])
				seen.word = append(seen.word, symbol{kind: closing, fatal: fatal})
			}
			if !entry || len(stack) > 0 {
				fire(func(d definition, p pattern) bool { return p.results != nil && o.matchesCall(d, p, f.call, &step) })
			}
		case probe.Did:
			fire(func(_ definition, p pattern) bool { return p.operation == step.Name })
		case probe.Started:
			fire(func(_ definition, p pattern) bool {
				return p.operation == "go" && (p.callee == "" || o.names(p.callee, step.Name))
			})
		}
	}
	// A fatal panic is seen to end a scope only if something follows.
	for len(seen.word) > 0 && seen.word[len(seen.word)-1].fatal {
		seen.word = seen.word[:len(seen.word)-1]
	}
	return seen
}

// judgedBy returns the parts of o that say something about d. Nothing falls
// due in a scope that a fatal panic ends, so what follows is not binding.
func (o observation) judgedBy(d demand) []observation {
	o.optional = o.optional || o.excused && (d.verb == "match" || d.verb == "after")
	i := slices.IndexFunc(o.word, func(s symbol) bool { return s.fatal })
	if i < 0 || d.verb != "match" && d.verb != "after" {
		return []observation{o}
	}
	before := o
	before.word, o.optional = o.word[:i], true
	if d.verb == "after" {
		return []observation{before}
	}
	return []observation{before, o}
}

// endOfCall returns the step that ends the call which steps begin with, or nil.
func endOfCall(steps []probe.Step) *probe.Step {
	depth := 0
	for i, step := range steps {
		switch step.Op {
		case probe.Called:
			depth++
		case probe.Returned, probe.Unwound:
			if depth--; depth == 0 {
				return &steps[i]
			}
		}
	}
	return nil
}

// returnsPast reports whether a call that was open before steps returns in them.
func returnsPast(steps []probe.Step) bool {
	depth := 0
	for _, step := range steps {
		switch {
		case step.Op == probe.Called:
			depth++
		case step.Op == probe.Returned && depth == 0:
			return true
		case step.Op == probe.Returned || step.Op == probe.Unwound && depth > 0:
			depth--
		}
	}
	return false
}

func (o *observer) matchesCall(d definition, p pattern, call probe.Step, end *probe.Step) bool {
	if p.operation != "" || slices.ContainsFunc(d.except, func(callee string) bool { return o.names(callee, call.Name) }) {
		return false
	}
	root, method, _ := strings.Cut(p.callee, ".")
	if root == o.object {
		if call.Receiver != o.followed || !strings.HasSuffix(call.Name, ".Obj."+method) {
			return false
		}
	} else if !o.names(p.callee, call.Name) {
		return false
	}
	if p.args != nil && !o.fit(p.args, call.Values) ||
		p.results != nil && (end == nil || end.Op != probe.Returned || !o.fit(p.results, end.Values)) {
		return false
	}
	o.met = o.met || root == o.object || slices.Contains(p.args, o.object) || slices.Contains(p.results, o.object)
	return true
}

// names reports whether callee covers the function. In a case, every method
// with the name of an interface's method implements it.
func (o *observer) names(callee, function string) bool {
	key := [2]string{callee, function}
	if ok, known := o.covers[key]; known {
		return ok
	}
	if i := strings.LastIndex(callee, "."); o.interfaces[callee[:i]] {
		callee = "*.*" + callee[i:]
	}
	ok, _ := path.Match(strings.ReplaceAll(callee, ".", "/"), strings.ReplaceAll(function, ".", "/"))
	o.covers[key] = ok
	return ok
}

func (o *observer) fit(operands, values []string) bool {
	if len(operands) == 0 {
		return len(values) == 0
	}
	if operands[0] == "..." {
		return o.fit(operands[1:], values) || len(values) > 0 && o.fit(operands, values[1:])
	}
	if len(values) == 0 || !o.fit(operands[1:], values[1:]) {
		return false
	}
	switch operand, v := operands[0], values[0]; operand {
	case "_", v:
		return true
	case o.object:
		return v == o.followed
	case "!nil":
		return strings.HasPrefix(v, "#")
	default:
		return o.constants[operand] == v
	}
}
