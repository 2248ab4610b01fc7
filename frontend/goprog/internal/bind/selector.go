package bind

import (
	"go/types"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/frontend/goprog/internal/makers"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A selector is a resolved callee of a pattern: a set of functions.
type selector struct {
	name    glob
	targets []target
	byName  map[string][]target
	exact   bool // it names one function, which the operands must fit

	// everywhere stands for all.Name or all.*.Name, whose targets are not listed.
	everywhere, methods bool

	// A selector with ".func" or "like" has no targets, but narrows another or some packages: see code.go.
	within     *selector
	packages   []*types.Package
	closures   bool
	like       *types.Signature
	signatures []*types.Signature // of what it matches

	isConstructor func(*types.Func) bool // nil unless it has only those

	analysed universe // for an operand
}

// A target is a function or a method that a pattern names.
type target struct {
	fn   *types.Func
	recv types.Type // nil for a function
	kind targetKind
}

type targetKind uint8

const (
	declaredFunc    targetKind = iota // just fn
	interfaceMethod                   // fn of the interface recv, and its implementations
	objectMethod                      // fn of the concrete recv, and interface methods that may lead to it
	throughIface                      // only those interface methods: fn is promoted to recv
	objectInterface                   // any method like fn: the receiver's identity decides
)

func newSelector(name glob, exact bool, targets []target) *selector {
	s := &selector{name: name, exact: exact, targets: targets, byName: map[string][]target{}}
	for _, t := range targets {
		s.byName[t.fn.Name()] = append(s.byName[t.fn.Name()], t)
	}
	return s
}

func (t target) callee() Callee {
	return Callee{Func: t.fn.Origin(), Recv: t.recv, Sig: t.fn.Signature()}
}

// A universe lists the concrete types of the analysed code.
type universe func() []types.Type

func (s *selector) matches(c Callee, analysed universe) bool {
	if s.isRefined() {
		return s.matchesRefined(c, analysed)
	}
	if c.Func == nil {
		return false
	}
	return s.names(c, analysed) && (s.isConstructor == nil || s.isConstructor(c.Func))
}

func (s *selector) names(c Callee, analysed universe) bool {
	if s.everywhere {
		isMethod := c.Func.Signature().Recv() != nil
		return isMethod == s.methods && s.name.match(c.Func.Name()) && (isMethod || s.name.exact() || c.Func.Name() != "init")
	}
	return slices.ContainsFunc(s.byName[c.Func.Name()], func(t target) bool { return t.matches(c, analysed) })
}

func (t target) matches(c Callee, analysed universe) bool {
	if t.kind == declaredFunc || t.kind == objectMethod && !forms.IsAbstract(c.Func) {
		return c.Func == t.fn.Origin()
	}
	declaredRecv := c.Func.Signature().Recv()
	if declaredRecv == nil || !sameMethod(t.fn, c.Func) {
		return false
	}
	recv := c.Recv
	if recv == nil {
		recv = declaredRecv.Type()
	}
	if t.kind == objectInterface {
		return true
	}
	if !forms.IsAbstract(c.Func) {
		return t.kind == interfaceMethod && (implements(recv, t.recv) || implements(declaredRecv.Type(), t.recv))
	}
	through := recv
	if !types.IsInterface(through) {
		through = declaredRecv.Type() // recv embeds it
	}
	if t.kind != interfaceMethod {
		return implements(t.recv, through)
	}
	return implements(recv, t.recv) || mayHoldImplementation(through, t.recv, analysed)
}

// mayHoldImplementation reports whether a value of one interface type may
// implement another. Merely sharing a method is not enough, or every Close
// would match every other: one must include the other, or a type of the
// analysed code, or an exported one of their packages, must implement both.
func mayHoldImplementation(holder, iface types.Type, analysed universe) bool {
	if implements(holder, iface) || implements(iface, holder) {
		return true
	}
	if !compatible(holder, iface) {
		return false
	}
	both := func(t types.Type) bool { return implements(t, iface) && implements(t, holder) }
	for _, t := range []types.Type{holder, iface} {
		if named, ok := types.Unalias(t).(*types.Named); ok && named.Obj().Pkg() != nil &&
			slices.ContainsFunc(concreteTypes(named.Obj().Pkg(), true), both) {
			return true
		}
	}
	return slices.ContainsFunc(analysed(), both)
}

// selector resolves pkg.Func or pkg.Type.Method. It returns nil if that names nothing.
func (r *resolver) selector(c *vocab.Callee) (*selector, *vocab.Problem) {
	if c.Closures || c.Like != nil {
		return r.refinedSelector(c)
	}
	if c.Constructors {
		s, p := r.selector(&vocab.Callee{Pos: c.Pos, Package: c.Package, Names: c.Names})
		if s != nil {
			s.isConstructor = func(fn *types.Func) bool { return makers.IsConstructor(r.program, fn) }
		}
		return s, p
	}
	if len(c.Names) == 0 || len(c.Names) > 2 {
		return nil, problem(c.Pos, "write pkg.Func or pkg.Type.Method", "this does not name a function or a method")
	}
	name := newGlob(c.Names[len(c.Names)-1])
	exact := !c.Package.Tree && !strings.Contains(strings.Join(c.Names, ""), "*")
	methods := len(c.Names) == 2
	everywhere := c.Package.Tree && c.Package.Path == "" && c.Package.Dir == "" && (!methods || c.Names[0] == "*")
	if everywhere && r.optional {
		return &selector{name: name, everywhere: true, methods: methods}, nil
	}
	var targets []target
	var p *vocab.Problem
	if methods {
		targets, p = r.methodTargets(c)
	} else {
		targets, p = r.functionTargets(c, name)
	}
	if len(targets) == 0 {
		return nil, p
	}
	s := newSelector(name, exact, targets)
	s.everywhere, s.methods = everywhere, methods
	return s, nil
}

func (r *resolver) functionTargets(c *vocab.Callee, name glob) ([]target, *vocab.Problem) {
	found, p := r.declared(c.Pos, c.Package, name, "function", is[*types.Func])
	if name.String() == "init" {
		found = r.inits(c.Package)
	}
	var targets []target
	for _, obj := range found {
		targets = append(targets, target{fn: obj.(*types.Func)})
	}
	return targets, p
}

// inits returns the init functions of imp, which no scope holds.
func (r *resolver) inits(imp *vocab.Import) []types.Object {
	var found []types.Object
	pkgs, _ := r.packages(imp)
	for _, pkg := range pkgs {
		built := r.program.SSA.Package(pkg)
		for i := 1; built != nil; i++ {
			fn := built.Func("init#" + strconv.Itoa(i))
			if fn == nil {
				break
			}
			found = append(found, fn.Object())
		}
	}
	return found
}

func (r *resolver) methodTargets(c *vocab.Callee) ([]target, *vocab.Problem) {
	found, p := r.typeMembers(c, "method", is[*types.Func])
	var targets []target
	for _, m := range found {
		t := target{fn: m.object.(*types.Func), recv: m.holder(m.owner)}
		if forms.IsAbstract(t.fn) {
			t.kind = interfaceMethod
		}
		targets = append(targets, t)
	}
	return targets, p
}

type ownedMember struct {
	member
	owner types.Type
}

// typeMembers resolves pkg.Type.Member. A glob for the type leaves out promoted
// members and aliases: pkg.*.* is not meant to cover the sync.Mutex that one of
// its structs embeds.
func (r *resolver) typeMembers(c *vocab.Callee, noun string, wanted func(types.Object) bool) ([]ownedMember, *vocab.Problem) {
	typeName, name := newGlob(c.Names[0]), newGlob(c.Names[1])
	owners, p := r.declared(c.Pos, c.Package, typeName, "type", is[*types.TypeName])
	var found []ownedMember
	for _, owner := range owners {
		if !typeName.exact() && owner.(*types.TypeName).IsAlias() {
			continue
		}
		for _, m := range members(owner.Type(), name) {
			if wanted(m.object) && (typeName.exact() || len(m.via) == 0) {
				found = append(found, ownedMember{m, owner.Type()})
			}
		}
	}
	if len(found) > 0 || len(owners) == 0 || r.optional {
		return found, p
	}
	if len(owners) == 1 && typeName.exact() {
		return nil, missingMember(c.Pos, owners[0].Type(), name, noun, wanted)
	}
	var names []string
	for _, owner := range owners {
		names = append(names, memberNames(owner.Type(), func(obj types.Object) bool { return wanted(obj) && !name.match(obj.Name()) })...)
	}
	return nil, missing(c.Pos, qualifier(c.Package, owners[0])+"."+c.Names[0], noun, name, names)
}

// qualifier is how messages refer to imp, of which obj is a member.
func qualifier(imp *vocab.Import, obj types.Object) string {
	if imp.Tree {
		return "(" + path.Join(load.Key(*imp), "...") + ")"
	}
	return obj.Pkg().Name()
}
