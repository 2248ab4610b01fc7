package bind

import (
	"cmp"
	"context"
	"fmt"
	"go/types"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/tools/txtar"
	"pgregory.net/rapid"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

var (
	shop *load.Program
	db   *types.Package
)

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "bind")
	if err == nil {
		defer os.RemoveAll(dir)
		err = loadShop(dir)
	}
	if err != nil {
		panic(err)
	}
	m.Run()
}

func loadShop(dir string) error {
	archive, err := txtar.ParseFile("testdata/shop.txtar")
	if err != nil {
		return err
	}
	files, err := txtar.FS(archive)
	if err != nil {
		return err
	}
	if err := os.CopyFS(dir, files); err != nil {
		return err
	}
	if shop, err = load.Load(context.Background(), load.Config{Dir: dir}); err != nil {
		return err
	}
	db = shop.Packages[0].SSA.Pkg
	return nil
}

const imports = `import ("./db"; tree "./db/..."; all "..."; "sync"; "example.com/shop/bd"; "./dbb")` + "\n"

func parse(t testing.TB, src string) *spec.Set {
	t.Helper()
	set, err := spec.Parse(filepath.Join(shop.ModuleRoots[0], "x.vspec"), []byte(imports+src))
	if err != nil {
		t.Fatal(err)
	}
	return set
}

// vocabulary parses declarations, split by ";", with an object if they start with "(".
func vocabulary(t testing.TB, decls string) *vocab.Vocabulary {
	t.Helper()
	object := ""
	if strings.HasPrefix(decls, "(") {
		object, decls, _ = strings.Cut(decls, ") ")
		object += ")"
	}
	src := "property p" + object + " {\n" + strings.ReplaceAll(decls, "; ", "\n") + "\nmatch ...\n}"
	return parse(t, src).Properties()[0].Variants[0].Vocabulary()
}

func mustBind(t testing.TB, decls string) *Binding {
	t.Helper()
	b, problems := Vocabulary(shop, vocabulary(t, decls))
	if slices.ContainsFunc(problems, func(p vocab.Problem) bool { return !p.Warning }) {
		t.Fatalf("%s: %v", decls, problems)
	}
	return b
}

func lookup(name string) types.Object {
	if name == "Mutex" || name == "Locker" {
		return db.Imports()[0].Scope().Lookup(name)
	}
	if name == "cachePut" {
		return shop.Packages[1].SSA.Pkg.Scope().Lookup("Put")
	}
	if name == "init" {
		return shop.Packages[0].SSA.Func("init#1").Object()
	}
	return db.Scope().Lookup(name)
}

// callee returns Func or Type.Method, as a call site would have it.
func callee(name string) Callee {
	owner, method, ok := strings.Cut(name, ".")
	if !ok {
		return Callee{Func: lookup(name).(*types.Func)}
	}
	recv := lookup(owner).Type()
	if !types.IsInterface(recv) {
		recv = types.NewPointer(recv)
	}
	fn, _, _ := types.LookupFieldOrMethod(recv, false, db, method)
	return Callee{Func: fn.(*types.Func).Origin(), Recv: recv}
}

var allCallees = strings.Fields(`init Put PutAll Open OpenWrapped Release Pair Map flush cachePut
	Closer.Close Store.Close Store.Get Pinger.Close Shutter.Close Conn.Close Conn.Get Conn.Read Conn.ReadAt Wrapped.Close
	File.Close Odd.Close Queue.Push List.Push Ints.Push Guarded.LockAll Mutex.Lock Locker.Lock`)

func (b *Binding) anchorString(id AnchorID) string {
	s := "x"
	for _, f := range b.Anchors[id].Fields {
		s += "." + f.Name()
	}
	return s
}

func (b *Binding) dump(rules []Rule) string {
	list := func(cs []Constraint) string {
		var parts []string
		for _, c := range cs {
			switch c.Kind {
			case vocab.Itself:
				parts = append(parts, b.anchorString(c.Anchor))
			case vocab.Literal:
				parts = append(parts, c.Value.String())
			default:
				parts = append(parts, map[vocab.OperandKind]string{vocab.Any: "_", vocab.Rest: "...", vocab.Nil: "nil", vocab.NotNil: "!nil"}[c.Kind])
			}
		}
		return strings.Join(parts, ",")
	}
	var parts []string
	for _, r := range rules {
		s := fmt.Sprint(r.Index)
		if r.Receiver != NoAnchor {
			s += "@" + b.anchorString(r.Receiver)
		}
		if s += "(" + list(r.Args) + ")"; r.Results != nil {
			s += "=" + list(r.Results)
		}
		parts = append(parts, s)
	}
	return strings.Join(parts, " ")
}

func TestWhatPatternsMatch(t *testing.T) {
	const closers = "Closer.Close Store.Close Pinger.Close Shutter.Close Conn.Close Wrapped.Close File.Close"
	for decls, want := range map[string]string{
		"event e: db.Put":                    "Put",
		"event e: db.flush | db.Map":         "Map flush",
		"event e: db.init":                   "init",
		"event e: db.*":                      "Put PutAll Open OpenWrapped Release Pair Map flush",
		"event e: db.* except db.P* | db.O*": "Release Map flush",
		"event e: db.*()":                    "PutAll OpenWrapped Pair flush",
		`event e: db.*("k", ...)`:            "Put PutAll Map",
		`event e: db.*(_, _, "k")`:           "PutAll",
		"event e: db.*(255)":                 "Open Map",
		"event e: db.*(256)":                 "Map",
		"event e: db.*(-1)":                  "Map",
		"event e: nil = db.*":                "Put Map",
		"event e: nil, nil = db.*":           "Open OpenWrapped Pair",
		"event e: tree.Put":                  "Put cachePut",
		"event e: all.Put()":                 "cachePut",
		"event e: all.*.*Lock*":              "Guarded.LockAll Mutex.Lock Locker.Lock",
		"event e: db.*.Lock*":                "Guarded.LockAll",
		"event e: db.Guarded.Lock":           "Mutex.Lock",
		"event e: db.Conn.Close":             "Conn.Close Wrapped.Close",
		"event e: db.Wrapped.Get":            "Conn.Get",
		"event e: db.Conn.Read*":             "Conn.Read Conn.ReadAt",
		"event e: db.Closer.Close":           closers,
		"event e: db.Store.Close":            "Closer.Close Store.Close Pinger.Close Conn.Close Wrapped.Close",
		"event e: db.Store.* except db.Conn.Close | db.Store.Get": "Closer.Close Store.Close Pinger.Close",
		"event e: db.List.Push":                                   "List.Push",
		"event e: db.Queue.Push":                                  "Queue.Push List.Push Ints.Push",

		"(x *db.Conn) event e: x.Close":                 "Closer.Close Store.Close Pinger.Close Conn.Close Wrapped.Close",
		"(x db.Store) event e: x.Close":                 closers,
		"(x *db.Conn) event e: x.Log.Close":             closers,
		"(x *db.Conn) event e: x.mu.Lock":               "Mutex.Lock Locker.Lock",
		"(x *db.Conn) event e: x.Read* except x.ReadAt": "Conn.Read",
		"(x *db.List) event e: x.Push":                  "Queue.Push List.Push",
		"(x *db.Conn) event e: x, nil = db.*":           "Open",
		"(x *db.Conn) event e: db.*(..., x)":            "Put Release Map",
		"(x db.Store) event e: x, _ = db.*":             "Open OpenWrapped",
	} {
		for _, optional := range []bool{false, true} {
			v := vocabulary(t, decls)
			v.Optional = optional
			b, problems := Vocabulary(shop, v)
			got := slices.DeleteFunc(slices.Clone(allCallees), func(name string) bool { return len(b.Events(callee(name))) == 0 })
			if strings.Join(got, " ") != want || len(problems) > 0 || b.Empty || b.Events(Callee{}) != nil {
				t.Errorf("%s (optional: %v)\ngot  %v %v\nwant [%s]", decls, optional, got, problems, want)
			}
		}
	}
}

func TestRules(t *testing.T) {
	for _, test := range []struct{ decls, callee, want string }{
		{`event a: db.Put("k", nil); event b: !nil = db.Put | db.Put | db.Put`, "Put", `0("k",nil) 1(...)=!nil 1(...)`},
		{"event a: db.Open(db.ReadWrite)", "Open", "0(1)"},
		{"event a: ..., nil = db.PutAll", "PutAll", "0(...)=_,nil"},
		{"event a: ..., nil, ... = db.Pair", "Pair", "0(...)=nil,_ 0(...)=_,nil"},
		{"event a: ... = db.flush", "flush", "0(...)="},
		{"(x *db.Conn) event a: db.Release(x.Log)", "Release", "0(x.Log)"},
		{"(x *db.Conn) event a: x.mu.Lock", "Mutex.Lock", "0@x.mu(...)"},
		{"(x *db.Guarded) event a: x.Lock", "Mutex.Lock", "0@x.Mutex(...)"},
		{"(x *db.Conn | *db.Wrapped) event a: nil = x.Close", "Conn.Close", "0@x(...)=nil 0@x.Conn(...)=nil"},
		{"(x *db.Wrapped) event a: x.Close", "Closer.Close", "0@x.Conn(...) 0@x(...)"},
		{"(x *db.Wrapped) event a: x.Log.Close", "File.Close", "0@x.Conn.Log(...)"},
		{"(x *db.Conn | db.File) event a: x.Get", "Conn.Get", "0@x(...)"},
	} {
		b := mustBind(t, test.decls)
		if got := b.dump(b.Events(callee(test.callee))); got != test.want {
			t.Errorf("%s on %s: got %s, want %s", test.decls, test.callee, got, test.want)
		}
	}
}

func TestOtherKindsOfPattern(t *testing.T) {
	b := mustBind(t, `(x *db.Wrapped) from db.Open*; scope s: nil = db.Put; scope v: x.OnClose; event hook: x.OnClose("idle"); `+
		`event put: go db.Put; event later: go x.OnClose; event spawn: go; event hit: read x.stats.hits; `+
		`event size: write db.List.size | send; event wait: recv | send`)
	field := func(t types.Type, name string) *types.Var { return members(t, glob{name})[0].object.(*types.Var) }
	hits := field(field(lookup("Conn").Type(), "stats").Type(), "hits")
	for _, test := range []struct {
		rules []Rule
		want  string
	}{
		{b.Scopes(callee("Put")), "0(...)=nil"},
		{b.ValueScopes(), "1@x.Conn.OnClose(...)"},
		{b.ValueEvents(), `0@x.Conn.OnClose("idle")`},
		{b.Events(callee("Put")), ""},
		{b.GoEvents(callee("Put")), "1(...) 3(...)"},
		{b.GoValueEvents(), "2@x.Conn.OnClose(...)"},
		{b.GoEvents(Callee{}), "3(...)"},
		{b.FieldEvents(vocab.Read, hits), "4@x.Conn.stats()"},
		{b.FieldEvents(vocab.Write, hits), ""},
		{b.FieldEvents(vocab.Write, field(lookup("List").Type(), "size")), "5()"},
	} {
		if got := b.dump(test.rules); got != test.want {
			t.Errorf("got %q, want %q", got, test.want)
		}
	}
	if id, ok := b.Simple(vocab.Send); !ok || id != 5 {
		t.Errorf("send is event %d, %v", id, ok)
	}
	if _, ok := b.Simple(vocab.Panic); ok {
		t.Error("there is a panic event")
	}
	if !b.From(callee("Open")) || b.From(callee("Put")) {
		t.Error("from does not match just db.Open*")
	}

	b = mustBind(t, "(x db.Cancel) handoff all.*.Lock* except sync.Mutex.Lock; event a: x")
	if got := b.dump(b.ValueEvents()); got != "0@x(...)" {
		t.Errorf("calling the object: got %s", got)
	}
	if !b.Handoff(callee("Guarded.LockAll")) || b.Handoff(callee("Mutex.Lock")) {
		t.Error("handoff does not match just LockAll")
	}
}

func TestIsObjectType(t *testing.T) {
	ints, err := types.Instantiate(nil, lookup("List").Type(), []types.Type{types.Typ[types.Int]}, true)
	if err != nil {
		t.Fatal(err)
	}
	candidates := []types.Type{lookup("Conn").Type(), types.NewPointer(lookup("Conn").Type()), lookup("Wrapped").Type(),
		lookup("Closer").Type(), lookup("Store").Type(), types.NewPointer(ints), lookup("Cancel").Type()}
	for object, want := range map[string]string{
		"*db.Conn":             "Conn *Conn",
		"db.Conn | db.Cancel":  "Conn *Conn Cancel",
		"db.Store":             "Conn *Conn Wrapped Store",
		"*db.List":             "*List[int]",
		"db.Queue":             "*List[int]",
		"*sync.Mutex | func()": "Cancel",
	} {
		b := mustBind(t, "(x "+object+") event e: db.Put(_, x)")
		var got []string
		for _, c := range candidates {
			if b.IsObjectType(c) {
				got = append(got, types.TypeString(c, types.RelativeTo(db)))
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, want %s", object, got, want)
		}
	}
}

func TestCompositeObjectTypes(t *testing.T) {
	conn := lookup("Conn").Type()
	param := func(t types.Type) *types.Tuple { return types.NewTuple(types.NewParam(0, nil, "", t)) }
	for written, want := range map[string]types.Type{
		"[]db.Conn":            types.NewSlice(conn),
		"[2]*db.Conn":          types.NewArray(types.NewPointer(conn), 2),
		"*[]db.Conn":           types.NewPointer(types.NewSlice(conn)),
		"map[string]db.Conn":   types.NewMap(types.Typ[types.String], conn),
		"<-chan db.Conn":       types.NewChan(types.RecvOnly, conn),
		"func(db.Conn)error":   types.NewSignatureType(nil, nil, nil, param(conn), param(types.Universe.Lookup("error").Type()), false),
		"func(...db.Conn)bool": types.NewSignatureType(nil, nil, nil, param(types.NewSlice(conn)), param(types.Typ[types.Bool]), true),
	} {
		b := mustBind(t, "(x "+written+") event e: use x")
		if !b.IsObjectType(want) || b.IsObjectType(conn) || b.IsObjectType(types.NewSlice(types.Typ[types.Int])) {
			t.Errorf("%s is bound as %v", written, b.Types)
		}
	}
	if _, problems := Vocabulary(shop, vocabulary(t, "(x []db.Con) event e: use x")); !strings.Contains(describe(problems), `"Conn"`) {
		t.Errorf("a misspelt part gives %q", describe(problems))
	}
}

func TestUse(t *testing.T) {
	b := mustBind(t, "(x any) event put: sync.Pool.Put(x); event used: use x")
	if id, ok := b.Simple(vocab.Use); !ok || id != 1 || b.Vocabulary.Guide == nil {
		t.Errorf("use is event %d (%v), with the guide %v", id, ok, b.Vocabulary.Guide)
	}
}

func describe(problems []vocab.Problem) string {
	var lines []string
	for _, p := range problems {
		lines = append(lines, fmt.Sprintf("%d:%d: %s [%s]", p.Pos.Line, p.Pos.Column, p.Message, p.Suggestion))
	}
	return strings.Join(lines, "\n")
}

func TestProblems(t *testing.T) {
	for decls, want := range map[string]string{
		"event e: db.Putt":                       `package db has no function Putt [did you mean "Put"?]`,
		"event e: db.Ping":                       `[did you mean the method "Conn.Ping"?]`,
		"event e: db.Conn":                       "db.Conn is a type, not a function [name one of its methods",
		"event e: db.Con.Close":                  `package db has no type Con [did you mean "Conn"?]`,
		"event e: db.Conn.Clsoe":                 `db.Conn has no method Clsoe [did you mean "Close"?]`,
		"event e: db.File.Unlock":                "db.File has no method Unlock [it has Close]",
		"event e: db.Conn.Log":                   "db.Conn.Log is a field, not a method",
		"event e: db.Opne*":                      `Opne* matches no function of package db [did you mean "Open*"?]`,
		"event e: db.*.Pnig":                     `db.* has no method Pnig [did you mean "Ping"?]`,
		"event e: all.*.NoSuch*":                 "NoSuch* matches no method",
		"event e: db.Put*(1, 2, 3)":              "the operands fit nothing that Put* matches",
		"event e: db.Put except db.P*":           "the exceptions leave nothing",
		"event e: bd.Put":                        `cannot load package "example.com/shop/bd" [did you mean "example.com/shop/db"?]`,
		"event e: dbb.Put":                       `dbb [did you mean "db"?]`,
		"event e: db.Put(_)":                     "db.Put has 2 arguments, but the pattern gives 1 [its signature is func(key string, value any) error",
		"event e: nil = db.Open":                 "db.Open has 2 results, but the pattern gives 1",
		"event e: db.Put(nil, _)":                "3:17: argument 1 of db.Put has type string, and cannot be nil",
		"event e: ..., true = db.Open":           "3:15: result 2 of db.Open has type error, and cannot be true",
		`event e: db.PutAll("a", 2)`:             "argument 2 of db.PutAll has type string, and cannot be 2",
		"event e: db.Open(db.ReadOnyl)":          `no constant ReadOnyl [did you mean "ReadOnly"?]`,
		"event e: db.ErrGone = db.Put":           "db.ErrGone is a variable, not a constant",
		"event e: read db.Conn.Close":            "db.Conn.Close is a method, not a field",
		"scope s: db.Putt":                       "no function Putt",
		"(x *db.Con) event e: x.Close":           "no type Con",
		"(x *db.Store) event e: x.Close":         "[leave out the *]",
		"(x *db.Conn) event e: x":                "cannot be called",
		"(x *db.Conn) event e: x.Lgo.Close":      `has no field Lgo [did you mean "Log"?]`,
		"(x *db.Conn) event e: x.OnClose()":      "x.OnClose has 1 argument, but the pattern gives 0",
		"(x *db.Odd) event e: db.Release(x)":     "has type db.Closer, and cannot be x, which has type *db.Odd",
		"(x db.File | db.Odd) event e: x.Get":    "db.File has no method Get",
		"(x *db.Conn) event e: write x.stats.hi": "has no field hi",
	} {
		v := vocabulary(t, decls)
		_, problems := Vocabulary(shop, v)
		if got := describe(problems); len(problems) != 1 || problems[0].Warning || !strings.Contains(got, want) {
			t.Errorf("%s\ngot  %s\nwant %s", decls, got, want)
		}
		v.Optional = true
		if b, problems := Vocabulary(shop, v); len(problems) > 0 || !b.Empty && !strings.Contains(decls, "all.") {
			t.Errorf("%s, optional: Empty is %v, with %v", decls, b.Empty, problems)
		}
	}
	_, problems := Vocabulary(shop, vocabulary(t, "from db.Opn; event e: db.Put* | db.Open except db.PutAl"))
	if len(problems) != 2 || problems[0].Pos.Line != 3 || problems[1].Pos.Line != 4 {
		t.Errorf("want one problem in from, and one in except; got\n%s", describe(problems))
	}
}

func TestShadowing(t *testing.T) {
	for decls, want := range map[string]bool{
		"event a: db.Put | db.PutAll; event b: db.Put*":                 true,
		"event a: db.Put; event b: db.Put*":                             false,
		"event a: db.Put; event b: nil = db.Put":                        false,
		"event a: _ = db.Put; event b: nil = db.Put":                    true,
		"event a: db.Open(1); event b: db.Open(db.ReadWrite)":           true,
		"event a: db.Open(1); event b: db.Open":                         false,
		"event a: db.Closer.Close; event b: db.Store.Close":             true,
		"event a: db.Store.Close; event b: db.Closer.Close":             false,
		"event a: db.Store.Close; event b: db.Wrapped.Close":            true,
		"event a: db.Put* except db.Put; event b: db.Put":               false,
		"event a: panic; event b: panic | db.Put":                       false,
		"event a: go; event b: go db.Put":                               true,
		"event a: go db.Put; event b: go":                               false,
		"(x *db.Conn) event a: read db.Conn.Log; event b: read x.Log":   true,
		"(x *db.Conn) event a: x.Close; event b: db.Conn.Close":         false,
		"(x *db.Conn) event a: x.OnClose(_); event b: x.OnClose(\"k\")": true,
	} {
		_, problems := Vocabulary(shop, vocabulary(t, decls))
		got := len(problems) == 1 && problems[0].Warning && strings.HasPrefix(problems[0].Message, "event b never fires")
		if got != want || !want && len(problems) > 0 {
			t.Errorf("%s: got %q, want a warning: %v", decls, describe(problems), want)
		}
	}
}

func TestModels(t *testing.T) {
	ms := parse(t, `
model db.Put* (_, value) { take value }
model db.Map { block }
model db.Map (x) { return x }
model sync.Mutex.Lock { block }
model sync.Locker.Lock | sync.Locker.Unlock { panic }
model db.Closer.Close { exit }
model db.Release(c) { call c.Flush }
model db.Conn.Read { maybe self.OnClose }
`).Models()
	set, problems := Models(shop, ms)
	if len(problems) > 0 {
		t.Fatal(describe(problems))
	}
	for name, want := range map[string]int{
		"Put": 0, "PutAll": -1, "Open": -1, "Map": 2, "Mutex.Lock": 3, "Locker.Lock": 4, "Mutex.Unlock": 4,
		"Store.Close": 5, "Shutter.Close": 5, "File.Close": -1, "Release": 6, "Conn.Read": 7,
	} {
		m, got := set.Of(callee(name).Func), -1
		for i := range ms {
			if m == &ms[i] {
				got = i
			}
		}
		if got != want {
			t.Errorf("%s has model %d, want %d", name, got, want)
		}
	}
	for src, want := range map[string]string{
		"model db.Putt { block }":                   `did you mean "Put"?`,
		"model db.Open(_, f) { call f }":            "has 1 parameter, but this needs parameter 2",
		"model db.Open(f) { call f }":               "db.Mode cannot be called",
		"model db.flush { nonnil }":                 "db.flush has no result",
		"model db.Conn.Read { call self.Clsoe }":    `did you mean "Close"?`,
		"model db.Conn.Read { call self.Lg.Close }": `did you mean "Log"?`,
	} {
		ms := parse(t, src).Models()
		if _, problems := Models(shop, ms); len(problems) != 1 || !strings.Contains(describe(problems), want) {
			t.Errorf("%s: got %s, want %s", src, describe(problems), want)
		}
		ms[0].Optional = true
		if _, problems := Models(shop, ms); len(problems) > 0 {
			t.Errorf("%s, optional: got %s", src, describe(problems))
		}
	}
}

func TestWrapperForwardsAnyMethod(t *testing.T) {
	const use = "model db.Conn.Read { call self.Rewind }\n"
	for src, fits := range map[string]bool{use: false, use + "model db.Open(mode) { wrap mode }": true} {
		set, problems := Models(shop, parse(t, src).Models())
		if got := set.Of(callee("Conn.Read").Func) != nil; got != fits || (len(problems) == 0) != fits {
			t.Errorf("%s: modelled is %v, with %s", src, got, describe(problems))
		}
	}
}

func TestGlobAgainstPathMatch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pattern, name := rapid.StringMatching(`[aé*]{0,6}`).Draw(t, "glob"), rapid.StringMatching(`[aé]{0,6}`).Draw(t, "name")
		if want, _ := path.Match(pattern, name); newGlob(pattern).match(name) != want {
			t.Fatalf("want %v", want)
		}
	})
}

func TestConcurrentLookups(t *testing.T) {
	const decls = "(x db.Store) event a: x.Close | db.Store.* | db.P*"
	alone, shared := mustBind(t, decls), mustBind(t, decls)
	var group sync.WaitGroup
	for range 4 {
		for _, name := range allCallees {
			c := callee(name)
			want := alone.dump(alone.Events(c))
			group.Go(func() {
				if got := shared.dump(shared.Events(c)); got != want {
					t.Errorf("%s: got %s, want %s", name, cmp.Or(got, "nothing"), want)
				}
			})
		}
	}
	group.Wait()
}

func BenchmarkMiss(b *testing.B) {
	binding, c := mustBind(b, "(x *db.Conn) event a: x.Read* | db.Store.* | db.P*"), callee("Open")
	for b.Loop() {
		binding.Events(c)
	}
}
