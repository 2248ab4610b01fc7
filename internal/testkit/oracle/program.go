package oracle

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// A feature is a family of statements. Each program uses a few, so that they
// meet often and a failure is easy to read (Groce et al. 2012, "Swarm testing").
type feature uint8

const (
	always feature = iota
	recursion
	closures
	interfaces
	generics
	iterators
	defers
	panics
	goexits
	exits
	errorResults
	flags
	constants
	loops
	jumps
	objects
	containers
	goroutines
	channels
	fields
	callbacks
	entries

	// These reach for the edges of the model, and each has a switch.
	losses
	backPointers
	holders
	accesses
	dependencies

	features
)

// switches names the features that Settings can turn off.
var switches = map[string]feature{
	"losses": losses, "back-pointers": backPointers, "holders": holders, "accesses": accesses, "dependencies": dependencies,
}

// Settings vary what is generated and demanded. The zero value is the widest.
type Settings struct {
	Without []string // keys of switches
	Lenient bool     // every property has that option
}

func (s Settings) allows(f feature) bool {
	return !slices.ContainsFunc(s.Without, func(name string) bool { return switches[name] == f })
}

// A kind is the type of a generated variable.
type kind string

const (
	boolKind   kind = "bool"
	intKind    kind = "int"
	errorKind  kind = "error"
	objectKind kind = "*Obj"
	funcKind   kind = "func()"
	doerKind   kind = "Doer"
	boxKind    kind = "*Box"
	parentKind kind = "*Parent"
	childKind  kind = "*Child"
)

type variable struct {
	name     string
	kind     kind
	readOnly bool
}

type function struct {
	name   string
	params []variable
	result kind // empty if there is none
	named  bool // the result is called res
}

// A scene is what a statement can refer to.
type scene struct {
	function *function // the innermost, which a return ends
	rank     int       // functions from this index on can be called without recursion
	vars     []variable
	depth    int
	labels   []string // of the enclosing loops
	iterator bool     // a recover here could swallow the panic of a loop's body
}

type generator struct {
	*rand.Rand
	enabled   [features]bool
	settings  Settings
	functions []*function
	exported  *function // an entry point beside Main, or nil
	iterators int
	ownObject bool // Obj is declared in the program, and not in lib
	names     int
	fuel      int // statements left for the current function
}

// Generate returns the case of a seed.
func Generate(seed uint64, settings Settings) Case {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0x5eed)), settings: settings}
	density := 20 + g.IntN(35)
	for f := range features {
		g.enabled[f] = f == always || g.chance(density) && settings.allows(f)
	}
	g.enabled[objects] = g.chance(55)
	for _, f := range []feature{losses, backPointers, holders} {
		g.enabled[f] = g.enabled[f] && g.enabled[objects]
	}
	g.enabled[entries] = g.enabled[entries] || g.enabled[objects] && g.chance(30)
	g.enabled[errorResults] = g.enabled[errorResults] || g.enabled[objects] && g.chance(25)
	g.enabled[defers] = g.enabled[defers] || g.chance(35)
	g.ownObject = g.chance(50)
	program := g.program()
	return Case{Name: fmt.Sprint("seed-", seed), Program: program, Spec: g.spec(program), Dependency: g.dependency(program)}
}

func (g *generator) chance(percent int) bool { return g.IntN(100) < percent }

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g *generator) fresh(prefix string) string {
	g.names++
	return fmt.Sprint(prefix, g.names)
}

// An option is a way to write something, if its feature is enabled. It returns
// the empty string where it does not apply.
type option struct {
	feature feature
	weight  int
	write   func() string
}

// choose needs one option that always applies.
func (g *generator) choose(options ...option) string {
	total := 0
	for _, o := range options {
		total += o.weight
	}
	for {
		n := g.IntN(total)
		i := slices.IndexFunc(options, func(o option) bool { n -= o.weight; return n < 0 })
		if g.enabled[options[i].feature] {
			if text := options[i].write(); text != "" {
				return text
			}
		}
	}
}

func (g *generator) oneOf(texts ...string) func() string {
	return func() string { return pick(g, texts...) }
}

// kinds returns the kinds of variable that the enabled features use.
func (g *generator) kinds() []kind {
	kinds := []kind{boolKind}
	for _, k := range []struct {
		feature
		kind
	}{
		{objects, objectKind}, {objects, objectKind}, {flags, boolKind}, {constants, intKind},
		{errorResults, errorKind}, {closures, funcKind}, {interfaces, doerKind}, {containers, boxKind},
		{backPointers, parentKind}, {backPointers, childKind},
	} {
		if g.enabled[k.feature] {
			kinds = append(kinds, k.kind)
		}
	}
	return kinds
}

func (g *generator) signature(name string) *function {
	f := &function{name: name, named: g.chance(50)}
	if g.enabled[objects] && g.chance(70) {
		f.params = append(f.params, variable{name: g.fresh("o"), kind: objectKind})
	}
	for range g.IntN(3) {
		f.params = append(f.params, variable{name: g.fresh("v"), kind: pick(g, g.kinds()...)})
	}
	if g.enabled[errorResults] && g.chance(50) {
		f.result = errorKind
	} else if g.chance(35) {
		f.result = pick(g, g.kinds()...)
	}
	// A recovered panic would leave any other result nil, and unsafe to use.
	if g.enabled[panics] && f.result != errorKind && f.result != boolKind && f.result != intKind {
		f.result = ""
	}
	f.named = f.named && (f.result == errorKind || f.result == boolKind || f.result == intKind)
	return f
}

func (g *generator) program() string {
	main := &function{name: "Main"}
	if g.enabled[objects] {
		for range g.IntN(3) {
			main.params = append(main.params, variable{name: g.fresh("o"), kind: objectKind})
		}
	}
	if g.enabled[flags] && g.chance(50) {
		main.params = append(main.params, variable{name: g.fresh("v"), kind: boolKind})
	}
	if g.enabled[backPointers] {
		main.params = append(main.params, variable{name: g.fresh("v"), kind: pick(g, parentKind, parentKind, childKind)})
	}
	for i := range 1 + g.IntN(3) {
		g.functions = append(g.functions, g.signature(fmt.Sprint("f", i)))
	}
	if g.enabled[iterators] {
		g.iterators = 1 + g.IntN(2)
	}
	size := 3 + g.IntN(6)
	code := "func " + main.name + g.body(scene{}, main, size+2) + "\n\n"
	for i, f := range g.functions {
		code += "func " + f.name + g.body(scene{rank: i + 1}, f, size) + "\n\n"
	}
	if g.enabled[entries] {
		code += g.entryPoint() + "\n\n"
	}
	leaf := scene{rank: len(g.functions), iterator: true}
	if g.enabled[interfaces] {
		for _, receiver := range []string{"(t T0)", "(t *T1)"} {
			code += "func " + receiver + " Do" + g.body(leaf, &function{params: g.objectParam()}, 2) + "\n\n"
		}
	}
	for i := range g.iterators {
		code += g.iterator(leaf, i) + "\n\n"
	}
	if g.chance(20) {
		code += "func init() {\n" + g.event(&leaf) + "\n}\n\n"
	}
	return g.complete(code)
}

func (g *generator) objectParam() []variable {
	if !g.enabled[objects] {
		return nil
	}
	return []variable{{name: g.fresh("o"), kind: objectKind}}
}

// body writes the signature and body of f. A closure passes no fuel, and shares its parent's.
func (g *generator) body(s scene, f *function, fuel int) string {
	s.function, s.labels = f, nil
	s.vars = slices.Concat(s.vars, f.params)
	var params []string
	for _, p := range f.params {
		params = append(params, p.name+" "+string(p.kind))
	}
	result := string(f.result)
	if f.named {
		result = "(res " + result + ")"
		s.vars = append(s.vars, variable{name: "res", kind: f.result})
	}
	count := 1 + g.IntN(2)
	if fuel > 0 {
		g.fuel, count = fuel, fuel
	}
	text := "(" + strings.Join(params, ", ") + ") " + result + " {\n"
	if f.name == "Main" && g.enabled[flags] {
		text += "global = " + pick(g, "true", "false", "lib.Input()") + "\n"
	}
	text += g.statements(&s, count)
	if f.name != "" && s.rank < len(g.functions) && g.chance(85) {
		text += g.callOf(&s, g.functions[s.rank]) + "\n" + g.action(&s) + "\n"
	}
	if f.name == "Main" && g.enabled[losses] {
		text += g.noReturn(&s) + "\n"
	}
	if f.result != "" {
		text += g.returning(&s) + "\n"
	}
	return text + "}"
}

func (g *generator) iterator(s scene, i int) string {
	s.function = &function{}
	g.fuel = 3
	text := fmt.Sprintf("func seq%d(yield func() bool) {\n", i)
	for range 1 + g.IntN(2) {
		text += g.statements(&s, g.IntN(2))
		stop := "if !yield() {\n" + g.statements(s.nested(), g.IntN(2)) + "return\n}\n"
		text += pick(g, stop, stop, "if lib.Input() {\n"+stop+"}\n", "for range 2 {\n"+stop+"}\n")
	}
	return text + g.statements(&s, g.IntN(2)) + "}"
}
