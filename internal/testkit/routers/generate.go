// Package routers writes random set-ups of real routers, so that a test can
// compare what each framework does with what vracheck says that it does. The
// frameworks and the code that the set-ups use are in testdata/routers.
package routers

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// A SetUp is a Go file with one function, which returns a router.
type SetUp struct {
	Name      string // of the function
	Framework string
	Source    string
	Routes    []string // for a framework that cannot list its own
}

type framework struct {
	name, links, imports, result string
	write                        func(*generator)
}

var frameworks = []framework{
	{"net/http", "httplinks", `"net/http"`, "http.Handler", (*generator).netHTTP},
	{"gin", "ginlinks", `"github.com/gin-gonic/gin"`, "*gin.Engine", (*generator).gin},
	{"echo/v4", "echo4links", `"github.com/labstack/echo/v4"`, "*echo.Echo", (*generator).echo},
	{"echo/v5", "echo5links", `"github.com/labstack/echo/v5"`, "*echo.Echo", (*generator).echo},
	{"chi", "httplinks", `"net/http"; "github.com/go-chi/chi/v5"`, "*chi.Mux", (*generator).chi},
	{"gorilla/mux", "httplinks", `"net/http"; "github.com/gorilla/mux"`, "*mux.Router", (*generator).gorilla},
	{"gRPC", "grpclinks", `"google.golang.org/grpc"`, "*grpc.Server", (*generator).grpc},
	{"cobra", "cobralinks", `"github.com/spf13/cobra"`, "*cobra.Command", (*generator).cobra},
}

// A generator writes one set-up.
type generator struct {
	*rand.Rand
	SetUp
	body    *strings.Builder
	helpers []string
	names   int
	depth   int
	choices int // how many more conditions it may write; the driver tries each both ways
}

// Generate returns the set-up for a seed. Successive seeds take the frameworks in turn.
func Generate(seed int) SetUp {
	f := frameworks[seed%len(frameworks)]
	g := &generator{Rand: rand.New(rand.NewPCG(uint64(seed), 0)), body: new(strings.Builder), choices: 2}
	g.Name, g.Framework = fmt.Sprint("SetUp", seed), f.name
	f.write(g)
	g.Source = fmt.Sprintf("package setups\n\nimport (%s; l \"routers/links/%s\"; \"routers/trace\")\n\nvar _, _ = trace.Choose, l.M0\n", f.imports, f.links)
	if strings.Contains(f.imports, "net/http") {
		g.Source += "var _ http.Handler\n"
	}
	g.Source += fmt.Sprintf("\nfunc %s() %s {\n%s}\n%s", g.Name, f.result, g.body, strings.Join(g.helpers, ""))
	return g.SetUp
}

func (g *generator) line(format string, args ...any) { fmt.Fprintf(g.body, format+"\n", args...) }

func (g *generator) pick(options ...string) string { return options[g.IntN(len(options))] }

// fresh returns a name that has not been used.
func (g *generator) fresh(prefix string) string {
	g.names++
	return fmt.Sprint(prefix, g.names)
}

func (g *generator) method() string  { return g.pick("GET", "POST", "PUT", "DELETE") }
func (g *generator) handler() string { return fmt.Sprint("l.H", g.IntN(3)) }

// list returns from least to most of the first n links with a prefix, each followed by a comma.
func (g *generator) list(prefix string, n, least, most int) (list string) {
	for range least + g.IntN(most-least+1) {
		list += fmt.Sprintf("l.%s%d, ", prefix, g.IntN(n))
	}
	return list
}

func (g *generator) middleware(least, most int) string { return g.list("M", 5, least, most) }

// path returns a new path, which may end in a parameter.
func (g *generator) path(parameter string) string {
	return g.fresh("/r") + g.pick("", "", "/"+parameter)
}

// some runs a few of the steps, and only the first, which must not nest, at the deepest level.
func (g *generator) some(steps ...func()) {
	const maxDepth = 3
	g.depth++
	for range 1 + g.IntN(5-g.depth) {
		if g.depth == maxDepth {
			steps = steps[:1]
		}
		steps[g.IntN(len(steps))]()
	}
	steps[0]()
	g.depth--
}

// perhaps writes a statement, now and then under a condition that is not known.
func (g *generator) perhaps(format string, args ...any) {
	if g.choices > 0 && g.IntN(4) == 0 {
		g.choices--
		format = "if trace.Choose() {\n" + format + "\n}"
	}
	g.line(format, args...)
}

// use adds middleware to a router, at once or in a loop.
func (g *generator) use(router, method, typ string) {
	if g.IntN(3) == 0 {
		g.perhaps("for _, m := range []%s{%s} { %s.%s(m) }", typ, g.middleware(1, 2), router, method)
	} else {
		g.perhaps("%s.%s(%s)", router, method, g.middleware(1, 2))
	}
}

// helper moves what fill writes to a function of its own, which gets the router as r.
func (g *generator) helper(router, typ string, fill func()) {
	name, outer := g.fresh("help"+g.Name+"x"), g.body
	g.body = new(strings.Builder)
	fill()
	g.helpers, g.body = append(g.helpers, fmt.Sprintf("\nfunc %s(r %s) {\n%s}\n", name, typ, g.body)), outer
	g.line("%s(%s)", name, router)
}

// table registers routes from a slice, by a statement about its element e.
func (g *generator) table(handlerType, parameter, statement string) {
	g.line("for _, e := range []struct{ method, path string; handler %s }{", handlerType)
	for range 1 + g.IntN(3) {
		g.line("{%q, %q, %s},", g.method(), g.path(parameter), g.handler())
	}
	g.line("} { %s }", statement)
}
