package calls

// A model may call what an operand leads to: a field, an element, or whatever
// reflection finds. Each such path has a node, which outlives the solving.

import (
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A pathKey is a path from any value of a type, or for reflection from one interface variable.
type pathKey struct {
	from     *typeInfo
	variable *node
	steps    string
}

func (tt *typeTable) pathKey(t types.Type, variable *node, e vocab.Effect) pathKey {
	if !reflective(e) {
		return pathKey{from: tt.info(forms.Pointed(t)), steps: strings.Join(e.Fields, " ")}
	}
	if types.IsInterface(t) {
		return pathKey{variable: variable, steps: e.Method}
	}
	return pathKey{from: tt.info(t), steps: vocab.Anywhere + e.Method}
}

func reflective(e vocab.Effect) bool {
	return len(e.Fields) > 0 && e.Fields[len(e.Fields)-1] == vocab.Anywhere
}

// Callbacks returns what an effect of a model can call, given the value of its subject.
func (g *Graph) Callbacks(subject ssa.Value, e vocab.Effect) Targets {
	if boxed, ok := subject.(*ssa.MakeInterface); ok && (e.Method != "" || len(e.Fields) > 0) {
		subject = boxed.X
	}
	switch t := subject.Type(); {
	case len(e.Fields) == 0 && e.Method == "":
		return g.Values(subject)
	case len(e.Fields) == 0 && types.IsInterface(t):
		return g.Methods(subject, e.Method)
	default:
		return g.callbacks(t, g.values[subject], e)
	}
}

// CallbacksOf is Callbacks for a subject of which only the concrete type is known.
func (g *Graph) CallbacksOf(subject types.Type, e vocab.Effect) Targets {
	return g.callbacks(subject, nil, e)
}

func (g *Graph) callbacks(t types.Type, variable *node, e vocab.Effect) Targets {
	end := argument{typ: t}
	if len(e.Fields) > 0 {
		g.mu.Lock()
		found, ok := g.paths[g.types.pathKey(t, variable, e)]
		g.mu.Unlock()
		if end = found; !ok {
			return Targets{Open: !reflective(e)}
		}
	}
	switch {
	case e.Method == "" && end.node != nil:
		return g.funcsIn(end.node)
	case end.node != nil && types.IsInterface(end.typ):
		found := g.methodsIn(end.node, end.typ, e.Method)
		found.Open = found.Open && !reflective(e)
		return found
	case e.Method == "" || types.IsInterface(end.typ):
		return Targets{Open: true}
	}
	// A field is addressable.
	for _, recv := range []types.Type{end.typ, types.NewPointer(end.typ)} {
		if fn := g.MethodOf(recv, packageOf(end.typ), e.Method); fn != nil {
			return Targets{List: []Target{{Func: fn, Recv: recv}}}
		}
		if len(e.Fields) == 0 {
			break
		}
	}
	return Targets{}
}

// follow returns what the path of an effect leads to from arg.
func (b *builder) follow(arg argument, e vocab.Effect, declared bool) (argument, bool) {
	if boxed, ok := arg.value.(*ssa.MakeInterface); ok {
		arg = b.argument(boxed.X)
	}
	key := b.types.pathKey(arg.typ, arg.node, e)
	if end, ok := b.paths[key]; ok {
		return end, true
	}
	end, ok := argument{typ: b.types.anyType.typ}, true
	if !reflective(e) {
		end, ok = b.descend(arg.typ, e.Fields, declared)
	} else if types.IsInterface(arg.typ) {
		end.node = b.beneath(arg.node, e.Method, false)
	} else {
		end.node = b.beneathType(arg.typ, e.Method)
	}
	if ok {
		b.paths[key] = end
	}
	return end, ok
}

// descend returns the variable that a path of fields and entries leads to from a value of type t.
func (b *builder) descend(t types.Type, path []string, declared bool) (end argument, ok bool) {
	end.typ = t
	var cell load.Name
	for _, step := range path {
		if step == vocab.Entry {
			parts := b.parts(forms.Pointed(end.typ))
			if _, isStruct := forms.Pointed(end.typ).Underlying().(*types.Struct); isStruct || len(parts) == 0 {
				return argument{}, false // the entries of a container such as sync.Map have no type
			}
			end = argument{node: parts[len(parts)-1].node, typ: parts[len(parts)-1].typ}
			continue
		}
		cell = load.MemberName(end.typ, step)
		if end, ok = b.selectField(end.typ, step, declared); !ok {
			return argument{}, false
		}
	}
	if end.node != nil {
		all := b.newNode(0)
		b.flow(end.node, all)
		b.flow(b.keptIn(cell), all)
		end.node = all
	}
	return end, true
}

// keptIn returns what dependencies have been given, and have put in a field of theirs.
func (b *builder) keptIn(cell load.Name) *node {
	if b.kept[cell] == nil && cell != (load.Name{}) {
		b.kept[cell] = b.newNode(0)
	}
	return b.kept[cell]
}

type beneathKey struct {
	variable *node
	typ      *typeInfo
	method   string
	itself   bool
}

// beneath returns the values with a method that reflection finds inside those of an interface
// variable. It looks no further into one that has the method. Those of the variable count if itself does.
func (b *builder) beneath(variable *node, method string, itself bool) *node {
	key := beneathKey{variable: variable, method: method, itself: itself}
	if variable == nil || b.reflected[key] != nil {
		return b.reflected[key]
	}
	found := b.newNode(0)
	b.reflected[key] = found
	b.watch(variable, func(added []atomID, raised flags) {
		if raised&allTypes != 0 {
			b.flow(b.beneath(b.pool(poolKey{fitting: b.types.anyType}), method, true), found)
		} else if raised&allErrors != 0 && method != "Error" && itself {
			b.flow(b.pool(poolKey{fitting: b.types.errorType, method: method}), found)
		}
		for _, id := range added {
			switch a := b.atoms[id]; {
			case a.typ == nil:
			case a.typ.methods[method] == nil: // beneathType stops at it if another method takes that one's place
				b.flow(b.beneathType(a.typ.typ, method), found)
			case itself:
				b.add(found, []atomID{id}, 0)
			}
		}
	})
	return found
}

// beneathType is beneath for any value of a concrete type.
func (b *builder) beneathType(t types.Type, method string) *node {
	if isBasic(t) || forms.IsFunc(t) {
		return nil
	}
	key := beneathKey{typ: b.types.info(t), method: method}
	if found, ok := b.reflected[key]; ok {
		return found
	}
	rivals := []string{method}
	if slices.Contains(formatMethods, method) {
		rivals = formatMethods
	}
	if slices.ContainsFunc(rivals, func(name string) bool { return b.prog.SSA.MethodSets.MethodSet(t).Lookup(nil, name) != nil }) {
		b.reflected[key] = nil
		return nil
	}
	found := b.newNode(0)
	b.reflected[key] = found
	b.later(func() {
		for _, p := range b.parts(t) {
			if p.field != nil && !p.field.Exported() && !p.field.Embedded() {
				continue
			}
			if types.IsInterface(p.typ) {
				b.flow(b.beneath(p.node, method, true), found)
			} else if owner := b.withMethod(p.typ, method); owner != nil {
				b.add(found, []atomID{b.atom(atom{typ: b.dynamicType(owner)})}, 0)
			} else {
				b.flow(b.beneathType(p.typ, method), found)
			}
		}
	})
	return found
}

// withMethod returns t or a pointer to it, whichever first has the method, if it is of the analysed code.
func (b *builder) withMethod(t types.Type, method string) types.Type {
	if named, ok := types.Unalias(forms.Pointed(t)).(*types.Named); !ok || b.types.analysed[named.Obj().Pkg()] == nil {
		return nil
	}
	for _, owner := range []types.Type{t, types.NewPointer(t)} {
		if found, _, _ := types.LookupFieldOrMethod(owner, false, nil, method); found != nil {
			if _, isMethod := found.(*types.Func); isMethod {
				return owner
			}
		}
	}
	return nil
}
