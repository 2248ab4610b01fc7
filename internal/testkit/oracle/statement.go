package oracle

import (
	"fmt"
	"slices"
	"strings"
)

// maxDepth bounds the nesting of generated blocks and closures.
const maxDepth = 3

func (g *generator) statements(s *scene, count int) string {
	text := ""
	for i := 0; i < count && (i == 0 || g.fuel > 0); i++ {
		text += g.statement(s) + "\n"
	}
	return text
}

// block writes a nested block, which may end in a jump.
func (g *generator) block(s scene, first ...string) string {
	s.depth++
	s.vars = slices.Clip(s.vars)
	text := "{\n" + strings.Join(first, "") + g.statements(&s, 1+g.IntN(2))
	if g.chance(25) {
		text += g.jump(&s) + "\n"
	}
	return text + "}"
}

func (g *generator) closure(s scene, params ...variable) string {
	s.depth++
	return "func" + g.body(s, &function{params: params}, 0)
}

func (g *generator) declare(s *scene, k kind, value string) string {
	name := g.fresh("v")
	s.vars = append(slices.Clip(s.vars), variable{name: name, kind: k})
	return fmt.Sprintf("var %s %s = %s\n_ = %[1]s", name, k, value)
}

func (g *generator) statement(s *scene) string {
	if g.fuel--; g.fuel < 0 || s.depth >= maxDepth {
		return g.action(s)
	}
	return g.choose(
		option{always, 10, func() string { return g.action(s) }},
		option{always, 4, func() string { return g.call(s) }},
		option{always, 6, func() string { return g.conditional(s) }},
		option{always, 2, func() string { return "if " + g.condition(s) + " {\n" + g.jump(s) + "\n}" }},
		option{always, 4, func() string { k := pick(g, g.kinds()...); return g.declare(s, k, g.value(s, k)) }},
		option{always, 4, func() string { return g.assignment(s) }},
		option{recursion, 4, func() string { return "if lib.Input() {\n" + g.callOf(s.nested(), pick(g, g.functions...)) + "\n}" }},
		option{errorResults, 5, func() string { return g.checkedCall(s) }},
		option{flags, 3, func() string { return g.correlated(s) }},
		option{constants, 3, func() string {
			return fmt.Sprintf("switch %s {\ncase 0:\n%s\n%scase 1, High:\n%s\ndefault:\n%s\n}",
				"n := "+g.value(s, intKind)+"; n", g.block(*s), pick(g, "", "", "fallthrough\n"), g.block(*s), g.block(*s))
		}},
		option{closures, 3, func() string { return g.closure(*s) + "()" }},
		option{interfaces, 2, func() string {
			return fmt.Sprintf("switch Doer(%s).(type) {\ncase T0:\n%s\ncase *T1, T2:\n%s\n}", g.value(s, doerKind), g.block(*s), g.block(*s))
		}},
		option{generics, 3, func() string {
			k := pick(g, g.kinds()...)
			return fmt.Sprintf("apply[%s](%s, %s)", k, g.value(s, k), g.closure(*s, variable{name: g.fresh("v"), kind: k}))
		}},
		option{iterators, 6, func() string { return g.rangeOverFunc(s) }},
		option{defers, 8, func() string { return g.deferral(s) }},
		option{panics, 3, func() string { return g.recovery(s) }},
		option{panics, 3, func() string { return "if " + g.condition(s) + " {\npanic(1)\n}" }},
		option{loops, 4, func() string {
			return g.loop(s, pick(g, "lib.Input()", "range 2", "i := 0; i < 2; i++", "i := 0; i < 2 && lib.Input(); i++", ""))
		}},
		option{jumps, 2, func() string { return g.goTo(s) }},
		option{objects, 5, func() string { return g.objectStatement(s) }},
		option{losses, 4, func() string { return g.soleOwner(s) }},
		option{backPointers, 5, func() string { return g.relatives(s) }},
		option{holders, 5, func() string { return g.throughHolder(s) }},
		option{dependencies, 6, func() string { return g.throughDependency(s) }},
		option{entries, 1, func() string { return "lib.Later(" + g.callbackForLater(s) + ")" }},
		option{goroutines, 3, func() string { return g.spawn(s) }},
		option{channels, 3, func() string { return g.communication(s) }},
		option{callbacks, 3, func() string {
			if g.chance(50) {
				return "new(sync.Once).Do(" + g.closure(*s) + ")"
			}
			inner := *s
			inner.depth++
			f := &function{params: []variable{{name: g.fresh("v"), kind: intKind}}, result: boolKind}
			return "_ = slices.ContainsFunc([]int{0, 1}, func" + g.body(inner, f, 0) + ")"
		}},
	)
}

func (s *scene) nested() *scene {
	inner := *s
	inner.depth++
	return &inner
}

func (g *generator) event(s *scene) string {
	return g.choose(
		option{always, 6, g.oneOf("A()", "A()", "B()", "B()", "C()", "lib.X()")},
		option{constants, 4, func() string { return "Note(" + g.value(s, intKind) + ")" }},
	)
}

// action writes a simple statement that is likely to be an event.
func (g *generator) action(s *scene) string {
	if g.enabled[accesses] && g.chance(20) {
		return g.indirectAccess()
	}
	if g.enabled[fields] && g.chance(20) {
		return pick(g, "stats.count = 1", "_ = stats.count", "stats.count++", "stats.other++")
	}
	return g.simpleCall(s)
}

// simpleCall writes a call that can be deferred.
func (g *generator) simpleCall(s *scene) string {
	return g.choose(
		option{always, 6, func() string { return g.event(s) }},
		option{objects, 14, func() string { return g.objectCall(s) }},
		option{closures, 4, func() string {
			if f := g.variable(s, funcKind); f != "" {
				return f + "()"
			}
			return ""
		}},
		option{containers, 2, func() string {
			if box := g.variable(s, boxKind); box != "" {
				return box + ".f()"
			}
			return ""
		}},
		option{interfaces, 4, func() string {
			if s.iterator { // which the methods are too, so that they do not call themselves
				return ""
			}
			doer, arg := g.value(s, doerKind), ""
			if g.enabled[objects] {
				arg = g.value(s, objectKind)
			}
			if g.enabled[generics] && g.chance(40) {
				return "perform(" + doer + ", " + arg + ")"
			}
			return pick(g, "("+doer+").Do("+arg+")", "Doer("+doer+").Do("+arg+")", "Doer.Do("+doer+", "+arg+")")
		}},
	)
}

func (g *generator) objectCall(s *scene) string {
	o := g.variable(s, objectKind)
	if o == "" || g.chance(15) {
		o = g.value(s, objectKind)
	}
	method := pick(g, "Lock", "Unlock", "Use")
	if box := g.variable(s, boxKind); box != "" && g.chance(40) {
		return box + ".mu." + method + "()"
	}
	return g.choose(
		option{always, 10, g.oneOf(o + "." + method + "()")},
		option{always, 1, g.oneOf("Release("+o+")", "(*Obj)."+method+"("+o+")")},
		option{interfaces, 3, g.oneOf("Locker("+o+")."+method+"()", "(Wrapper{"+o+"})."+method+"()", "Locker(Wrapper{"+o+"})."+method+"()")},
		option{closures, 1, g.oneOf("hold(" + o + ")()")},
	)
}

func (g *generator) objectStatement(s *scene) string {
	o := g.variable(s, objectKind)
	if o == "" || g.chance(25) {
		return g.declare(s, objectKind, g.constructor("New"))
	}
	return g.choose(
		option{always, 4, func() string { return o + ".Lock()\n" + g.statement(s) + "\n" + o + ".Unlock()" }},
		option{defers, 4, g.oneOf(o + ".Lock()\ndefer " + o + ".Unlock()")},
		option{always, 2, func() string { return "if " + o + ".TryLock() " + g.block(*s) }},
		option{always, 1, g.oneOf("kept = " + o)},
		option{always, 1, func() string { return "if " + o + " == " + g.value(s, objectKind) + " " + g.block(*s) }},
		option{errorResults, 4, func() string {
			name, err := g.fresh("o"), g.fresh("v")
			s.vars = append(slices.Clip(s.vars), variable{name: err, kind: errorKind})
			text := fmt.Sprintf("%s, %s := %s\nif %[2]s != nil {\n%[4]s\n}\n_ = %[1]s", name, err, g.constructor("Open"), g.returning(s))
			s.vars = append(s.vars, variable{name: name, kind: objectKind})
			return text
		}},
		option{containers, 3, func() string {
			list, name := "[]*Obj{"+o+", "+g.value(s, objectKind)+"}", g.fresh("o")
			if g.enabled[iterators] && g.chance(50) {
				return g.loop(s, name+" := range slices.Values("+list+")", variable{name: name, kind: objectKind})
			}
			return g.loop(s, "_, "+name+" := range "+list, variable{name: name, kind: objectKind})
		}},
	)
}

func (g *generator) call(s *scene) string {
	if s.rank >= len(g.functions) {
		return ""
	}
	return g.callOf(s, pick(g, g.functions[s.rank:]...))
}

func (g *generator) callOf(s *scene, f *function) string {
	if call := g.invocation(s, f); f.result == "" || g.chance(20) {
		return call
	} else {
		return g.declare(s, f.result, call)
	}
}

func (g *generator) invocation(s *scene, f *function) string {
	var args []string
	for _, p := range f.params {
		args = append(args, g.value(s.nested(), p.kind))
	}
	return f.name + "(" + strings.Join(args, ", ") + ")"
}

func (g *generator) conditional(s *scene) string {
	text := "if " + g.condition(s) + " " + g.block(*s)
	if g.chance(35) {
		text += " else " + g.block(*s)
	}
	return text
}

// correlated writes two branches on one flag, with something between them.
func (g *generator) correlated(s *scene) string {
	text := g.declare(s, boolKind, g.value(s, boolKind))
	flag := s.vars[len(s.vars)-1].name
	return fmt.Sprintf("%s\nif %s {\n%s\n}\n%s\nif %s%[2]s {\n%[6]s\n}", text, flag, g.action(s), g.statement(s), pick(g, "", "!"), g.action(s))
}

func (g *generator) checkedCall(s *scene) string {
	value := g.value(s, errorKind)
	inner := *s
	inner.vars = append(slices.Clip(s.vars), variable{name: "err", kind: errorKind})
	if g.chance(50) {
		return "if err := error(" + value + "); err != nil {\n" + g.returning(&inner) + "\n}"
	}
	return "if err := error(" + value + "); err " + pick(g, "==", "!=") + " nil " + g.block(inner)
}

func (g *generator) assignment(s *scene) string {
	if g.enabled[flags] && g.chance(20) {
		return "global = " + g.value(s, boolKind)
	}
	if len(s.vars) == 0 {
		return ""
	}
	v := pick(g, s.vars...)
	switch {
	case v.readOnly:
		return ""
	case v.kind == boxKind && g.chance(80):
		if g.enabled[objects] && g.chance(50) {
			return v.name + ".o = " + g.value(s, objectKind)
		}
		return pick(g, v.name+".on = "+g.value(s, boolKind), v.name+".f = "+pick(g, "A", "B"))
	case g.chance(15):
		return fmt.Sprintf("func(p *%s) { *p = %s }(&%s)", v.kind, g.value(s, v.kind), v.name)
	}
	return v.name + " = " + g.value(s, v.kind)
}

func (g *generator) returning(s *scene) string {
	if f := s.function; f.result == "" || f.named && g.chance(30) {
		return "return"
	}
	return "return " + g.value(s, s.function.result)
}

func (g *generator) jump(s *scene) string {
	return g.choose(
		option{always, 3, func() string { return g.returning(s) }},
		option{always, 6, func() string {
			if len(s.labels) == 0 {
				return ""
			}
			return pick(g, "break ", "continue ") + pick(g, s.labels...)
		}},
		option{panics, 4, g.oneOf("panic(1)")},
		option{goexits, 3, g.oneOf("runtime.Goexit()")},
		option{exits, 3, g.oneOf("os.Exit(1)", `log.Fatal("fatal")`)},
	)
}

func (g *generator) loop(s *scene, header string, declared ...variable) string {
	inner, label := *s, g.fresh("L")
	inner.labels = append(slices.Clip(s.labels), label)
	inner.vars = slices.Concat(s.vars, declared)
	var first []string
	for _, v := range declared {
		first = append(first, "_ = "+v.name+"\n")
	}
	if header == "" && g.chance(80) {
		first = append(first, "if lib.Input() {\nbreak\n}\n")
	}
	text := "for " + header + " " + g.block(inner, first...)
	if mentions(text, label) {
		return label + ":\n" + text
	}
	return text
}

func (g *generator) rangeOverFunc(s *scene) string {
	if s.iterator {
		return ""
	}
	return g.loop(s, fmt.Sprint("range seq", g.IntN(g.iterators)))
}

func (g *generator) goTo(s *scene) string {
	label := g.fresh("L")
	if g.chance(30) {
		return fmt.Sprintf("%s:\n%s\nif lib.Input() {\ngoto %[1]s\n}", label, g.block(*s))
	}
	return fmt.Sprintf("if %s {\ngoto %s\n}\n%s\n%[2]s:\n%[4]s", g.condition(s), label, g.block(*s), g.action(s))
}

func (g *generator) deferral(s *scene) string {
	return "defer " + g.choose(
		option{always, 5, func() string { return g.simpleCall(s) }},
		option{always, 4, func() string { return g.closure(*s) + "()" }},
		option{always, 1, func() string {
			k := pick(g, g.kinds()...)
			return g.closure(*s, variable{name: g.fresh("v"), kind: k}) + "(" + g.value(s, k) + ")"
		}},
		option{always, 2, func() string {
			if s.rank >= len(g.functions) {
				return ""
			}
			return g.invocation(s, pick(g, g.functions[s.rank:]...))
		}},
	)
}

func (g *generator) recovery(s *scene) string {
	if s.iterator {
		return ""
	}
	inner := *s
	inner.function, inner.labels = &function{}, nil
	return "defer " + g.choose(
		option{always, 1, g.oneOf("rescue()")},
		option{always, 1, g.oneOf("func() { recover() }()", "func() { rescue() }()", "func() {\nif lib.Input() {\nrecover()\n}\n}()")},
		option{always, 3, func() string { return "func() {\nif recover() != nil " + g.block(inner) + "\n}()" }},
		option{always, 1, func() string {
			return "func() {\nif r := recover(); r != nil {\n" + g.action(&inner) + "\npanic(r)\n}\n}()"
		}},
	)
}

// detached returns the scene of a goroutine, which cannot write its parent's local variables.
func (s *scene) detached() scene {
	inner := *s
	inner.vars = nil
	for _, v := range s.vars {
		if v.kind != funcKind && v.kind != doerKind && v.kind != boxKind {
			inner.vars = append(inner.vars, variable{v.name, v.kind, true})
		}
	}
	return inner
}

func (g *generator) spawn(s *scene) string {
	inner := s.detached()
	if g.chance(50) {
		return "go " + g.closure(inner) + "()"
	}
	// The arguments must have no steps of their own.
	inner.depth = maxDepth
	if s.rank < len(g.functions) && g.chance(60) {
		f := pick(g, g.functions[s.rank:]...)
		if call := g.invocation(&inner, f); strings.Count(call, "(") == 1 {
			return "go " + call
		}
	}
	return "go " + pick(g, "A()", "B()")
}

func (g *generator) communication(s *scene) string {
	c := g.fresh("c")
	if g.chance(50) {
		return fmt.Sprintf("%s := make(chan int, 1)\n%[1]s <- 1\n%s\n<-%[1]s", c, g.action(s))
	}
	return fmt.Sprintf("%s, %[1]sb := lib.Channels()\n_ = %[1]sb\nselect {\ncase <-%[1]s:\n%s\n%s:\n%s\n}",
		c, g.block(*s), pick(g, "default", "case <-"+c+"b"), g.block(*s))
}
