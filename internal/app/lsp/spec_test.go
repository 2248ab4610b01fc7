package lsp

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"go.lsp.dev/protocol"

	"github.com/vracheck/vracheck/internal/app/source"
)

const imports = "import (\n\t\"./db\"\n\t\"container/list\"\n\t\"sync\"\n)\n"

// property wraps statements in a property whose object is d.
func property(statements string) string {
	return imports + "property p(d *db.DB) {\n\tevent put: d.Put\n\tscope opening: db.Open\n\tnever put\n\t" + statements + "\n}\n"
}

func (e *editor) complete(marked string) (labels []string, replaced protocol.Range) {
	result, err := e.server.Completion(e.t.Context(), &protocol.CompletionParams{TextDocumentPositionParams: e.edit(marked)})
	e.must(err)
	for _, item := range result.(*protocol.CompletionList).Items {
		labels, replaced = append(labels, item.Label), item.TextEdit.(*protocol.TextEdit).Range
	}
	return labels, replaced
}

func (e *editor) hover(marked string) string {
	hover, err := e.server.Hover(e.t.Context(), &protocol.HoverParams{TextDocumentPositionParams: e.edit(marked)})
	if e.must(err); hover == nil || hover.Contents == nil {
		return ""
	}
	return hover.Contents.(*protocol.MarkupContent).Value
}

// quote gives each location as its file's name and its line, with the range in «».
func (e *editor) quote(marked string, locations []protocol.Location) string {
	var quoted []string
	for _, at := range locations {
		lines := source.Split(source.Read(at.URI.FsPath()))
		if isSpec(at.URI.FsPath()) {
			lines = strings.Split(strings.Replace(marked, "‸", "", 1), "\n")
		}
		line := newDocument("", nil, lines[at.Range.Start.Line])
		start, end := line.offset(protocol.Position{Character: at.Range.Start.Character}), line.offset(protocol.Position{Character: at.Range.End.Character})
		shown := strings.TrimSpace(line.text[:start] + "«" + line.text[start:end] + "»")
		quoted = append(quoted, filepath.Base(at.URI.FsPath())+": "+shown)
	}
	return strings.Join(quoted, "; ")
}

// The parts share a session, since loading the code is most of the cost.
func TestSpecs(t *testing.T) {
	e := start(t)
	e.open("rules.vspec", property(""))
	for _, part := range []func(*testing.T, *editor){testCompletion, testDefinition, testHover, testProblems, testEveryOffset, testNewCode} {
		part(t, e)
	}
}

func testCompletion(t *testing.T, e *editor) {
	// A list that ends in "…" names some of what is offered.
	for marked, want := range map[string]string{
		"prop‸":                                                     "property",
		property("") + "‸":                                          "import model property version",
		imports + "‸":                                               "import model property version",
		property("ev‸"):                                             "event never",
		property("never put; req‸"):                                 "require",
		property("event ‸"):                                         "",
		property("// db.‸"):                                         "",
		property(`never put else "db.‸"`):                           "",
		property("option lenient, init-f‸"):                         "init-first",
		property("require put before ‸"):                            "opening put after …",
		property("rule R = opening{ p‸ }"):                          "put opening",
		property("never put...op‸"):                                 "opening",
		property("event e: ‸"):                                      "d db list sync panic nil …",
		property("event e: db.‸"):                                   "DB Log Open OpenLog open func",
		property("event e: db.DB.Put.‸"):                            "func",
		property("event e: db.* like db.‸"):                         "DB Log Plain",
		property("event e: d.Put(d.‸"):                              "Log Mutex dirty …",
		property("event e: go |\n db.op‸en"):                        "Open OpenLog open",
		property("event e: db.DB.‸"):                                "Lock Put TryLock Unlock",
		property("event e: db.*.P‸"):                                "Put",
		property("event e: read db.DB.‸"):                           "Log Mutex dirty …",
		property("event e: write d.Log.‸"):                          "dirty",
		property("event e: d.Lo‸"):                                  "Lock Log TryLock Unlock",
		property("event e: d.Put(_, db.‸"):                          "DB Fast Log Open OpenLog open",
		property("event e: db.F‸ = db.Open"):                        "Fast",
		property("from list.List.PushB‸"):                           "PushBack PushBackList",
		property("event e: list.List.lazy‸"):                        "lazyInit",
		property("event e: nothing.‸"):                              "",
		imports + "property p(x *db.‸":                              "DB Log Plain",
		imports + "property p(x *‸":                                 "db list sync",
		imports + "model db.OpenL‸":                                 "OpenLog",
		imports + "model db.Open { goe‸ }":                          "goexit",
		imports + "model db.DB.Put { call ‸ }":                      "self …",
		imports + "model db.DB.Put { call self.Log.P‸ }":            "Put",
		imports + "model sync.NewCond(l) { call l.‸ }":              "Lock Unlock",
		imports + "model db.Open() (r, _) { store r in r.dir‸ }":    "dirty",
		imports + "property p(x *db.Log | db.DB) { event e: x.P‸ }": "Put",
		"import \"./‸":                                              "./api ./db",
		"import (\n\t\"container/l‸\"\n)":                           "container/list",
		"import \"internal/‸\"":                                     "",
	} {
		got, _ := e.complete(marked)
		some, partial := strings.CutSuffix(want, " …")
		missing := slices.ContainsFunc(strings.Fields(some), func(label string) bool { return !slices.Contains(got, label) })
		if missing || !partial && strings.Join(got, " ") != want {
			t.Errorf("completion in\n%s\ngave %q, want %q", marked, got, want)
		}
	}
	if _, replaced := e.complete(strings.ReplaceAll(property("event /*🔒é*/ e: db.Op‸en"), "\n", "\r\n")); showRange(replaced) != "10:21-25" {
		t.Errorf("completion replaces %s", showRange(replaced))
	}
}

func testDefinition(t *testing.T, e *editor) {
	for marked, want := range map[string]string{
		property("event e: db.Op‸en"):              "db.go: func «Open»",
		property("event e: db.Op‸en*"):             "db.go: func «Open»; db.go: func «OpenLog»",
		property("event e: db.D‸B.Put"):            "db.go: type «DB»",
		property("event e: d.‸Put"):                "db.go: func (d *DB) «Put»",
		property("event e: d.Log.Put‸"):            "db.go: func (*Log) «Put»",
		property("event e: read d.Log.di‸rty"):     "db.go: type Log struct{ «dirty»",
		property("event e: read d.di‸rty"):         "db.go: «dirty»",
		property("event e: read d.Mu‸tex"):         "db.go: sync.«Mutex»",
		property("event e: d.Put(_, db.Fa‸st)"):    "db.go: const «Fast»",
		property("event e: list.List.Push‸Back"):   "list.go: func (l *List) «PushBack»",
		property("event e: d.Lo‸ck"):               "mutex.go: func (m *Mutex) «Lock»",
		property("event e: sync.Locker.Un‸lock"):   "mutex.go: «Unlock»",
		property("event e: d‸b.Open"):              "db.go: package «db»",
		property("event e: ‸d.Put"):                "rules.vspec: property p(«d»",
		property("never p‸ut in opening"):          "rules.vspec: event «put»",
		property("event e: db.Miss‸ing"):           "",
		"import \"./d‸b\"":                         "db.go: package «db»",
		imports + "model db.DB.Put(k) { take k‸ }": "rules.vspec: model db.DB.Put(«k»",
	} {
		result, err := e.server.Definition(t.Context(), &protocol.DefinitionParams{TextDocumentPositionParams: e.edit(marked)})
		e.must(err)
		found, _ := result.(protocol.LocationSlice)
		if got := e.quote(marked, found); got != want {
			t.Errorf("definition in\n%s\ngave %q, want %q", marked, got, want)
		}
	}
}

func testHover(t *testing.T, e *editor) {
	const put = "api/api.go:7: d.Put(\"```\", db.Fast)  (in api.Create)"
	for marked, want := range map[string][]string{
		property("event e: db.OpenLog | db.DB.P‸ut"): {
			"This pattern matches 1 place:\n\n````text\n" + put + "\n````",
			"```go\n// Put stores a key.\nfunc (*DB).Put(key string, mode int)\n```",
		},
		property("event ‸e: db.OpenLog | db.DB.Put"):       {"The event `e` matches 2 places", put, "api/api.go:8: db.OpenLog()"},
		property("event e: db.*.Put exc‸ept db.Log.Put"):   {"removes functions", "The event `e` matches 1 place"},
		property("never p‸ut"):                             {"The event `put` matches 1 place", put},
		property("never put in ope‸ning"):                  {"The scope `opening` matches", "api/api.go:6: db.Open()"},
		property("event e: write d.dir‸ty"):                {"db/db.go:23", "// changed since the last flush"},
		property("event e: db.op‸en"):                      {"matches no place"},
		property("from db.Open‸*"):                         {"func Open() (*DB, error)\nfunc OpenLog() *Log"},
		property("option len‸ient"):                        {"fewer false alarms"},
		property("never p‸ut") + "property broken { event": {put},
	} {
		got := e.hover(marked)
		for _, part := range want {
			if !strings.Contains(got, part) {
				t.Errorf("hover in\n%s\ngave\n%s\nwhich lacks %q", marked, got, part)
			}
		}
	}
	marked := property("never p‸ut")
	found, err := e.server.References(t.Context(), &protocol.ReferenceParams{TextDocumentPositionParams: e.edit(marked)})
	if got := e.quote(marked, found); err != nil || !strings.HasPrefix(got, "api.go: /* 🔒 */ «d.Put(") {
		t.Errorf("references gave %q, %v", got, err)
	}
}

func testProblems(_ *testing.T, e *editor) {
	e.edit(property("event /*🔒*/ e: db.Opn"))
	e.await("rules.vspec\n10:17-23 error: package db has no function Opn; did you mean \"Open\"?")
	e.edit("property lock-leak {\n\tevent e: panic\n\tnever e\n}")
	e.await("rules.vspec\n1:9-18 error: property lock-leak is already declared as a built-in check; " +
		"choose another name, or write lock-leak/NAME to report both under this one")
	e.edit("property p {}")
	e.await("rules.vspec\n1:9-10 warning: property p demands nothing; add a match, never or require clause")
	e.edit(property(""))
	e.await("rules.vspec")
}

// A spec passes through each of its beginnings as it is typed, and no request may fail on any.
func testEveryOffset(t *testing.T, e *editor) {
	const rest = "property p/v(d *db.DB | func(a, b int)) {\n\tevent é: _, !nil = db.*.P*('x', ...) except d.Log.Put // c\n" +
		"\trule R = (é)* ... s{ R }\n\tnever R else `m\n`\n}\n} model db.Open(a...) (r) { /* c */ call a.b; each x in a: use x }"
	for i := range len(rest) {
		if !utf8.RuneStart(rest[i]) {
			continue
		}
		for _, marked := range []string{imports + rest[:i] + "‸", imports + rest[:i] + "‸" + rest[i:]} {
			e.complete(marked)
			e.hover(marked)
			_, err := e.server.Definition(t.Context(), &protocol.DefinitionParams{TextDocumentPositionParams: e.edit(marked)})
			e.must(err)
		}
	}
}

func testNewCode(t *testing.T, e *editor) {
	// What the code does not use is loaded when a spec imports it.
	if got, _ := e.complete("import \"container/ring\"\nproperty p { event e: ring.Ring.Unl‸ }"); fmt.Sprint(got) != "[Unlink]" {
		t.Errorf("a new import gave %q", got)
	}
	e.write("db/more.go", "package db\n\nfunc Vacuum() {}\n")
	e.save("db/more.go")
	e.edit(property("event e: db.Vacuu"))
	e.await("rules.vspec\n10:10-18 error: package db has no function Vacuu; did you mean \"Vacuum\"?")

	// While the code does not load, the last that did stays in use.
	e.must(os.WriteFile(filepath.Join(e.dir, "go.mod"), []byte("nonsense"), 0o666))
	e.save("go.mod")
	if got, _ := e.complete(property("event e: db.Vac‸")); fmt.Sprint(got) != "[Vacuum]" {
		t.Errorf("broken code gave %q", got)
	}
}

func TestFormatting(t *testing.T) {
	e := start(t)
	for text, want := range map[string]string{
		"property p {\nevent e:go\n\tnever e\n}\n": `2:0 to 3:0 "\tevent e: go\n"`,
		"// a\r\n\r\n\r\n// 🔒 ":                    `3:0 to 4:6 "// 🔒\n"`,
		"// a\n":                                   "",
		"property  p {":                            "",
	} {
		e.open("../outside.vspec", text)
		edits, err := e.server.Formatting(t.Context(), &protocol.DocumentFormattingParams{TextDocument: e.id("../outside.vspec")})
		got := ""
		for _, edit := range edits {
			got += fmt.Sprintf("%d:%d to %d:%d %q", edit.Range.Start.Line+1, edit.Range.Start.Character, edit.Range.End.Line+1, edit.Range.End.Character, edit.NewText)
		}
		if err != nil || got != want {
			t.Errorf("%q gave %s, %v; want %s", text, got, err, want)
		}
	}
}
