package bind

import (
	"cmp"
	"fmt"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A binder builds a Binding.
type binder struct {
	*Binding
	*resolver
	tooManyAnchors bool
	related        map[string]*types.Var
	isValue        func(*ssa.Function) bool
}

// Vocabulary resolves v against p. The binding is usable whatever the problems:
// a faulty pattern matches nothing.
func Vocabulary(p *load.Program, v *vocab.Vocabulary) (*Binding, []vocab.Problem) {
	b := &binder{resolver: newResolver(p), Binding: &Binding{
		Vocabulary: v,
		Anchors:    []Anchor{{}},
		Empty:      true,
		simple:     map[vocab.PatternKind]vocab.EventID{},
		fields:     map[fieldAccess][]Rule{},
	}}
	b.optional, b.isValue = v.Optional, usedAsValues(b.functions)
	for _, t := range []*table{&b.events, &b.scopes, &b.goEvents, &b.from, &b.handoff} {
		t.analysed = b.implementers
	}
	if v.Object != nil {
		for _, name := range v.Object.Types {
			t, p := b.typeOf(name)
			if b.report(p); t != nil && !slices.ContainsFunc(b.Types, func(u types.Type) bool { return types.Identical(t, u) }) {
				b.Types = append(b.Types, t)
			}
		}
	}
	b.declareRelated()
	for i, event := range v.Events {
		b.Empty = !b.patterns(&b.events, int32(i), event.Patterns) && b.Empty
	}
	for i, scope := range v.Scopes {
		b.Empty = !b.patterns(&b.scopes, int32(i), scope.Patterns) && b.Empty
	}
	b.Empty = b.Empty || v.Object != nil && len(b.Types) == 0
	b.patterns(&b.from, 0, v.From)
	b.patterns(&b.handoff, 0, v.Handoff)
	if len(b.problems) == 0 && !v.Optional {
		b.warnShadowed()
	}
	return b.Binding, b.sortedProblems()
}

// patterns binds the alternatives of one declaration, and reports whether any can match.
func (b *binder) patterns(calls *table, index int32, patterns []vocab.Pattern) (live bool) {
	for i := range patterns {
		p := &patterns[i]
		switch p.Kind {
		case vocab.Call:
			live = b.forEachRoot(p, func(root types.Type) (bool, *vocab.Problem) { return b.call(calls, index, p, root) }) || live
		case vocab.Go:
			live = b.forEachRoot(p, func(root types.Type) (bool, *vocab.Problem) { return b.call(&b.goEvents, index, p, root) }) || live
		case vocab.Read, vocab.Write:
			live = b.forEachRoot(p, func(root types.Type) (bool, *vocab.Problem) { return b.access(index, p, root) }) || live
		default:
			if _, taken := b.simple[p.Kind]; !taken {
				b.simple[p.Kind] = vocab.EventID(index)
			}
			live = true
		}
	}
	return live
}

// forEachRoot binds p for each type of the object, or once with a nil root if p
// does not name the object. It is enough that one type fits.
func (b *binder) forEachRoot(p *vocab.Pattern, bind func(root types.Type) (bool, *vocab.Problem)) (live bool) {
	roots := []types.Type{nil}
	if namesObject(p) {
		roots = b.Types
	}
	var first *vocab.Problem
	for _, root := range roots {
		ok, problem := bind(root)
		live, first = live || ok, cmp.Or(first, problem)
	}
	if !live {
		b.report(first)
	}
	return live
}

func namesObject(p *vocab.Pattern) bool {
	isObject := func(o vocab.Operand) bool { return o.Kind == vocab.Itself }
	return p.Callee != nil && p.Callee.Package == nil || slices.ContainsFunc(p.Args, isObject) || slices.ContainsFunc(p.Results, isObject)
}

func hasGlob(c *vocab.Callee) bool {
	return slices.ContainsFunc(c.Names, func(name string) bool { return strings.Contains(name, "*") })
}

// exceptions is what follows "except".
type exceptions struct {
	selectors []*selector
	ofObject  []objectCallee
}

func (b *binder) exceptions(p *vocab.Pattern) exceptions {
	var ex exceptions
	for i := range p.Except {
		c := &p.Except[i]
		if c.Package != nil {
			s, problem := b.selector(c)
			if b.report(problem); s != nil {
				ex.selectors = append(ex.selectors, s)
			}
			continue
		}
		b.forEachRoot(&vocab.Pattern{Callee: c}, func(root types.Type) (bool, *vocab.Problem) {
			callees, problem := b.objectCallees(c, root)
			ex.ofObject = append(ex.ofObject, callees...)
			return len(callees) > 0, problem
		})
	}
	return ex
}

func (ex exceptions) has(c objectCallee) bool {
	return slices.ContainsFunc(ex.ofObject, func(e objectCallee) bool {
		return e.at.root == c.at.root && slices.Equal(e.at.fields, c.at.fields) &&
			(e.method == nil) == (c.method == nil) && (e.method == nil || slices.Equal(e.method.name, c.method.name))
	})
}

// call binds a Call or Go pattern for one type of the object.
func (b *binder) call(t *table, index int32, p *vocab.Pattern, root types.Type) (bool, *vocab.Problem) {
	ex := b.exceptions(p)
	base := entry{index: index, receiver: NoAnchor, except: ex.selectors}
	if p.Callee == nil {
		t.add(&base)
		return true, nil
	}
	var ok bool
	var problem *vocab.Problem
	if base.operands, ok, problem = b.operands(p, root); !ok {
		return false, problem
	}
	if p.Callee.Package == nil {
		return b.objectCall(t, base, p, root, ex)
	}
	if base.callee, problem = b.selector(p.Callee); base.callee == nil {
		live, misfit := b.fieldCall(t, base, p)
		return live, cmp.Or(misfit, problem)
	}
	if t == &b.scopes || t == &b.from {
		// As an event it would fire twice: for the adapter's method, and for the function.
		base.adapted, base.isValue = base.callee.adaptedSignatures(b.program), b.isValue
	}
	base.loose = base.callee.exact
	if !b.optional || !base.callee.everywhere {
		if problem := b.unmatched(p, &base); problem != nil {
			return false, problem
		}
	}
	t.add(&base)
	return true, nil
}

func (b *binder) objectCall(t *table, base entry, p *vocab.Pattern, root types.Type, ex exceptions) (live bool, first *vocab.Problem) {
	callees, first := b.objectCallees(p.Callee, root)
	base.loose = !hasGlob(p.Callee)
	for _, c := range callees {
		e := base
		e.callee = c.method
		switch {
		case ex.has(c):
		case c.method != nil:
			if problem := b.unmatched(p, &e); problem != nil {
				first = cmp.Or(first, problem)
				continue
			}
			e.receiver, live = b.anchor(p.Pos, c.at), true
			t.add(&e)
		default:
			sig := forms.SignatureOf(c.at.typ())
			if len(e.operands.rules(e.index, NoAnchor, sig)) == 0 {
				first = cmp.Or(first, e.misfit(p.Pos, b.spell(p.Callee.Names), sig))
				continue
			}
			t.values, live = appendNew(t.values, e.operands.rules(e.index, b.anchor(p.Pos, c.at), sig)...), true
		}
	}
	return live, cmp.Or(first, allExcepted(p))
}

func allExcepted(p *vocab.Pattern) *vocab.Problem {
	return problem(p.Pos, "remove the pattern, or narrow the exceptions", "the exceptions leave nothing for this pattern to match")
}

// unmatched says why e matches nothing, or returns nil if it does match.
func (b *binder) unmatched(p *vocab.Pattern, e *entry) *vocab.Problem {
	if sigs := e.callee.signatures; len(sigs) > 0 {
		if slices.ContainsFunc(sigs, func(sig *types.Signature) bool { return len(e.operands.rules(e.index, NoAnchor, sig)) > 0 }) {
			return nil
		}
		return e.misfit(p.Pos, "what this matches", sigs[0])
	}
	var misfit *target
	for _, t := range e.callee.targets {
		if e.excepts(t.callee(), b.implementers) {
			continue
		}
		if len(e.operands.rules(e.index, NoAnchor, t.fn.Signature())) > 0 {
			return nil
		}
		misfit = cmp.Or(misfit, &t)
	}
	if misfit == nil {
		return allExcepted(p)
	}
	why := e.misfit(p.Pos, misfit.String(), misfit.fn.Signature())
	if e.callee.exact {
		return why
	}
	return problem(p.Pos, "for example, "+why.Message, "the operands fit nothing that %s matches", strings.Join(p.Callee.Names, "."))
}

func (t target) String() string {
	if t.recv != nil {
		return typeString(forms.Pointed(t.recv)) + "." + t.fn.Name()
	}
	return t.fn.Pkg().Name() + "." + t.fn.Name()
}

// spell writes selectors as they follow the object.
func (b *binder) spell(names []string) string {
	if len(names) > 0 && b.related[names[0]] != nil {
		return strings.Join(names, ".")
	}
	return strings.Join(append([]string{b.Vocabulary.Object.Name}, names...), ".")
}

func (b *binder) operands(p *vocab.Pattern, root types.Type) (ops operands, ok bool, problem *vocab.Problem) {
	ops.reaches = p.Reaches
	for i, written := range slices.Concat(p.Args, p.Results) {
		o, ok, problem := b.operand(written, root)
		if !ok {
			return ops, false, problem
		}
		if o.Kind == vocab.Function && i >= len(p.Args) {
			return ops, false, &vocab.Problem{Pos: o.pos, Message: "only an argument can be a function", Suggestion: "write _ or !nil"}
		}
		if i < len(p.Args) {
			ops.args = append(ops.args, o)
		} else {
			ops.results = append(ops.results, o)
		}
	}
	return ops, true, nil
}

func (b *binder) operand(written vocab.Operand, root types.Type) (operand, bool, *vocab.Problem) {
	o := operand{Constraint: Constraint{Kind: written.Kind, Anchor: NoAnchor}, pos: written.Pos}
	switch written.Kind {
	case vocab.Nil:
		o.text = "nil"
	case vocab.NotNil:
		o.text = "!nil"
	case vocab.Literal:
		o.Value, o.text = written.Value, written.Value.String()
	case vocab.Constant:
		found, p := b.declared(o.pos, written.Package, glob{written.Names[0]}, "constant", is[*types.Const])
		if len(found) == 0 || len(written.Names) > 1 {
			return b.functionOperand(o, written, p)
		}
		if len(found) > 1 {
			return o, false, ambiguous(o.pos, found)
		}
		c := found[0].(*types.Const)
		o.Kind, o.Value, o.typ, o.text = vocab.Literal, c.Val(), c.Type(), c.Pkg().Name()+"."+c.Name()
	case vocab.Itself:
		at, names, ok := b.start(root, written.Names, written.Related)
		if !ok {
			return o, false, nil
		}
		if len(names) > 0 {
			found, p := follow(o.pos, at.typ(), names, "field", is[*types.Var])
			if p != nil {
				return o, false, p
			}
			if len(found) > 1 {
				return o, false, problem(o.pos, "name one of them", "%s matches several fields", b.spell(written.Names))
			}
			at = at.then(found[0].field().fields...)
		}
		o.Anchor, o.typ = b.anchor(o.pos, at), at.typ()
		o.text = fmt.Sprintf("%s, which has type %s", b.spell(written.Names), typeString(o.typ))
	}
	return o, true, nil
}

// functionOperand binds an operand that names no constant, for the given reason.
func (b *binder) functionOperand(o operand, written vocab.Operand, noConstant *vocab.Problem) (operand, bool, *vocab.Problem) {
	s, p := b.selector(&vocab.Callee{Pos: written.Pos, Package: written.Package, Names: written.Names})
	if s == nil && len(written.Names) == 1 {
		return o, false, noConstant
	}
	if s == nil || len(s.targets) == 0 {
		return o, false, p
	}
	s.analysed = b.implementers
	o.Kind, o.function, o.typ, o.text = vocab.Function, s, s.targets[0].fn.Type(), s.targets[0].String()
	return o, true, nil
}

// ambiguous says that several packages of a tree declare one name.
func ambiguous(pos vocab.Pos, found []types.Object) *vocab.Problem {
	return problem(pos, "import the one that you mean", "both %s and %s declare %s", found[0].Pkg().Path(), found[1].Pkg().Path(), found[0].Name())
}
