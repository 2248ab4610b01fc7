package oracle

import "fmt"

// variable returns the name of a variable of kind k, or the empty string.
func (g *generator) variable(s *scene, k kind) string {
	var names []string
	for _, v := range s.vars {
		if v.kind == k {
			names = append(names, v.name)
		}
	}
	if names == nil {
		return ""
	}
	return pick(g, names...)
}

func (g *generator) constructor(name string) string {
	if g.ownObject {
		return name + "()"
	}
	return "lib." + name + "()"
}

// value writes an expression of kind k. Only an error can be nil.
func (g *generator) value(s *scene, k kind) string {
	// deeper guards the options that nest.
	deeper := func(write func(*scene) string) func() string {
		return func() string {
			if s.depth >= maxDepth {
				return ""
			}
			return write(s.nested())
		}
	}
	return g.choose(
		option{always, 8, func() string { return g.variable(s, k) }},
		option{always, 6, func() string { return g.literal(s, k) }},
		option{always, 3, deeper(func(s *scene) string {
			for _, f := range g.functions[s.rank:] {
				if f.result == k {
					return g.invocation(s, f)
				}
			}
			return ""
		})},
		option{generics, 2, deeper(func(s *scene) string {
			return fmt.Sprintf(pick(g, "same[%s](%s)", "(&cell[%s]{%s}).get()"), k, g.value(s, k))
		})},
		option{containers, 1, deeper(func(s *scene) string {
			return fmt.Sprintf(pick(g, "([]%s{%s})[0]", "(map[int]%s{1: %s})[1]", "(struct{ v %s }{%s}).v"), k, g.value(s, k))
		})},
		option{containers, 4, func() string {
			box, field := g.variable(s, boxKind), map[kind]string{objectKind: ".o", boolKind: ".on", funcKind: ".f"}[k]
			if box == "" || field == "" {
				return ""
			}
			return box + field
		}},
	)
}

func (g *generator) literal(s *scene, k kind) string {
	nests := s.depth < maxDepth
	switch k {
	case boolKind:
		return g.choose(
			option{always, 6, g.oneOf("true", "false", "lib.Input()", "lib.Input()", "Ok()")},
			option{flags, 1, g.oneOf("global")},
		)
	case intKind:
		return pick(g, "0", "1", "High", "-1")
	case errorKind:
		if err := g.variable(s, errorKind); err != "" && g.chance(15) {
			return `fmt.Errorf("wrapped: %w", ` + err + ")"
		}
		return pick(g, "nil", "nil", "ErrBad", `errors.New("new")`, "Check()", "Check()", "lib.Try()")
	case parentKind, childKind:
		return g.relative(s, k)
	case objectKind:
		if g.enabled[backPointers] && g.chance(60) {
			return "(&" + g.relative(s, parentKind) + ".mu)"
		}
		if box := g.variable(s, boxKind); box != "" && g.chance(60) {
			return "(&" + box + ".mu)"
		}
		return pick(g, g.constructor("New"), g.constructor("New"), "shared", "new(Obj)", "(&guard)")
	case funcKind:
		if o := g.variable(s, objectKind); o != "" && g.chance(35) {
			return pick(g, o+".Lock", o+".Unlock", "Locker("+o+").Use", "hold("+o+")")
		}
		if nests && g.chance(60) {
			return g.closure(*s)
		}
		if g.enabled[interfaces] && !g.enabled[objects] && !s.iterator && g.chance(50) {
			return pick(g, "(T0{}).Do", "new(T1).Do", "Doer(T2{}).Do")
		}
		return pick(g, "A", "B", "lib.X")
	case doerKind:
		if nests && g.chance(15) {
			return "(T3{" + g.value(s.nested(), doerKind) + "})"
		}
		if nests && g.chance(20) {
			return "DoFunc(" + g.closure(*s, g.objectParam()...) + ")"
		}
		return pick(g, "(T0{})", "new(T1)", "(T2{})", "new(T0)")
	}
	object := "nil"
	if g.enabled[objects] {
		if object = g.variable(s, objectKind); object == "" {
			object = g.constructor("New")
		}
	}
	return fmt.Sprintf("(&Box{o: %s, on: %s, f: %s})", object, pick(g, "true", "false"), pick(g, "A", "B"))
}

func (g *generator) condition(s *scene) string {
	return g.choose(
		option{always, 4, g.oneOf("lib.Input()")},
		option{always, 5, func() string { return pick(g, "", "!") + g.value(s, boolKind) }},
		option{flags, 2, func() string {
			return g.value(s, boolKind) + pick(g, " && ", " || ", " == ", " != ") + g.value(s, boolKind)
		}},
		option{constants, 3, func() string { return g.value(s, intKind) + pick(g, " == 0", " != 1", " == High", " > 0") }},
		option{errorResults, 6, func() string {
			if err := g.variable(s, errorKind); err != "" {
				return pick(g, err+" != nil", err+" != nil", err+" == nil", err+" == ErrBad", "errors.Is("+err+", ErrBad)")
			}
			return ""
		}},
	)
}
