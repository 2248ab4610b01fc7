package oracle

import (
	"fmt"
	"slices"
)

// entryPoint writes an exported function beside Main. It often takes a lock and
// returns with it, in the ways that handoff tells apart.
func (g *generator) entryPoint() string {
	f := &function{name: "Take", params: g.objectParam(), result: pick(g, "", errorKind, errorKind, boolKind)}
	g.exported = f
	if g.enabled[objects] && g.chance(35) {
		f.result = pick(g, funcKind, objectKind)
	}
	if !g.enabled[objects] || g.chance(30) {
		return "func " + f.name + g.body(scene{}, f, 3)
	}
	s, o := &scene{function: f, vars: f.params}, f.params[0].name
	g.fuel = 2
	text := o + ".Lock()\n" + g.statements(s, g.IntN(2))
	failure := map[kind]string{errorKind: "ErrBad", boolKind: "false", funcKind: "nil", objectKind: "nil"}[f.result]
	text += "if " + g.condition(s) + " {\n" + pick(g, o+".Unlock()\n", o+".Unlock()\n", "")
	text += pick(g, "return "+failure, "return "+failure, g.returning(s)) + "\n}\n" + g.statements(s, g.IntN(2))
	success := map[kind]string{errorKind: "nil", boolKind: "true", funcKind: o + ".Unlock", objectKind: o}[f.result]
	text += pick(g, "return "+success, "return "+success, g.returning(s))
	return fmt.Sprintf("func %s(%s *Obj) %s {\n%s\n}", f.name, o, f.result, text)
}

// callbackForLater writes a closure that becomes an entry point. It captures no
// object, since those of an entry point are taken not to be aliases of any other.
func (g *generator) callbackForLater(s *scene) string {
	inner := s.detached()
	inner.vars = slices.DeleteFunc(inner.vars, func(v variable) bool { return v.kind == objectKind || canHold(string(v.kind)) })
	return g.closure(inner)
}
