package oracle

import (
	"fmt"
	"go/format"
	"regexp"
	"slices"
	"strings"
)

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
		{"contextKey", "type contextKey struct{}"},
		{"set", "func set(n *int) { *n = 1 }"},
		{"load", "func load(n *int) int { return *n }"},
		{"registry", registryDeclaration},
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
	importPath = []string{"context", "errors", "fmt", "log", "os", "runtime", "slices", "strings", "sync", "sync/atomic", libPath, dependencyPath}
)

// complete adds the helpers and imports that code needs.
func (g *generator) complete(code string) string {
	if g.enabled[backPointers] {
		code += g.family() + "\n"
	}
	for _, h := range g.helpers() {
		if mentions(code, h.name) {
			code += h.text + "\n"
		}
	}
	return formatted(withImports(code))
}

func formatted(code string) string {
	src, err := format.Source([]byte(code))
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
