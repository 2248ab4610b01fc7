// Driver prints, as JSON, each order of marks on each route of each set-up.
package main

import (
	"context"
	"encoding/json"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"

	"github.com/gin-gonic/gin"
	"github.com/go-chi/chi/v5"
	"github.com/gorilla/mux"
	echo4 "github.com/labstack/echo/v4"
	echo5 "github.com/labstack/echo/v5"
	"github.com/spf13/cobra"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/test/bufconn"
	"google.golang.org/protobuf/types/known/emptypb"

	"routers/trace"
)

// A setUp makes a router. The generator lists the routes of net/http, which cannot.
type setUp struct {
	name   string
	build  func() any
	routes []string
}

var setUps []setUp

func main() {
	gin.SetMode(gin.ReleaseMode)
	all := map[string]map[string][][]int{}
	for _, s := range setUps {
		orders := map[string][][]int{}
		all[s.name] = orders
		trace.Each(func() {
			requests, stop := requestsOf(s.build(), s.routes)
			defer stop()
			for route, request := range requests {
				orders[route] = append(orders[route], trace.Each(request)...)
			}
		})
	}
	check(json.NewEncoder(os.Stdout).Encode(all))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

var parameter = regexp.MustCompile(`\{[^}]*\}|:\w+`)

// requestsOf returns a request for each route that a router says it has.
func requestsOf(router any, routes []string) (requests map[string]func(), stop func()) {
	requests, stop = map[string]func(){}, func() {}
	switch r := router.(type) {
	case *grpc.Server:
		return callsOf(r)
	case *cobra.Command:
		addCommands(requests, r)
		return requests, stop
	}
	for _, route := range append(routes, listed(router)...) {
		method, path, _ := strings.Cut(route, " ")
		requests[route] = func() {
			router.(http.Handler).ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(method, parameter.ReplaceAllString(path, "7"), nil))
		}
	}
	return requests, stop
}

func listed(router any) (routes []string) {
	add := func(method, path string) {
		if method != echo4.RouteNotFound {
			routes = append(routes, method+" "+path)
		}
	}
	switch r := router.(type) {
	case *gin.Engine:
		for _, route := range r.Routes() {
			add(route.Method, route.Path)
		}
	case *echo4.Echo:
		for _, route := range r.Routes() {
			add(route.Method, route.Path)
		}
	case *echo5.Echo:
		for _, route := range r.Router().Routes() {
			add(route.Method, route.Path)
		}
	case *chi.Mux:
		check(chi.Walk(r, func(method, path string, _ http.Handler, _ ...func(http.Handler) http.Handler) error {
			add(method, path)
			return nil
		}))
	case *mux.Router:
		check(r.Walk(func(route *mux.Route, _ *mux.Router, _ []*mux.Route) error {
			if route.GetHandler() == nil {
				return nil
			}
			path, err := route.GetPathTemplate()
			methods, _ := route.GetMethods()
			for _, method := range methods {
				add(method, path)
			}
			return err
		}))
	}
	return routes
}

func callsOf(server *grpc.Server) (map[string]func(), func()) {
	listener := bufconn.Listen(1 << 12)
	go server.Serve(listener)
	conn, err := grpc.NewClient("passthrough:///memory", grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) }))
	check(err)
	calls := map[string]func(){}
	for service, info := range server.GetServiceInfo() {
		for _, method := range info.Methods {
			name := "/" + service + "/" + method.Name
			calls[name] = func() {
				stream, err := conn.NewStream(context.Background(), &grpc.StreamDesc{ServerStreams: true}, name)
				check(err)
				for err = stream.SendMsg(new(emptypb.Empty)); err == nil; {
					err = stream.RecvMsg(new(emptypb.Empty))
				}
				stream.RecvMsg(new(emptypb.Empty)) // the call has ended, one way or another
			}
		}
	}
	return calls, func() { conn.Close(); server.Stop() }
}

func addCommands(requests map[string]func(), c *cobra.Command) {
	if path := c.CommandPath(); c.Runnable() {
		requests[path] = func() {
			root := c.Root()
			root.SetOut(io.Discard)
			root.SetErr(io.Discard)
			root.SetArgs(strings.Fields(path)[1:])
			root.Execute()
		}
	}
	for _, child := range c.Commands() {
		addCommands(requests, child)
	}
}
