package routers

import (
	"fmt"
	"strings"
)

func (g *generator) netHTTP() {
	g.line("return l.Chain(%s, %s)", g.serveMux("", ""), g.middleware(0, 2))
}

// serveMux writes a mux whose patterns begin with prefix, and whose requests have had stripped taken off.
func (g *generator) serveMux(stripped, prefix string) string {
	r := g.fresh("mux")
	g.line("%s := http.NewServeMux()", r)
	g.some(func() {
		method, path := g.method(), prefix+g.path("{id}")
		g.Routes = append(g.Routes, method+" "+stripped+path)
		if g.IntN(2) == 0 {
			g.line("%s.HandleFunc(%q, %s)", r, method+" "+path, g.handler())
			return
		}
		h := g.fresh("h")
		g.line("%s := l.Chain(http.HandlerFunc(%s), %s)", h, g.handler(), g.middleware(0, 2))
		g.perhaps("%s = l.M%d(%[1]s)", h, g.IntN(5))
		g.line("%s.Handle(%q, %s)", r, method+" "+path, h)
	}, func() {
		under := prefix + g.fresh("/g")
		inner := g.serveMux(stripped, under)
		g.line("%s.Handle(%q, l.Chain(%s, %s))", r, under+"/", inner, g.middleware(0, 2))
	}, func() {
		under := prefix + g.fresh("/s")
		inner := g.serveMux(stripped+under, "")
		g.line("%s.Handle(%q, l.Chain(http.StripPrefix(%q, %s), %s))", r, under+"/", under, inner, g.middleware(0, 1))
	})
	return r
}

func (g *generator) gin() {
	g.line("r := gin.New()")
	g.ginGroup("r")
	g.line("return r")
}

func (g *generator) ginGroup(r string) {
	g.some(func() {
		path := strings.TrimPrefix(g.path(":id"), g.pick("", "/")) + g.pick("", "", "/")
		g.perhaps("%s.%s(%q, %s%s)", r, g.method(), path, g.middleware(0, 1), g.handler())
	}, func() {
		g.use(r, "Use", "gin.HandlerFunc")
	}, func() {
		inner := g.fresh("g")
		g.line("%s := %s.Group(%q, %s)", inner, r, g.pick("", "/", g.fresh("/g"), g.fresh("g")+"/"), g.middleware(0, 1))
		if g.IntN(3) == 0 {
			g.use(r, "Use", "gin.HandlerFunc") // too late for the group
		}
		g.ginGroup(inner)
	}, func() {
		g.helper(r, "gin.IRouter", func() { g.ginGroup("r") })
	}, func() {
		g.table("gin.HandlerFunc", ":id", r+".Handle(e.method, e.path, e.handler)")
	}, func() {
		g.line(`%s.Group("").Use(%s).Match([]string{"GET", "DELETE"}, %q, %s)`, r, g.middleware(1, 1), g.path(":id"), g.handler())
	})
}

func (g *generator) echo() {
	g.line("r := echo.New()")
	for range 2 {
		g.echoGroup("r", "*echo.Echo")
		g.use("r", g.pick("Use", "Pre"), "echo.MiddlewareFunc")
	}
	g.line("return r")
}

func (g *generator) echoGroup(r, typ string) {
	g.some(func() {
		g.perhaps("%s.%s(%q, %s, %s)", r, g.method(), g.path(":id"), g.handler(), g.middleware(0, 1))
	}, func() {
		if typ == "*echo.Group" {
			g.use(r, "Use", "echo.MiddlewareFunc")
		}
	}, func() {
		inner := g.fresh("g")
		g.line("%s := %s.Group(%q, %s)", inner, r, g.fresh("/g"), g.middleware(0, 1))
		g.echoGroup(inner, "*echo.Group")
	}, func() {
		g.helper(r, typ, func() { g.echoGroup("r", typ) })
	}, func() {
		g.table("echo.HandlerFunc", ":id", r+".Add(e.method, e.path, e.handler)")
	})
}

func (g *generator) chi() {
	g.line("r := chi.NewRouter()")
	g.chiRouter("r")
	g.line("return r")
}

// chiRouter begins with the middleware, since chi refuses any after a route.
func (g *generator) chiRouter(r string) {
	if g.IntN(2) == 0 {
		g.use(r, "Use", "l.Middleware")
	}
	g.chiRoutes(r)
}

func (g *generator) chiRoutes(r string) {
	within := func(call string) {
		g.line("%s.%sfunc(r chi.Router) {", r, call)
		g.chiRouter("r")
		g.line("})")
	}
	with := func() string { return g.pick(r, fmt.Sprintf("%s.With(%s)", r, g.middleware(1, 2))) }
	g.some(func() {
		g.perhaps("%s.%s(%q, %s)", with(), g.pick("Get", "Post", "Put", "Delete"), g.path("{id}"), g.handler())
	}, func() {
		within("Group(")
	}, func() {
		within(fmt.Sprintf("Route(%q, ", g.fresh("/g")+g.pick("", "/{name}")))
	}, func() {
		inner := g.fresh("sub")
		g.line("%s := chi.NewRouter()", inner)
		g.chiRouter(inner)
		g.line("%s.Mount(%q, %s)", with(), g.fresh("/m"), inner)
	}, func() {
		g.helper(r, "chi.Router", func() { g.chiRoutes("r") })
	}, func() {
		g.table("http.HandlerFunc", "{id}", r+".Method(e.method, e.path, e.handler)")
	})
}

func (g *generator) gorilla() {
	g.line("r := mux.NewRouter()")
	g.gorillaRouter("r")
	g.line("return r")
}

func (g *generator) gorillaRouter(r string) {
	g.some(func() {
		g.perhaps(g.pick(
			"%s.HandleFunc(%q, %s).Methods(%q)",
			"%s.Path(%q).HandlerFunc(%s).Methods(%q, \"PATCH\")",
			"%[1]s.Methods(%[4]q).Path(%[2]q).Name(\"\").Handler(l.M0(http.HandlerFunc(%[3]s)))",
		), r, g.path("{id:[0-9]+}"), g.handler(), g.method())
	}, func() {
		g.use(r, "Use", "mux.MiddlewareFunc")
	}, func() {
		inner := g.fresh("sub")
		g.line("%s := %s.%s.Subrouter()", inner, r, g.pick("NewRoute()", fmt.Sprintf("PathPrefix(%q)", g.fresh("/g")+g.pick("", "/"))))
		g.gorillaRouter(inner)
	}, func() {
		g.helper(r, "*mux.Router", func() { g.gorillaRouter("r") })
	}, func() {
		g.table("http.HandlerFunc", "{id}", r+".Handle(e.path, e.handler).Methods(e.method)")
	})
}

func (g *generator) grpc() {
	options := []string{
		"grpc.UnaryInterceptor(" + g.list("M", 3, 1, 1) + ")", "grpc.StreamInterceptor(" + g.list("S", 3, 1, 1) + ")",
		"grpc.ChainUnaryInterceptor(" + g.list("M", 3, 0, 3) + ")", "grpc.ChainUnaryInterceptor(" + g.list("M", 3, 1, 2) + ")",
		"grpc.ChainStreamInterceptor(" + g.list("S", 3, 0, 3) + ")", "grpc.MaxRecvMsgSize(1 << 10)",
	}
	g.line("var options []grpc.ServerOption")
	for _, i := range g.Perm(len(options))[:g.IntN(len(options)+1)] {
		g.perhaps("options = append(options, %s)", options[i])
	}
	g.line("r := grpc.NewServer(options...)")
	g.line(`r.RegisterService(l.Describe("Books"), l.H%d{})`, g.IntN(2))
	g.helper("r", "grpc.ServiceRegistrar", func() { g.perhaps(`r.RegisterService(l.Describe("Users"), l.H%d{})`, g.IntN(2)) })
	g.line("return r")
}

func (g *generator) cobra() { g.line("return %s", g.command(0)) }

func (g *generator) command(depth int) string {
	hook := func(name string) string {
		suffix := g.pick("", "E")
		return fmt.Sprintf("%s%s: l.M%d%[2]s, ", name, suffix, g.IntN(3))
	}
	c, fields, children := g.fresh("c"), "", g.IntN(4-depth*3/2)
	if depth == 0 {
		children++ // nothing shows a lone command to be one, unless it is executed
	}
	for _, name := range []string{"PersistentPreRun", "PreRun", "PostRun", "PersistentPostRun"} {
		if g.IntN(3) == 0 {
			fields += hook(name)
		}
	}
	if children == 0 || g.IntN(2) == 0 {
		fields += hook("Run")
	}
	g.line("%s := &cobra.Command{Use: %q, %s}", c, c+g.pick("", " FILE"), fields)
	for range children {
		g.line("%s.AddCommand(%s)", c, g.command(depth+1))
	}
	if g.IntN(5) == 0 {
		g.line("%s.PersistentPreRunE = l.M%dE", c, g.IntN(3))
	}
	return c
}
