package oracle

import (
	"go/ast"
	"path"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/testkit/oracle/probe"
)

// This file matches a property's patterns against the steps of a run.

// declarations are what patterns need to know of a program.
type declarations struct {
	constants  map[string]string
	interfaces map[string]bool
	signatures map[string]signature // of the functions that are not methods
	covers     map[[2]string]bool   // by callee and function, as far as asked
}

// A signature has types as they are written.
type signature struct{ params, results []string }

func declarationsOf(s source) declarations {
	d := declarations{map[string]string{}, map[string]bool{}, map[string]signature{}, map[[2]string]bool{}}
	d.signatures[failingLiteral] = signature{[]string{string(funcKind)}, []string{string(errorKind)}} // what it captures can hold an object
	types := func(fields *ast.FieldList) (list []string) {
		for i := 0; fields != nil && i < len(fields.List); i++ {
			for range max(len(fields.List[i].Names), 1) {
				list = append(list, s.text(fields.List[i].Type))
			}
		}
		return list
	}
	ast.Inspect(s.File, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.TypeSpec:
			_, d.interfaces["p."+n.Name.Name] = n.Type.(*ast.InterfaceType)
		case *ast.ValueSpec:
			for i, value := range n.Values {
				d.constants["p."+n.Names[i].Name] = s.text(value)
			}
		case *ast.FuncDecl:
			if n.Recv == nil {
				d.signatures["p."+n.Name.Name] = signature{types(n.Type.Params), types(n.Type.Results)}
			}
			return false
		}
		return true
	})
	return d
}

// names reports whether callee covers the function. In a case, every method
// with the name of an interface's method implements it.
func (d declarations) names(callee, function string) bool {
	key := [2]string{callee, function}
	if ok, known := d.covers[key]; known {
		return ok
	}
	if i := strings.LastIndex(callee, "."); d.interfaces[callee[:i]] {
		callee = "*.*" + callee[i:]
	}
	ok, _ := path.Match(strings.ReplaceAll(callee, ".", "/"), strings.ReplaceAll(function, ".", "/"))
	d.covers[key] = ok
	return ok
}

func (d declarations) anyNames(callees []string, function string) bool {
	return slices.ContainsFunc(callees, func(callee string) bool { return d.names(callee, function) })
}

// returnsError reports whether a call of the function ends with a non-nil error.
func (d declarations) returnsError(function string, end *probe.Step) bool {
	results := d.signatures[function].results
	last := len(results) - 1
	return end.Op == probe.Returned && last >= 0 && results[last] == "error" && end.Values[last] != "nil"
}

// A candidate is a call pattern that names a given function, whatever its operands.
type candidate struct {
	pattern
	name        string // of its event or scope
	onReceiver  bool
	namesObject bool
}

// candidates are the patterns that name one function, in the order declared.
type candidates struct{ events, scopes []candidate }

func (o *observer) candidatesFor(function string) *candidates {
	if c, known := o.known[function]; known {
		return c
	}
	find := func(definitions []definition) (found []candidate) {
		for _, d := range definitions {
			for _, p := range d.patterns {
				if p.operation != "" || o.anyNames(d.except, function) {
					continue
				}
				root, method, _ := strings.Cut(p.callee, ".")
				if root == o.object && strings.HasSuffix(function, ".Obj."+method) || root != o.object && o.names(p.callee, function) {
					found = append(found, candidate{p, d.name, root == o.object, o.namesObject(p)})
				}
			}
		}
		return found
	}
	c := &candidates{find(o.events), find(o.scopes)}
	if c.events == nil && c.scopes == nil {
		c = nil
	}
	o.known[function] = c
	return c
}

// fits reports whether a call has the operands of c, if the object is followed.
func (o *observer) fits(c candidate, call, end *probe.Step, followed string) bool {
	if c.onReceiver && call.Receiver != followed || c.args != nil && !o.fit(c.args, call.Values, followed) {
		return false
	}
	return c.results == nil || end != nil && end.Op == probe.Returned && o.fit(c.results, end.Values, followed)
}

func (o *observer) fit(operands, values []string, followed string) bool {
	if len(operands) == 0 {
		return len(values) == 0
	}
	if operands[0] == "..." {
		return o.fit(operands[1:], values, followed) || len(values) > 0 && o.fit(operands, values[1:], followed)
	}
	if len(values) == 0 || !o.fit(operands[1:], values[1:], followed) {
		return false
	}
	switch operand, v := operands[0], values[0]; operand {
	case "_", v:
		return true
	case o.object:
		return v == followed
	case "!nil":
		return strings.HasPrefix(v, "#")
	default:
		return o.constants[operand] == v
	}
}

// eventOf returns the first event that has a pattern for an operation, or the empty string.
func (o *observer) eventOf(operation string, fits func(callee string) bool) string {
	for _, d := range o.events {
		if slices.ContainsFunc(d.patterns, func(p pattern) bool { return p.operation == operation && (p.callee == "" || fits(p.callee)) }) {
			return d.name
		}
	}
	return ""
}

// A moment is a step that the property sees, at least for some object.
type moment struct {
	kind momentKind
	step int // its index in the run

	event string // of an operation or a failure
	line  int

	// These describe the call that is entered, is left or fails.
	*candidates
	called    int
	call, end *probe.Step // the end is nil if the run stops inside
	fatal     bool        // a panic that nothing recovers ends it
}

type momentKind uint8

const (
	entering momentKind = iota
	failing
	leaving
	operating
)

// moments returns the steps of r that can matter. Most do not, and r is read once for each object.
func (o *observer) moments(r probe.Run) []moment {
	type openCall struct{ step, moment int }
	var (
		list    []moment
		stack   []openCall
		failure = o.eventOf("fail", nil)
	)
	for i := range r.Steps {
		step, event := &r.Steps[i], ""
		switch step.Op {
		case probe.Called:
			stack = append(stack, openCall{i, -1})
			if c := o.candidatesFor(step.Name); c != nil {
				stack[len(stack)-1].moment = len(list)
				list = append(list, moment{kind: entering, step: i, line: step.Line, candidates: c, called: i, call: step})
			}
		case probe.Returned, probe.Unwound:
			top := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			if failure != "" && o.returnsError(r.Steps[top.step].Name, step) {
				list = append(list, moment{kind: failing, step: i, event: failure, called: top.step})
			}
			if top.moment >= 0 {
				list[top.moment].end = step
				m := list[top.moment]
				m.kind, m.step = leaving, i
				m.fatal = step.Op == probe.Unwound && r.End != probe.Finished && !returnsPast(r.Steps[i+1:])
				list = append(list, m)
			}
		case probe.Did:
			event = o.eventOf(step.Name, func(field string) bool { return slices.Contains(step.Values, field) })
		case probe.Started:
			event = o.eventOf("go", func(callee string) bool { return o.names(callee, step.Name) })
		}
		if event != "" {
			list = append(list, moment{kind: operating, step: i, event: event, line: step.Line})
		}
	}
	return list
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
