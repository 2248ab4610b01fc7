package bind

import (
	"fmt"
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/vocab"
)

// An operand is a constraint, with what is needed to fit it to a signature.
type operand struct {
	Constraint
	pos  vocab.Pos
	text string
	typ  types.Type // of the anchor or the named constant
}

// operands are those of one pattern.
type operands struct {
	args, results []operand

	// loose lets an object of one interface type stand where an unrelated
	// interface is wanted. A glob would then match far too much.
	loose bool

	reaches bool // see Rule.Reaches
}

// fits reports whether a value of type t could satisfy o.
func (o operand) fits(t types.Type, loose bool) bool {
	if forms.IsTypeParam(t) {
		return true
	}
	switch o.Kind {
	case vocab.Nil, vocab.NotNil:
		return hasNil(t)
	case vocab.Literal:
		if iface, ok := t.Underlying().(*types.Interface); ok {
			return iface.NumMethods() == 0 || o.typ != nil && implements(o.typ, t)
		}
		return representable(o.Value, t)
	case vocab.Function:
		return isInterface(t) || forms.SignatureOf(t) != nil && similar(forms.SignatureOf(t), o.typ)
	case vocab.Itself:
		return canHold(t, o.typ, loose)
	}
	return true
}

func hasNil(t types.Type) bool {
	switch t := t.Underlying().(type) {
	case *types.Basic:
		return t.Kind() == types.UnsafePointer
	case *types.Struct, *types.Array:
		return false
	}
	return true
}

func representable(v constant.Value, t types.Type) bool {
	basic, ok := t.Underlying().(*types.Basic)
	switch {
	case !ok:
		return false
	case v.Kind() == constant.Bool:
		return basic.Info()&types.IsBoolean != 0
	case v.Kind() == constant.String:
		return basic.Info()&types.IsString != 0
	case basic.Info()&types.IsInteger == 0:
		return basic.Info()&types.IsNumeric != 0
	}
	if v = constant.ToInt(v); v.Kind() != constant.Int {
		return false
	}
	bits := uint(8 * (&types.StdSizes{WordSize: 8, MaxAlign: 8}).Sizeof(basic))
	least := constant.MakeInt64(0)
	if basic.Info()&types.IsUnsigned == 0 {
		bits--
		least = constant.Shift(constant.MakeInt64(-1), token.SHL, bits)
	}
	return constant.Compare(least, token.LEQ, v) && constant.Compare(v, token.LSS, constant.Shift(constant.MakeInt64(1), token.SHL, bits))
}

// canHold reports whether a variable of type t can refer to an object of the given type.
func canHold(t, object types.Type, loose bool) bool {
	switch {
	case isInterface(t) && isInterface(object):
		return implements(object, t) || implements(t, object) || loose && compatible(t, object)
	case isInterface(t):
		return implements(object, t)
	case isInterface(object):
		return implements(t, object)
	}
	return sameKindOfObject(t, object) || similar(forms.Pointed(t), object) || types.AssignableTo(object, t)
}

// paramType returns the type of argument i, or nil if there can be none.
func paramType(sig *types.Signature, i int) types.Type {
	n := sig.Params().Len()
	if sig.Variadic() && i >= n-1 {
		if slice, ok := sig.Params().At(n - 1).Type().Underlying().(*types.Slice); ok {
			return slice.Elem()
		}
	}
	if i < n {
		return sig.Params().At(i).Type()
	}
	return nil
}

func fixedParams(sig *types.Signature) int {
	if sig.Variadic() {
		return sig.Params().Len() - 1
	}
	return sig.Params().Len()
}

// argsFit reports whether some call of a function with that signature could have the arguments.
func (ops operands) argsFit(sig *types.Signature) bool {
	fixed := fixedParams(sig)
	at := make([]bool, fixed+1) // how many fixed parameters the operands so far can cover
	at[0] = true
	for _, o := range ops.args {
		next := make([]bool, fixed+1)
		for i, reached := range at {
			if o.Kind == vocab.Rest {
				next[i] = reached || i > 0 && next[i-1]
			} else if t := paramType(sig, i); reached && t != nil && o.fits(t, ops.loose) {
				next[min(i+1, fixed)] = true
			}
		}
		at = next
	}
	return at[fixed]
}

// layOut returns each way to give one constraint to every result.
func (ops operands) layOut(results *types.Tuple) [][]Constraint {
	var ways [][]Constraint
	var extend func(way []Constraint, rest []operand)
	extend = func(way []Constraint, rest []operand) {
		full := len(way) == results.Len()
		switch {
		case len(rest) == 0:
			if full {
				ways = append(ways, append([]Constraint{}, way...))
			}
		case rest[0].Kind == vocab.Rest:
			extend(way, rest[1:])
			if !full && (len(rest) == 1 || rest[1].Kind != vocab.Rest) {
				extend(append(way, Constraint{Kind: vocab.Any, Anchor: NoAnchor}), rest)
			}
		case !full && rest[0].fits(results.At(len(way)).Type(), ops.loose):
			extend(append(way, rest[0].Constraint), rest[1:])
		}
	}
	extend(nil, ops.results)
	return ways
}

// rules returns the rules for a callee with that signature; none if the operands do not fit.
func (ops operands) rules(index int32, receiver AnchorID, sig *types.Signature) []Rule {
	if !ops.argsFit(sig) {
		return nil
	}
	rule := Rule{Index: index, Receiver: receiver, Reaches: ops.reaches}
	for _, o := range ops.args {
		rule.Args = append(rule.Args, o.Constraint)
	}
	if len(ops.results) == 0 {
		return []Rule{rule}
	}
	var rules []Rule
	for _, rule.Results = range ops.layOut(sig.Results()) {
		rules = append(rules, rule)
	}
	return rules
}

// misfit says why the operands do not fit the signature of the function called name.
func (ops operands) misfit(pos vocab.Pos, name string, sig *types.Signature) *vocab.Problem {
	hint := signatureHint(sig)
	list, noun, count, variadic := ops.args, "argument", fixedParams(sig), sig.Variadic()
	typeAt := func(i int) types.Type { return paramType(sig, i) }
	if ops.argsFit(sig) {
		list, noun, count, variadic = ops.results, "result", sig.Results().Len(), false
		typeAt = func(i int) types.Type { return sig.Results().At(i).Type() }
	}
	isRest := func(o operand) bool { return o.Kind == vocab.Rest }
	written := len(slices.DeleteFunc(slices.Clone(list), isRest))
	rests := len(list) - written
	if written > count && !variadic || written < count && rests == 0 {
		has := plural(count, noun)
		if variadic {
			has = "at least " + has
		}
		return problem(pos, hint+"; _ stands for one operand, and ... for any number", "%s has %s, but the pattern gives %d", name, has, written)
	}
	// An operand has a known place before the first "...", and after the only one.
	shift := 0
	for i, o := range list {
		if isRest(o) {
			if rests > 1 || variadic {
				break
			}
			shift = count - len(list)
		} else if t := typeAt(i + shift); !o.fits(t, ops.loose) {
			return problem(o.pos, hint, "%s %d of %s has type %s, and cannot be %s", noun, i+shift+1, name, typeString(t), o.text)
		}
	}
	return problem(pos, hint, "the operands do not fit the %ss of %s", noun, name)
}

func signatureHint(sig *types.Signature) string { return "its signature is " + typeString(sig) }

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func (c Constraint) equal(d Constraint) bool {
	if c.Kind != d.Kind || c.Anchor != d.Anchor || c.function != d.function {
		return false
	}
	return c.Kind != vocab.Literal || c.Value.ExactString() == d.Value.ExactString()
}

func (r Rule) equal(s Rule) bool {
	return r.Index == s.Index && r.Reaches == s.Reaches && r.Adapted == s.Adapted && r.Receiver == s.Receiver && (r.Results == nil) == (s.Results == nil) &&
		slices.EqualFunc(r.Args, s.Args, Constraint.equal) && slices.EqualFunc(r.Results, s.Results, Constraint.equal)
}

// appendNew appends the rules that list does not have yet.
func appendNew(list []Rule, rules ...Rule) []Rule {
	for _, r := range rules {
		if !slices.ContainsFunc(list, r.equal) {
			list = append(list, r)
		}
	}
	return list
}

// InOrder merges two lists of rules, each in the order declared.
func InOrder(a, b []Rule) []Rule {
	if len(a) == 0 {
		return b
	}
	all := slices.Concat(a, b)
	slices.SortStableFunc(all, func(a, b Rule) int { return int(a.Index - b.Index) })
	return all
}
