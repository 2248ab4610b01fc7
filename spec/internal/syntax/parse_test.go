package syntax

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode"

	"github.com/vracheck/vracheck/internal/vocab"
)

var update = flag.Bool("update", false, "rewrite the golden files")

func mustParse(t *testing.T, name, src string) *File {
	t.Helper()
	f, problems := Parse(name, []byte(src))
	for _, p := range problems {
		t.Error(Render(p, f.Text))
	}
	if t.Failed() {
		t.FailNow()
	}
	return f
}

func readFile(t testing.TB, name string) string {
	t.Helper()
	src, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(src), "\r\n", "\n")
}

// inProperty puts body on line 3 of a file that declares a, b, c and s.
func inProperty(body string) string {
	return "import \"os\"\nproperty p(f *os.File) {\n" + body +
		"\nevent a: f.Read\nevent b: f.Write\nevent c: f.Close\nscope s: os.Exit\nnever c c\n}\n"
}

func TestFrozenSample(t *testing.T) {
	src := readFile(t, "testdata/v1.vspec")
	got := dump(mustParse(t, "testdata/v1.vspec", src))
	if *update {
		if err := os.WriteFile("testdata/v1.golden", []byte(got), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if want := readFile(t, "testdata/v1.golden"); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
	for name, variant := range map[string]string{
		"Windows":             "\ufeff" + strings.ReplaceAll(src, "\n", "\r\n"),
		"non-breaking spaces": strings.NewReplacer("\t", "\u00a0", ", ", ",\u00a0", " are ", "\u00a0are ").Replace(src),
		"no final newline":    strings.TrimSpace(src),
	} {
		if other := dump(mustParse(t, "testdata/v1.vspec", variant)); other != got {
			t.Errorf("%s: got:\n%s", name, other)
		}
	}
}

func TestExpressions(t *testing.T) {
	for src, want := range map[string]string{
		"a b | c & a":      "or(seq(e0 e1) and(e2 e0))",
		"!a* b":            "seq(not(star(e0)) e1)",
		"!!a":              "not(not(e0))",
		"a...b":            "seq(e0 star(_) e1)",
		"(_ & !a)+":        "plus(and(_ not(e0)))",
		"s s{} s {a}?":     "seq(s0{star(_)} s0{()} opt(s0{e0}))",
		"(a\n| b\n)":       "or(e0 e1)",
		"a & // why\n\nb":  "and(e0 e1)",
		"a /* between */b": "seq(e0 e1)",
	} {
		f := mustParse(t, "p.vspec", inProperty("match "+src))
		if got := dumpExpr(f.Properties[0].Clauses[0].Expr); got != want {
			t.Errorf("%q: got %s, want %s", src, got, want)
		}
	}
}

// The words that came after the first grammar still serve as names.
func TestContextualWords(t *testing.T) {
	for _, w := range strings.Fields("send recv select fail read write except track handoff option recursion model version self reaches routes excuse like") {
		asObject := fmt.Sprintf("property p(%[1]s func()) {\nevent %[1]s: %[1]s | go %[1]s\nscope s: %[1]s.M\nnever %[1]s in s\n}", w)
		p := mustParse(t, "p.vspec", asObject).Properties[0]
		if got := join(p.Vocabulary.Events[0].Patterns, dumpPattern); got != "call -[](...) go -[](...)" || p.Clauses[0].Kind != Never {
			t.Errorf("%s as an object: %s, %v", w, got, p.Clauses[0])
		}
		asPackage := fmt.Sprintf("import (\n%[1]s \"x\"\n)\nproperty %[1]s {\nevent e:\n%[1]s.F | go %[1]s.G\nrule %[1]s = e\nmatch (\n%[1]s)\n}", w)
		p = mustParse(t, "p.vspec", asPackage).Properties[0]
		if got := join(p.Vocabulary.Events[0].Patterns, dumpPattern); got != "call <x>[F](...) go <x>[G](...)" {
			t.Errorf("%s as a package: %s", w, got)
		}
	}
}

func TestPatterns(t *testing.T) {
	for _, test := range []struct{ src, want, phrase string }{
		{"reaches os.File.Write", "reaches <os>[File Write](...)", "call that reaches os.File.Write"},
		{"os.*.func like func(int) error", "call <os>[*](...)", "os.*.func like func(int) error"},
		{"true = read os.File.done", "read <os>[File done](...) -> true", "read of os.File.done giving true"},
		{"!nil =\nread f.err", "read -[err](...) -> !nil", "read of {object}.err giving non-nil"},
	} {
		p := mustParse(t, "p.vspec", inProperty("event e: "+test.src)).Properties[0]
		pattern := p.Vocabulary.Events[0].Patterns[0]
		if got, phrase := dumpPattern(pattern), p.Phrases[pattern.Pos]; got != test.want || phrase != test.phrase {
			t.Errorf("%s: got %s, worded as %q", test.src, got, phrase)
		}
	}
}

func TestRoutePatterns(t *testing.T) {
	v := mustParse(t, "p.vspec", inProperty("from routes\nexcept \"post  /login\"\nfrom \"* /a/*\" | \"tool *\"\nexcuse \"GET *\"")).Properties[0].Vocabulary
	show := func(p vocab.RoutePattern) string { return p.Method + "," + p.Path }
	if got := join(v.Routes, show) + "; " + join(v.Excused, show); got != ",/* ,/a/* ,tool *; POST,/login GET,*" {
		t.Errorf("got %s", got)
	}
}

func TestImportNames(t *testing.T) {
	dir := t.TempDir()
	for name, src := range map[string]string{
		"go.mod": "module example.com/m\n", "m.go": "package shop\n", "a_test.go": "package shop_test\n",
		"a_gen.go": "//go:build ignore\n\npackage main\n", "util/u.go": "package helpers\n",
	} {
		name = filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(src), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for _, test := range []struct{ imports, name, want string }{
		{`"github.com/jackc/pgx/v5"`, "pgx", "<github.com/jackc/pgx/v5>"},
		{`"k8s.io/api/core/v1"`, "v1", "<k8s.io/api/core/v1>"},
		{`"gopkg.in/yaml.v3"`, "yaml", "<gopkg.in/yaml.v3>"},
		{`"x.com/go-sqlite3"`, "sqlite3", "<x.com/go-sqlite3>"},
		{`"x.com/nats.go"`, "nats", "<x.com/nats.go>"},
		{`"x.com/kafka-go"`, "kafka", "<x.com/kafka-go>"},
		{`"x.com/go-foo-bar"`, "foobar", "<x.com/go-foo-bar>"},
		{`"x.com/go-errors"; "errors"`, "errors", "<errors>"},
		{`"net/..."`, "net", "<net/...>"},
		{`"."`, "shop", "<dir:" + filepath.Base(dir) + ">"},
		{`"./util/"`, "helpers", "<dir:util>"},
		{`"./util/..."`, "util", "<dir:util/...>"},
		{`"example.com/m/util"`, "helpers", "<example.com/m/util>"},
	} {
		f := mustParse(t, filepath.Join(dir, "p.vspec"), fmt.Sprintf("import (%s)\nmodel %s.F {}", test.imports, test.name))
		if got := dumpImport(f.Models[0].Callees[0].Package); got != test.want {
			t.Errorf("%s in %s: got %s, want %s", test.name, test.imports, got, test.want)
		}
	}
}

func TestProblems(t *testing.T) {
	tests := []struct{ src, want string }{ // each problem as "line:column fragment", joined by "; "
		{inProperty("never aa"), `3:7 did you mean "a"`},
		{inProperty("event e: reaches f.Close"), "3:18 cannot name the object"},
		{inProperty("event e: nil = reaches os.Remove"), "3:16 takes no results"},
		{inProperty("scope e: reaches os.Remove"), "3:10 declare it as an event"},
		{inProperty("event e: nil = write f.err"), "3:16 takes no results"},
		{inProperty("event e: nil, _ = read f.err"), "3:10 a field has one value"},
		{inProperty(`from routes except os.Exit`), "3:20 write it in quotes"},
		{inProperty(`excuse " "`), "3:8 this route is empty"},
		{"import \"os\"\nmodel os.F(h) { route \"/\" to g }", "2:30 unknown parameter"},
		{"import \"os\"\nmodel os.F { paths tidy }", "2:20 the styles are"},
		{"import \"os\"\nmodel os.F { give request.host }", "2:19 a request has no host"},
		{inProperty("never a in b"), "3:12 is an event, and a scope is needed"},
		{inProperty("never a{b}"), "3:7 is an event, and a scope is needed"},
		{inProperty("require s before a"), "3:9 is a scope, and an event is needed"},
		{inProperty("require a | b before c"), "3:11 parentheses"},
		{inProperty("require a befor c"), `3:11 did you mean "before"`},
		{inProperty("match a outside s"), "3:9 only a never"},
		{inProperty("never os.Exit"), "3:7 declare an event"},
		{inProperty("never (a b"), "3:7 no closing"},
		{inProperty("never a**"), "3:9 expected the end of the line"},
		{inProperty("never a\n| b"), "4:1 end of the line above"},
		{inProperty("never a else “no”"), "3:14 curly quote “"},
		{inProperty("never a else \"no”"), "3:14 curly quote ”"},
		{inProperty("never a else 'no'"), "3:14 double quotes"},
		{inProperty("never a … b"), "3:9 three dots"},
		{inProperty("never a\u200b"), "3:8 U+200B"},
		{inProperty("# note"), "3:1 begins with //"},
		{inProperty("evnet x: f.Sync"), `3:1 did you mean "event"`},
		{inProperty("rule a = b"), "4:7 already declared, as a rule on line 3"},
		{inProperty("event after: f.Sync"), "3:7 reserved word"},
		{inProperty("event my-x: f.Sync"), `3:9 cannot hold a "-"`},
		{inProperty("event x:"), "4:1 expected pkg.Func"},
		{inProperty("event x: oss.Open"), `3:10 did you mean "os"`},
		{inProperty("event x: f, err = os.Open"), `3:13 unknown operand "err"`},
		{inProperty("event x: os.A.B.C"), "3:10 too many names"},
		{inProperty("event x: (*os.File).Sync"), "3:10 pointer receivers"},
		{inProperty("event x: os.F[int]"), "3:14 type arguments"},
		{inProperty("event x: os.F(1.5)"), "3:15 integer"},
		{inProperty("event x: os.F(09)"), "3:15 not a valid integer"},
		{inProperty("event x: read os.Args"), "3:15 needs a field"},
		{inProperty("scope x: go os.F"), "3:10 a scope is a call"},
		{inProperty("option init-frist"), `3:8 did you mean "init-first"`},
		{inProperty("rule R = a R | b"), "3:12 outside a scope's braces"},
		{inProperty("rule R = Q\nrule Q = s{R} | R"), "3:10 outside a scope's braces"},
		{inProperty("rule R = s{!Q}\nrule Q = R"), `3:13 through "!"`},
		{inProperty("rule R = s{R} & a"), `3:12 through "&"`},
		{inProperty("rule R = s{Q & a R} | s{!Q}\nrule Q = a"), `3:18 through "&"`},
		{inProperty("rule R = s{(Q & a) P}\nrule P = R?\nrule Q = s{Q*}"), ""},
		{inProperty("event x: os.F(1)\nevent y: os.F(_)\nevent z: os.F"), ""},
		{inProperty("event x: nil = f.Read\nevent y: f.Wr* except f.Write"), ""},
		{inProperty("never x\nevent y os.F\nnever (y\nnever z"), "3:7 unknown; 4:9 expected \":\"; 5:7 no closing; 6:7 unknown"},
		{inProperty("never " + strings.Repeat("(", 5000)), "3:107 limit is 100"},
		{inProperty("event x: os.F(" + strings.Repeat("_,", 64) + "_)"), "3:143 limit is 64"},
		{"import \"os\"\nproperty p(os *os.File) {}", "2:12 shadows the import"},
		{"property p(c *Conn) {}", "1:14 undefined: Conn"},
		{"import \"os\"\nproperty p(c []io.File) {}", "2:16 io"},
		{"import \"os\"\nproperty p(c map[os.File]_0) {}", "2:26 undefined: _0"},
		{"import \"os\"\nproperty p(c [os.File]) {}", "2:14 not a Go type"},
		{"property p {\ntrack a\n}", "2:1 needs a property with an object; 2:7 unknown event"},
		{"property p {}", "1:10 warning: property p demands nothing"},
		{"property p {\nproperty q { never x }", `1:12 no closing "}"; 2:20 unknown`},
		{"import (\"a/x\"; \"b/x\")", "1:16 already imported"},
		{"import (\"a/v1\"; \"b/v1\")\nmodel v1.F {}", "2:7 could be"},
		{"import “os”\nmodel os.F {}", "1:8 curly quote"},
		{`import "..."`, "1:8 needs a name"},
		{`import ".\\api"`, "1:8 forward slashes"},
		{"import \"os\"\nmodel os.F(f) { call g; cal f; take self }", `2:22 unknown parameter; 2:25 did you mean "call"; 2:37 covers a function`},
		{"import \"os\"\nmodel os.F(a..., b) {}", "2:12 only the last"},
		{inProperty("event x: use f.Name"), "3:14 only the object itself"},
		{inProperty("event x: use g"), "3:14 only the object itself"},
		{"version 2\nsomething new", "1:9 version 2 is unknown"},
		{"/* open", "1:1 no closing"},
		{strings.Repeat(" ", MaxFileSize+1), "0:0 too large"},
		{"// caf\xe9\n", "0:0 warning: the file is not UTF-8"},
		{"// nothing yet\n", ""},
	}
	for _, test := range tests {
		f, problems := Parse("p.vspec", []byte(test.src))
		wants := strings.FieldsFunc(test.want, func(r rune) bool { return r == ';' })
		ok := len(problems) == len(wants)
		var got []string
		for i, p := range problems {
			got = append(got, Render(p, ""))
			if ok {
				place, fragment, _ := strings.Cut(strings.TrimSpace(wants[i]), " ")
				ok = place == fmt.Sprintf("%d:%d", p.Pos.Line, p.Pos.Column) && strings.Contains(got[i], fragment)
			}
		}
		if !ok {
			t.Errorf("%.100q:\ngot  %s\nwant %s", f.Text, strings.Join(got, "\n     "), test.want)
		}
	}
}

func TestRender(t *testing.T) {
	problem := vocab.Problem{Pos: vocab.Pos{File: "a.vspec", Line: 2, Column: 8}, Message: "bad \x1b", Suggestion: "fix it"}
	got := Render(problem, "one\n\t世界e\u0301\a x\nthree")
	want := "a.vspec:2:8: bad \\x1b\n    2 | \t世界e\u0301\\a x\n      | \t        ^\n      = fix it"
	if got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
	problem.Pos = vocab.Pos{File: "a.vspec", Line: 1, Column: 5000}
	if got := Render(problem, strings.Repeat("x", 10000)); len(got) > 5*excerptRadius {
		t.Errorf("a long line took %d bytes", len(got))
	}
}

func FuzzParse(f *testing.F) {
	f.Add(readFile(f, "testdata/v1.vspec"))
	f.Add(inProperty("rule R = s{ !a R* } & (b | ...)\nevent x: _, nil = os.F(1, \"s\") except os.G"))
	f.Add("import \"os\"\nmodel os.F(a, b...) { format b with a }")
	f.Fuzz(func(t *testing.T, src string) {
		file, problems := Parse("testdata/p.vspec", []byte(src))
		for _, p := range problems {
			if p.Pos.Line > strings.Count(file.Text, "\n")+1 || p.Pos.Column > len([]rune(lineOf(file.Text, p.Pos.Line)))+1 {
				t.Errorf("%v is outside the file", p)
			}
			if s := Render(p, file.Text); strings.ContainsFunc(s, func(r rune) bool { return unicode.IsControl(r) && r != '\n' && r != '\t' }) {
				t.Errorf("control character in %q", s)
			}
		}
		for _, p := range file.Properties {
			if !strings.Contains(file.Text, p.Source) {
				t.Errorf("source %q is not in the file", p.Source)
			}
			for _, c := range p.Clauses {
				if (c.Expr == nil) == (c.Kind == Match || c.Kind == Never) ||
					(len(c.First) == 0 || len(c.Then) == 0) == (c.Kind == RequireBefore || c.Kind == RequireAfter) ||
					c.Region != Everywhere && int(c.Scope) >= len(p.Vocabulary.Scopes) {
					t.Errorf("incomplete clause %+v", c)
				}
			}
		}
		dump(file) // panics on a malformed tree
	})
}
