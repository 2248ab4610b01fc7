package oracle

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// This file writes the statements that reach for the edges of the model: runs
// that never return, back pointers, holders of the standard library, and
// accesses to a field that do not name it.

// soleName is a variable that opens a block, and is the only one to refer to its object.
const soleName = "sole"

// soleOwner writes a block at whose end an object is lost.
func (g *generator) soleOwner(s *scene) string {
	release := pick(g, "sole.Unlock()\n", "if "+g.condition(s.nested())+" {\nsole.Unlock()\n}\n", "")
	return fmt.Sprintf("%s{\nsole := %s\nsole.Lock()\n%s\n%s}", pick(g, "", "for range 2 ", "for lib.Input() "), g.constructor("New"), g.action(s), release)
}

// noReturn writes the end of a Main that does not return.
func (g *generator) noReturn(s *scene) string {
	return pick(g, "os.Exit(0)", `log.Fatal("stopped")`, "select {}", "for {\n"+g.event(s)+"\n}", "for {\n"+g.soleOwner(s)+"\nif lib.Input() {\nos.Exit(0)\n}\n}")
}

// family declares a parent and a child that point to each other, built in one of several ways.
func (g *generator) family() string {
	link := pick(g,
		"p.child = &Child{parent: p}",
		"c := new(Child)\nc.parent = p\np.child = c",
		"p.child = childOf(p)",
		"p.adopt(new(Child))",
	)
	text := `type Parent struct { child *Child; mu Obj }
		type Child struct { parent *Parent }
		func NewChild() *Child { return NewParent().child }
		func NewParent() *Parent {
		p := new(Parent)
		` + link + `
		return p
		}
		func (c *Child) up() *Parent { return c.parent }
		func (c *Child) visit() {
		c.parent.mu.Lock()
		c.parent.mu.Unlock()
		}`
	if strings.Contains(link, "childOf") {
		text += "\nfunc childOf(p *Parent) *Child { return &Child{parent: p} }"
	} else if strings.Contains(link, "adopt") {
		text += "\nfunc (p *Parent) adopt(c *Child) { p.child, c.parent = c, p }"
	}
	return text
}

// relative writes a parent or a child, often by way of the other.
func (g *generator) relative(s *scene, k kind) string {
	parent, child := g.variable(s, parentKind), g.variable(s, childKind)
	var ways []string
	if parent != "" {
		ways = append(ways, parent, parent, parent+".child.parent", parent+".child.up()")
	}
	if child != "" {
		ways = append(ways, child+".parent", child+".up()", child+".parent.child.parent")
	}
	if ways == nil {
		ways = []string{"NewParent()"}
	}
	if k == childKind {
		return pick(g, ways...) + ".child"
	}
	return pick(g, ways...)
}

// relatives holds a parent's lock around something that may reach it through the child.
func (g *generator) relatives(s *scene) string {
	inside := pick(g, g.relative(s, childKind)+".visit()", g.action(s))
	return fmt.Sprintf("%s.mu.Lock()\n%s\n%s.mu.Unlock()", g.relative(s, parentKind), inside, g.relative(s, parentKind))
}

// holderForms put the object %[2]s into a holder %[1]s, and take it out again.
var holderForms = []struct{ put, take string }{
	{"%[1]s := context.WithValue(context.Background(), contextKey{}, %[2]s)", "%[1]s.Value(contextKey{}).(*Obj)"},
	{"var %[1]s sync.Map\n%[1]s.Store(1, %[2]s)\n%[1]sv, _ := %[1]s.Load(1)", "%[1]sv.(*Obj)"},
	{"var %[1]s atomic.Pointer[Obj]\n%[1]s.Store(%[2]s)", "%[1]s.Load()"},
	{"%[1]s := make(chan *Obj, 1)\n%[1]s <- %[2]s", "<-%[1]s"},
	{"%[1]s := []*Obj{new(Obj), %[2]s}", "%[1]s[1:][0]"},
	{"%[1]s := append([]*Obj{new(Obj)}, %[2]s)", "%[1]s[len(%[1]s)-1]"},
	{"var %[1]s [2]*Obj\n%[1]s[1] = %[2]s", "%[1]s[:][1]"},
	{"%[1]s := map[string]*Obj{}\n%[1]s[\"key\"] = %[2]s", "%[1]s[\"key\"]"},
}

// throughHolder gives an object another name by way of a holder.
func (g *generator) throughHolder(s *scene) string {
	o := g.variable(s, objectKind)
	if o == "" {
		return ""
	}
	form, holder, name := pick(g, holderForms...), g.fresh("h"), g.fresh("o")
	steps := []string{fmt.Sprintf(form.put, holder, o), name + " := " + fmt.Sprintf(form.take, holder)}
	steps = slices.Insert(steps, g.IntN(3), o+"."+pick(g, "Lock", "Lock", "Unlock", "Use")+"()")
	s.vars = append(slices.Clip(s.vars), variable{name: name, kind: objectKind})
	return strings.Join(steps, "\n") + "\n" + name + "." + pick(g, "Lock", "Unlock", "Unlock", "Use") + "()"
}

const registryDeclaration = `var registry = &Registry{entries: map[int]int{}, list: make([]int, 1)}
	type Registry struct { level int32; entries map[int]int; list []int; text strings.Builder }`

// indirectAccesses are statements that read or write a field other than by assigning it.
var indirectAccesses = map[string]struct {
	operation string
	fields    []string
}{
	"set(&stats.count)":                     {"write", []string{"count"}},
	"_ = load(&stats.count)":                {"read", []string{"count"}},
	"*stats = Stats{}":                      {"write", []string{"count", "other"}},
	"atomic.StoreInt32(&registry.level, 1)": {"write", []string{"level"}},
	"atomic.LoadInt32(&registry.level)":     {"read", []string{"level"}},
	"registry.entries[1] = 1":               {"write", []string{"entries"}},
	"delete(registry.entries, 1)":           {"write", []string{"entries"}},
	"registry.list[0] = 1":                  {"write", []string{"list"}},
	`registry.text.WriteString("x")`:        {"write", []string{"text"}},
}

func (g *generator) indirectAccess() string {
	return pick(g, slices.Sorted(maps.Keys(indirectAccesses))...)
}

var holderName = regexp.MustCompile(`\bh\d+\b`)

// hasInferredAliases reports whether a program has back pointers, holders or a dependency.
// The model need not follow an object through every one of those, if it lists the place.
func hasInferredAliases(program string) bool {
	return mentions(program, "Parent") || holderName.MatchString(program) || strings.Contains(program, dependencyPath)
}
