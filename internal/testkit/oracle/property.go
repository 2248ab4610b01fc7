package oracle

import (
	"fmt"
	"slices"
	"strings"
)

const propertiesPerCase = 6

const specHeader = "import (\n\tp \".\"\n\t\"" + libPath + "\"\n)\n"

// A sketch is a property that is being generated.
type sketch struct {
	*generator
	events, scopes []string
}

func (g *generator) spec(program string) string {
	text := specHeader
	for i := range propertiesPerCase {
		text += "\n" + g.property(fmt.Sprint("rule-", i), program)
	}
	return text
}

// patterns returns the patterns that the program may match, those with the
// object apart.
func (g *generator) patterns(program string) (events, objectEvents, scopes []string) {
	offer := func(list *[]string, needle string, patterns ...string) {
		if strings.Contains(program, needle) {
			*list = append(*list, patterns...)
		}
	}
	offer(&events, "func A(", "p.A", "p.A", "p.A")
	offer(&events, "func B(", "p.B", "p.B", "p.B")
	offer(&events, "func C(", "p.C", "p.C")
	offer(&events, "lib.X", "lib.X", "lib.X")
	offer(&events, "lib.Y", "lib.Y", "lib.Y")
	offer(&events, "lib.Try", "nil = lib.Try", "!nil = lib.Try")
	offer(&events, "func Check(", "nil = p.Check", "!nil = p.Check", "p.Check")
	offer(&events, "func Ok(", "true = p.Ok", "false = p.Ok")
	offer(&events, "func Note(", "p.Note(0)", "p.Note(1)", "p.Note(-1)", "p.Note(_)")
	if mentions(program, "High") {
		offer(&events, "func Note(", "p.Note(p.High)", "p.Note(p.High)")
	}
	offer(&events, "panic(", "panic", "panic")
	offer(&events, "\tgo ", "go", "go p.f*")
	offer(&events, "<- 1", "send", "recv", "send", "recv")
	offer(&events, "select {", "select", "select", "recv")
	offer(&events, "type Stats", "read p.Stats.count", "write p.Stats.count", "read p.Stats.count", "write p.Stats.count")
	for _, field := range []string{"level", "entries", "list", "text"} {
		offer(&events, "registry."+field, "write p.Registry."+field, "write p.Registry."+field)
	}
	offer(&events, "LoadInt32", "read p.Registry.level")
	offer(&events, "type Doer", "p.Doer.Do", "p.T0.Do")
	offer(&scopes, "type Doer", "p.Doer.Do", "p.T1.Do")
	offer(&scopes, "func apply[", "p.apply")
	offer(&scopes, "func seq0", "p.seq*")
	offer(&scopes, "func f1", "p.f* except p.f0", "p.f0 | p.f1")
	scopes = append(scopes, "p.Main", "p.f*", "p.f*")
	events = append(events, "p.f*")

	owner := "lib"
	if g.ownObject {
		owner = "p"
	}
	if mentions(program, "Obj") && g.enabled[objects] {
		objectEvents = []string{"o.Lock", "o.Unlock", "o.Lock", "o.Unlock", "o.Use", "o.Lock | true = o.TryLock"}
		events = append(events, owner+".Obj.Lock", owner+".Obj.U* except "+owner+".Obj.Use")
		offer(&objectEvents, "New()", "o = "+owner+".New")
		offer(&objectEvents, "Open()", "o, nil = "+owner+".Open", "o, nil = "+owner+".Open")
		offer(&objectEvents, "func Release", "p.Release(o)", "o.Unlock | p.Release(o)")
	}
	for _, f := range g.functions {
		name := "p." + f.name
		calls := []string{name}
		switch f.result {
		case errorKind:
			calls = append(calls, "nil = "+name, "!nil = "+name)
		case boolKind:
			calls = append(calls, "true = "+name, "false = "+name)
		}
		if len(f.params) > 0 && f.params[len(f.params)-1].kind == boolKind {
			calls = append(calls, name+"(..., true)")
		}
		events, scopes = append(events, pick(g, calls...)), append(scopes, calls...)
		if objectEvents != nil && len(f.params) > 0 && f.params[0].kind == objectKind {
			objectEvents = append(objectEvents, name+"(o, ...)")
		}
	}
	return events, objectEvents, scopes
}

func (g *generator) property(name, program string) string {
	events, objectEvents, scopes := g.patterns(program)
	k := &sketch{generator: g}
	header := "property " + name
	hasObject := objectEvents != nil && g.chance(80)
	if hasObject {
		header += map[bool]string{true: "(o *p.Obj)", false: "(o *lib.Obj)"}[g.ownObject]
	}
	var lines []string
	// The cases of a batch are loaded together, so a property that starts from
	// every entry point must match nothing in the others.
	if (g.ownObject || !hasObject) && g.chance(35) {
		events = slices.DeleteFunc(events, func(pattern string) bool { return !strings.Contains(pattern, "p.") || strings.HasPrefix(pattern, "go") })
	} else if g.exported != nil && g.chance(70) {
		lines = []string{"from " + pick(g, "", "p.Main | ") + "p." + g.exported.name}
	} else {
		lines = []string{"from p.Main"}
	}
	if g.settings.Lenient {
		lines = append(lines, "option lenient")
	}
	declaration := func() string { return header + " {\n\t" + strings.Join(lines, "\n\t") + "\n}\n" }
	if hasObject && g.chance(45) {
		lines = append(lines, g.protocol(objectEvents)...)
		return declaration()
	}
	option := ""
	if strings.Contains(program, "func init") && g.chance(40) {
		option = "init-first"
	} else if strings.Contains(program, "\tgo ") && g.chance(30) {
		option = "inherit-history"
	}
	var used []string
	for _, event := range []string{"a", "b", "c"}[:2+g.IntN(2)] {
		from := events
		if hasObject && (event == "a" || g.chance(85)) {
			from = objectEvents
		}
		pattern := pick(g, from...)
		for tries := 0; tries < 5 && slices.Contains(used, pattern); tries++ {
			pattern = pick(g, from...)
		}
		used, k.events = append(used, pattern), append(k.events, event)
		lines = append(lines, "event "+event+": "+pattern)
	}
	if hasObject && g.chance(20) {
		lines = append(lines, "track a")
	}
	if option != "" {
		// What these options mean for debts and for open scopes is not defined.
		lines = append(lines, "option "+option, pick(g, "never "+k.stretch(false), "require a before b", "require b before a"))
		return declaration()
	}
	count := pick(g, 0, 1, 1, 2)
	if hasObject {
		count = pick(g, 0, 0, 0, 1)
	}
	for _, scope := range []string{"s", "t"}[:count] {
		pattern := pick(g, scopes...)
		if call := pick(g, append(objectEvents, "")...); hasObject && strings.HasSuffix(call, "(o, ...)") {
			pattern = call
		}
		if scope == "s" && g.enabled[recursion] && !hasObject && g.chance(25) {
			pattern = pick(g, "p.f*", "p.f0")
			lines = slices.DeleteFunc(lines, func(line string) bool { return strings.HasPrefix(line, "event") })
			lines = append(lines, "scope s: "+pattern, "never recursion in s")
			return declaration()
		}
		k.scopes = append(k.scopes, scope)
		lines = append(lines, "scope "+scope+": "+pattern)
	}
	lines = append(lines, k.clause()...)
	return declaration()
}

// protocol returns the declarations of a property in the style of the built-in
// checks. It concerns one object's history alone, so its search is pruned.
func (g *generator) protocol(objectEvents []string) []string {
	var lines []string
	taken := pick(g, "o.Lock", "o.Lock | true = o.TryLock")
	released := pick(g, "o.Unlock", "o.Unlock", "o.Unlock | o.Use")
	if slices.Contains(objectEvents, "p.Release(o)") && g.chance(50) {
		released += " | p.Release(o)"
	}
	births := slices.DeleteFunc(slices.Clone(objectEvents), func(p string) bool { return !strings.HasPrefix(p, "o =") && !strings.HasPrefix(p, "o, nil =") })
	tracks := g.chance(25)
	if len(births) > 0 && g.chance(50) {
		taken, tracks = strings.Join(slices.Compact(births), " | "), g.chance(85)
	}
	other := pick(g, objectEvents...)
	if tracks {
		lines = append(lines, "track "+pick(g, "a", "a", "a", "a | b"))
		// Only with track is it defined which function first meets the object.
		if g.enabled[errorResults] && g.chance(50) {
			released += " | fail"
		} else if g.enabled[errorResults] && g.chance(50) {
			other = "fail"
		}
	}
	if g.enabled[panics] && g.chance(40) {
		lines = append(lines, "option ignore-crashes")
	}
	lines = append(lines, "event a: "+taken, "event b: "+released, "event c: "+other)
	ban := "never " + pick(g, "a a", "b b", "b ... c", "a c", "b c", "(a | c) a")
	if g.chance(35) {
		return append(lines, pick(g, ban, ban, ban, "require a before c", "match (a c* b)*"))
	}
	if g.chance(45) {
		callee := "p.Main"
		if g.exported != nil && g.chance(70) {
			callee = "p." + g.exported.name
		}
		lines = append(lines, "handoff "+callee)
	}
	lines = append(lines, "require "+pick(g, "b", "b", "(b | c)")+" after a")
	if g.chance(25) {
		lines = append(lines, ban)
	}
	return lines
}

// clause returns a clause, after any rule that it needs.
func (k *sketch) clause() []string {
	in, outside := "", ""
	if k.scopes != nil && k.chance(60) {
		scope := pick(k.generator, k.scopes...)
		in, outside = " in "+scope, " outside "+scope
	}
	k.Shuffle(len(k.events), func(i, j int) { k.events[i], k.events[j] = k.events[j], k.events[i] })
	a, b := k.events[0], k.events[1]
	if len(k.events) > 2 && k.chance(30) {
		b = "(" + b + " | " + pick(k.generator, k.events[2], k.events[2], k.events[2], a) + ")"
	}
	switch n := k.IntN(100); {
	case n < 18:
		return []string{"require " + pick(k.generator, a+" before "+b, b+" before "+a) + in}
	case n < 42:
		return []string{"require " + b + " after " + a + in}
	case n < 64:
		return []string{"never " + k.stretch(true) + in}
	case n < 72:
		// Whether braces can look into a call that breaks the stretch is not defined.
		return []string{"never " + k.stretch(false) + outside}
	case n < 80 && k.scopes != nil:
		body := pick(k.generator, "(R | "+a+" | "+b+")*", a+"* R* "+b+"*", "(R | "+a+" R* "+b+")*", "R? | ... "+a)
		return []string{"rule R = " + k.scopes[0] + "{ " + body + " }", pick(k.generator, "match (R | "+a+" | "+b+")*", "never R "+a) + in}
	case n < 88:
		return []string{"match " + pick(k.generator, "("+a+" "+b+")*", "... "+a+" ...", "!(... "+a+" "+b+" ...)", "(... "+b+")?") + in}
	}
	return []string{"match " + pick(k.generator, "", "... ") + k.expr(3) + pick(k.generator, "", " ...") + in}
}

// stretch writes an expression that lacks the empty word.
func (k *sketch) stretch(nested bool) string {
	if !nested {
		flat := sketch{generator: k.generator, events: k.events}
		return flat.stretch(true)
	}
	text := k.item(2)
	for range k.IntN(3) {
		text += " " + pick(k.generator, k.item(1), k.item(1), k.expr(1))
	}
	return text
}

func (k *sketch) item(depth int) string {
	switch n := k.IntN(10); {
	case n < 3 && k.scopes != nil:
		if scope := pick(k.generator, k.scopes...); depth == 0 || k.chance(40) {
			return scope
		} else {
			return scope + "{ " + k.expr(depth-1) + " }"
		}
	case n == 3:
		return pick(k.generator, "_", "(_ & !"+k.events[0]+")")
	}
	return pick(k.generator, k.events...)
}

func (k *sketch) expr(depth int) string {
	if depth == 0 {
		return pick(k.generator, k.item(0), k.item(0), k.item(0), "...", "()")
	}
	switch k.IntN(8) {
	case 0, 1:
		return "(" + k.expr(depth-1) + " " + k.expr(depth-1) + ")"
	case 2:
		return "(" + k.expr(depth-1) + " | " + k.expr(depth-1) + ")"
	case 3:
		return "(" + k.expr(depth-1) + " & " + k.expr(depth-1) + ")"
	case 4:
		return "!" + k.expr(depth-1)
	case 5, 6:
		return "(" + k.expr(depth-1) + ")" + pick(k.generator, "*", "*", "+", "?")
	}
	return k.item(depth)
}
