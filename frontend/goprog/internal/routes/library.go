package routes

// The built-in functions, and those of the standard library with which
// programs make paths and lists of middleware.

import (
	"fmt"
	"go/types"
	gopath "path"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
)

func (f *frame) builtin(s *state, name string, call *ssa.CallCommon) value {
	args := f.getAll(s, call.Args)
	switch name {
	case "len":
		return each(args[0], func(v value) value { return f.length(s, v) })
	case "append":
		if list, ok := call.Args[0].Type().Underlying().(*types.Slice); ok {
			return each(args[0], func(base value) value {
				return each(args[1], func(more value) value { return f.appended(s, list.Elem(), base, more) })
			})
		}
	case "copy":
		from, known := f.elements(s, args[1])
		if to, ok := args[0].(slice); ok && known {
			n := min(len(from), to.high-to.low)
			f.fill(s, to.array, to.low, from[:n])
			return number(n)
		}
		fallthrough
	case "delete", "clear":
		if !f.scramble(args[0]) {
			f.spoilElements(call.Args[0])
		}
	case "ssa:wrapnilchk":
		return args[0]
	}
	return nil
}

// scramble gives up on the elements of a slice or a map, and reports whether it knew which.
func (e *evaluator) scramble(container value) bool {
	for _, one := range alternatives(container) {
		if list, ok := one.(slice); ok {
			one = list.array
		}
		if p, ok := one.(pointer); ok {
			p.to.loosen(p.path, always)
		}
	}
	return container != nil
}

func (e *evaluator) length(s *state, v value) value {
	switch v := v.(type) {
	case text:
		if v.exact() {
			return number(len(v))
		}
	case slice:
		return number(v.high - v.low)
	case null, pointer:
		if t, ok := e.tableOf(s, v); ok && t.isCertain() {
			return number(len(t.entries))
		}
	}
	return nil
}

func (e *evaluator) fill(s *state, array pointer, from int, values []value) {
	for i, v := range values {
		e.store(s, array.step(from+i), v)
	}
}

// appended takes a slice that grows to get just the room that it needs.
func (e *evaluator) appended(s *state, element types.Type, base, more value) value {
	old, knowsOld := e.elements(s, base)
	added, knowsAdded := e.elements(s, more)
	if !knowsOld || !knowsAdded {
		return lose(slices.Concat(old, added, []value{base})...)
	}
	if len(added) == 0 {
		return base
	}
	if list, ok := base.(slice); ok && list.high+len(added) <= list.max {
		e.fill(s, list.array, list.high, added)
		list.high += len(added)
		return list
	}
	return e.newSlice(s, element, slices.Concat(old, added))
}

// A sequence is an iterator over known values, each a list of what it yields.
type sequence struct{ items [][]value }

func (*sequence) isValue() {}

// library evaluates a function of the standard library, and reports whether it knew it.
func (e *evaluator) library(s *state, fn *types.Func, c *call) (value, bool) {
	if fn.Pkg() == nil || fn.Signature().Recv() != nil || len(c.args) == 0 {
		return nil, false
	}
	switch pkg, name := fn.Pkg().Path(), fn.Name(); {
	case pkg == "strings":
		return each(c.args[0], func(first value) value { return e.stringsCall(s, name, first, c.args[1:]) }), !strings.HasSuffix(name, "Func") && name != "Map"
	case pkg == "path" && name == "Join":
		if parts, ok := e.texts(s, c.args[0]); ok {
			return text(gopath.Join(parts...)), true
		}
	case pkg == "fmt" && name == "Sprintf":
		operands, _ := e.elements(s, c.args[1])
		return formatted(textOf(c.args[0]), operands), true
	case pkg == "slices" && name == "Contains":
		return each(c.args[0], func(list value) value { return e.contains(s, list, c.args[1]) }), true
	case pkg == "slices" && c.args[0] != nil && slices.Contains([]string{"Clone", "Clip", "Concat", "Reverse", "All", "Backward", "Values"}, name):
		return each(c.args[0], func(list value) value { return e.slicesCall(s, name, list, c) }), true
	case (pkg == "sort" || pkg == "slices" || pkg == "maps") && reorders.MatchString(name):
		e.scramble(unbox(c.args[0]))
	}
	return nil, false
}

// reorders matches the functions of sort, slices and maps that change their first argument.
var reorders = regexp.MustCompile(`^(Sort|Stable|Slice|Insert|Delete|Replace|Compact|Copy)`)

func (e *evaluator) texts(s *state, list value) (all []string, known bool) {
	parts, known := e.elements(s, list)
	for _, v := range parts {
		all = append(all, string(textOf(v)))
	}
	return all, known
}

var (
	textTests = map[string]func(string, string) bool{"Contains": strings.Contains, "EqualFold": strings.EqualFold}
	textEdits = map[string]func(string, string) string{
		"TrimPrefix": strings.TrimPrefix, "TrimSuffix": strings.TrimSuffix,
		"Trim": strings.Trim, "TrimLeft": strings.TrimLeft, "TrimRight": strings.TrimRight,
	}
	textMaps = map[string]func(string) string{"ToUpper": strings.ToUpper, "ToLower": strings.ToLower, "TrimSpace": strings.TrimSpace}
)

func (e *evaluator) stringsCall(s *state, name string, first value, others []value) value {
	t := textOf(first)
	if len(others) == 0 {
		if apply := textMaps[name]; apply != nil && t.exact() {
			return text(apply(string(t)))
		}
		return nil
	}
	second := textOf(others[0])
	switch u := string(second); {
	case !second.exact():
	case name == "Join":
		if parts, ok := e.texts(s, first); ok {
			return text("").plus(text(strings.Join(parts, u)))
		}
	case name == "HasPrefix":
		return t.hasPrefix(u)
	case name == "HasSuffix":
		return t.hasSuffix(u)
	case name == "TrimPrefix" && t.hasPrefix(u) != nil, name == "TrimSuffix" && t.hasSuffix(u) != nil, t.exact() && textEdits[name] != nil:
		return text(textEdits[name](string(t), u))
	case t.exact() && textTests[name] != nil:
		return truth(textTests[name](string(t), u))
	}
	return nil
}

var formatVerb = regexp.MustCompile(`%[^a-zA-Z%]*[a-zA-Z%]`)

// formatted is fmt.Sprintf, with a hole for each operand that is not a plain string or number.
func formatted(format text, operands []value) value {
	if !format.exact() || strings.ContainsAny(strings.Join(formatVerb.FindAllString(string(format), -1), ""), "[*") {
		return nil
	}
	return text("").plus(text(formatVerb.ReplaceAllStringFunc(string(format), func(verb string) string {
		if verb == "%%" {
			return "%"
		}
		var operand value
		if len(operands) > 0 {
			operand, operands = operands[0], operands[1:]
		}
		if b, ok := operand.(*box); ok && b.typ == b.typ.Underlying() {
			switch v := b.value.(type) {
			case text:
				if verb == "%s" || verb == "%v" {
					return string(v)
				}
			case number:
				return fmt.Sprintf(verb, int64(v))
			}
		}
		return hole
	})))
}

func (e *evaluator) contains(s *state, list, wanted value) value {
	all, known := e.elements(s, list)
	if !known {
		return nil
	}
	var found value = truth(false)
	for _, v := range all {
		switch equal(v, wanted) {
		case truth(true):
			return truth(true)
		case nil:
			found = nil
		}
	}
	return found
}

func (e *evaluator) slicesCall(s *state, name string, first value, c *call) value {
	all, known := e.elements(s, first)
	list, isSlice := first.(slice)
	if !known || !isSlice && name != "All" && name != "Backward" && name != "Values" {
		return first
	}
	switch name {
	case "Clip":
		list.max = list.high
		return list
	case "Reverse":
		slices.Reverse(all)
		for i, v := range all {
			// If it can be another list, this one may stay as it is.
			if _, several := c.args[0].(*choice); several {
				v = join(v, s.content(list.array.step(list.low+i)))
			}
			e.store(s, list.array.step(list.low+i), v)
		}
		return nil
	case "Clone", "Concat":
		if name == "Clone" {
			all = []value{first}
		}
		element := c.sig.Results().At(0).Type().Underlying().(*types.Slice).Elem()
		var whole value = null{}
		for _, more := range all {
			whole = each(whole, func(base value) value {
				return each(more, func(more value) value { return e.appended(s, element, base, more) })
			})
		}
		return whole
	}
	seq := &sequence{}
	for i, v := range all {
		if name == "Values" {
			seq.items = append(seq.items, []value{v})
		} else {
			seq.items = append(seq.items, []value{number(i), v})
		}
	}
	if name == "Backward" {
		slices.Reverse(seq.items)
	}
	return seq
}

// iterate runs the body of a loop for each item of a sequence, in set-up code.
func (e *evaluator) iterate(s *state, seq *sequence, c *call) (ended []outcome) {
	for _, item := range seq.items {
		round := e.invoke(s.fork(), &call{site: c.site, callee: c.args[0], args: item, sig: forms.SignatureOf(c.sig.Params().At(0).Type())})
		if len(round) == 0 {
			return ended
		}
		if s = round[0].state; round[0].result != truth(true) {
			ended = addOutcome(ended, outcome{state: s.fork()})
		}
		if round[0].result == truth(false) {
			return ended
		}
	}
	return addOutcome(ended, outcome{state: s})
}
