package oracle

import (
	"fmt"
	"go/format"
	"math/rand/v2"
	"regexp"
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
	features
)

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
	functions []*function
	iterators int
	ownObject bool // Obj is declared in the program, and not in lib
	names     int
	fuel      int // statements left for the current function
}

// Generate returns the case of a seed.
func Generate(seed uint64) Case {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0x5eed))}
	density := 20 + g.IntN(35)
	for f := range features {
		g.enabled[f] = f == always || g.chance(density)
	}
	g.enabled[objects] = g.chance(45)
	g.enabled[defers] = g.enabled[defers] || g.chance(35)
	g.ownObject = g.chance(50)
	program := g.program()
	return Case{Name: fmt.Sprint("seed-", seed), Program: program, Spec: g.spec(program)}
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

// A helper is a declaration that a program gets if it mentions the name.
type helper struct{ name, text string }

func (g *generator) helpers() []helper {
	param, arg := "", ""
	if g.enabled[objects] {
		param, arg = "o *Obj", "o"
	}
	object := "type Obj = lib.Obj"
	if g.ownObject {
		object = `type Obj struct{ _ int }
			func (o *Obj) Lock() {}
			func (o *Obj) Unlock() {}
			func (o *Obj) Use() {}
			func (o *Obj) TryLock() bool { return lib.Input() }`
	}
	// A helper mentions only those below it.
	return []helper{
		{"A", "func A() {}"}, {"B", "func B() {}"}, {"C", "func C() {}"},
		{"Note", "func Note(n int) {}"},
		{"High", "const High = 2"},
		{"Check", "func Check() error {\nif lib.Input() {\nreturn ErrBad\n}\nreturn nil\n}"},
		{"Ok", "func Ok() bool { return lib.Input() }"},
		{"Open", "func Open() (*Obj, error) {\nif lib.Input() {\nreturn nil, ErrBad\n}\nreturn &Obj{}, nil\n}"},
		{"New", "func New() *Obj { return &Obj{} }"},
		{"Release", "func Release(o *Obj) {}"},
		{"hold", "func hold(o *Obj) func() {\no.Lock()\nreturn o.Unlock\n}"},
		{"apply", "func apply[T any](x T, f func(T)) { f(x) }"},
		{"same", "func same[T any](x T) T { return x }"},
		{"perform", fmt.Sprintf("func perform[D Doer](d D, %s) { d.Do(%s) }", param, arg)},
		{"cell", "type cell[T any] struct{ v T }\nfunc (c *cell[T]) get() T { return c.v }"},
		{"rescue", "func rescue() {\nif recover() != nil {\nlib.Y()\n}\n}"},
		{"DoFunc", fmt.Sprintf("type DoFunc func(%[1]s)\nfunc (f DoFunc) Do(%[1]s) { f(%s) }", param, arg)},
		{"T2", "type T2 struct{ T0 }"},
		{"T3", "type T3 struct{ Doer }"},
		{"T0", "type T0 struct{}"},
		{"T1", "type T1 struct{ _ int }"},
		{"Doer", fmt.Sprintf("type Doer interface{ Do(%s) }", param)},
		{"Locker", "type Locker interface {\nLock()\nUnlock()\nUse()\n}"},
		{"Wrapper", "type Wrapper struct{ *Obj }"},
		{"Box", "type Box struct {\no *Obj\non bool\nf func()\nmu Obj\n}"},
		{"guard", "var guard Obj"},
		{"stats", "var stats = new(Stats)\ntype Stats struct{ count, other int }"},
		{"shared", "var shared = new(Obj)"},
		{"kept", "var kept *Obj"},
		{"global", "var global bool"},
		{"ErrBad", `var ErrBad = errors.New("bad")`},
		{"Obj", object},
	}
}

// mentions reports whether code has the name, other than after a dot.
func mentions(code, name string) bool {
	for i := 0; ; i += len(name) {
		j := strings.Index(code[i:], name)
		if j < 0 {
			return false
		}
		i += j
		if around := code[max(i-1, 0):min(i+len(name)+1, len(code))]; slices.Contains(identifier.FindAllString(around, -1), name) {
			return true
		}
	}
}

var (
	identifier = regexp.MustCompile(`\.?\w+`)
	importPath = []string{"errors", "fmt", "log", "os", "runtime", "slices", "sync", libPath}
)

// complete adds the helpers and imports that code needs.
func (g *generator) complete(code string) string {
	for _, h := range g.helpers() {
		if mentions(code, h.name) {
			code += h.text + "\n"
		}
	}
	src, err := format.Source([]byte(withImports(code)))
	if err != nil {
		panic(fmt.Sprintf("oracle: %v in\n%s", err, code))
	}
	return string(src)
}

// withImports makes a file of declarations.
func withImports(code string) string {
	text := "package p\n\n"
	for _, path := range importPath {
		if mentions(code, path[strings.LastIndex(path, "/")+1:]) {
			text += fmt.Sprintf("import %q\n", path)
		}
	}
	return text + "\n" + code
}
