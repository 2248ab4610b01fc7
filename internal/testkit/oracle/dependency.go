package oracle

import (
	"fmt"
	"strings"
)

// This file writes package dep, which lies in another module and is not
// analysed, and the statements that pass callbacks and objects through it.

// throughDependency writes a statement that has dep call back.
func (g *generator) throughDependency(s *scene) string {
	return g.choose(
		option{always, 4, func() string { return "dep.Run(" + g.value(s.nested(), funcKind) + ")" }},
		option{always, 2, func() string { return "dep.Wrap(" + g.closure(*s) + ")()" }},
		option{always, 2, func() string {
			task := g.fresh("t")
			return task + " := dep.NewTask(" + g.closure(*s) + ")\n" + g.action(s) + "\n" + task + ".Start()"
		}},
		option{always, 1, func() string { return "dep.Spawn(" + g.callbackForLater(s) + ")" }},
		option{always, 2, func() string {
			k := pick(g, g.kinds()...)
			return fmt.Sprintf("dep.With[%s](%s, %s)", k, g.value(s, k), g.closure(*s, variable{name: g.fresh("v"), kind: k}))
		}},
		option{errorResults, 3, func() string {
			return "if dep.Retry(func" + g.body(*s.nested(), &function{result: errorKind}, 0) + ") != nil " + g.block(*s)
		}},
		option{objects, 2, func() string { return "dep.Finish(" + g.value(s, objectKind) + ")" }},
		option{interfaces, 2, func() string {
			if s.iterator || g.enabled[objects] {
				return ""
			}
			return "dep.Visit(" + g.value(s, doerKind) + ")"
		}},
	)
}

// dependency returns the part of dep that a program uses, with random bodies.
func (g *generator) dependency(program string) string {
	code := ""
	for _, h := range []helper{
		{"Run", "func Run(f func()) {\n%s\n}"},
		{"Wrap", "func Wrap(f func()) func() {\nreturn func() {\n%s\n}\n}"},
		{"NewTask", "type Task struct{ f func() }\nfunc NewTask(f func()) *Task { return &Task{f} }\nfunc (t *Task) Start() {\nf := t.f\n%s\n}"},
		{"Spawn", "func Spawn(f func()) {\nfunc(f func()) {\n%s\n}(func() { go f() })\n}"},
		{"With", "func With[T any](x T, g func(T)) {\nf := func() { g(x) }\n%s\n}"},
		{"Retry", "func Retry(g func() error) (err error) {\nf := func() { err = g() }\n%s\nreturn err\n}"},
		{"Finish", "func Finish(l interface{ Unlock() }) {\nf := l.Unlock\n%s\n}"},
		{"Visit", "func Visit(d interface{ Do() }) {\nf := func() { d.Do() }\n%s\n}"},
	} {
		if strings.Contains(program, "dep."+h.name) {
			code += fmt.Sprintf(h.text, g.callBack(2)) + "\n"
		}
	}
	if code == "" {
		return ""
	}
	for _, h := range []helper{
		{"relay", "func relay(f func()) { f() }"},
		{"holder", "type holder struct{ f func() }\nfunc (h *holder) run() { h.f() }"},
		{"runner", "type runner interface{ run() }\ntype adapter func()\nfunc (a adapter) run() { a() }"},
	} {
		if mentions(code, h.name) {
			code += h.text + "\n"
		}
	}
	return formatted(strings.Replace(withImports(code), "package p", "package dep", 1))
}

// callBack writes statements that call f, perhaps several times or not at all.
func (g *generator) callBack(depth int) string {
	if depth == 0 || g.chance(40) {
		return pick(g, "f()", "f()", "f()", "defer f()", "relay(f)", "(&holder{f}).run()", "runner(adapter(f)).run()", "for _, h := range []func(){f} {\nh()\n}")
	}
	inner := g.callBack(depth - 1)
	return pick(g, "if lib.Input() {\n"+inner+"\n}", "for lib.Input() {\n"+inner+"\n}", "func() {\n"+inner+"\n}()", inner+"\n"+g.callBack(0))
}
