// Package httplinks has links for net/http, chi and gorilla/mux.
package httplinks

import (
	"net/http"

	"routers/trace"
)

type Middleware = func(http.Handler) http.Handler

func M0(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		trace.Mark(0)
		next.ServeHTTP(w, r)
		trace.Mark(1)
	})
}

func M1(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if trace.Mark(2); trace.Choose() {
			next.ServeHTTP(w, r)
		}
	})
}

type wrapper struct{ next http.Handler }

func (m *wrapper) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	defer trace.Mark(4)
	trace.Mark(3)
	m.next.ServeHTTP(w, r)
}

func M2(next http.Handler) http.Handler { return &wrapper{next} }

func within(f func()) { trace.Mark(5); f() }

func M3(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { within(func() { next.ServeHTTP(w, r) }) })
}

func M4(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodDelete {
			trace.Mark(6)
		}
		next.ServeHTTP(w, r)
	})
}

func H0(http.ResponseWriter, *http.Request) { trace.Mark(10) }
func H1(http.ResponseWriter, *http.Request) { trace.Mark(11) }
func H2(http.ResponseWriter, *http.Request) { trace.Mark(12) }

// Chain wraps h, with the first outermost.
func Chain(h http.Handler, stack ...Middleware) http.Handler {
	for i := len(stack) - 1; i >= 0; i-- {
		h = stack[i](h)
	}
	return h
}
