package makers_test

import (
	"go/types"
	"testing"

	"github.com/vracheck/vracheck/frontend/goprog/internal/fixture"
	"github.com/vracheck/vracheck/frontend/goprog/internal/makers"
)

const declarations = `
type T struct{ done chan bool; file File }
func (t *T) Stop() { close(t.done) }
func (t *T) run()  { <-t.done }
func (t *T) start() { go t.run() }
func plain() *T { return &T{} }
func running() *T { t := &T{}; go t.run(); return t }

type File interface{ Close() error }
type Disk interface{ Open() File; Current() File }
type Pool struct{ all map[int]*T }
func (p *Pool) add(t *T) { p.all[0] = t }
`

func TestIsConstructor(t *testing.T) {
	for name, c := range map[string]struct {
		source string
		want   bool
	}{
		"starts a method":     {`func F() *T { t := &T{}; go t.run(); return t }`, true},
		"starts a closure":    {`func F() *T { t := &T{}; go func() { t.run() }(); return t }`, true},
		"starts in a helper":  {`func F() *T { t := plain(); t.start(); return t }`, true},
		"serves a channel":    {`func F() *T { c := make(chan bool); go func() { <-c }(); return &T{done: c} }`, true},
		"opens":               {`func F(d Disk) (*T, error) { return &T{file: d.Open()}, nil }`, true},
		"as an interface":     {`func F() interface{ Stop() } { t := &T{}; go t.run(); return t }`, true},
		"with named results":  {`func F() (t *T, err error) { defer func() { err = nil }(); t = &T{}; t.start(); return }`, true},
		"generic":             {`type G[V any] struct{ c chan V }; func (g *G[V]) Close() { close(g.c) }; func F[V any]() *G[V] { g := &G[V]{}; go func() { <-g.c }(); return g }`, true},
		"another way to Stop": {`func (t *T) Abort() { t.Stop() }; func F() *T { t := &T{}; t.start(); return t }`, true},

		"acquires nothing":  {`func F() *T { return plain() }`, false},
		"borrows":           {`func F(d Disk) *T { return &T{file: d.Current()} }`, false},
		"passes on":         {`func F() *T { return running() }`, false},
		"may return an old": {`func F(p *Pool) *T { t := p.all[0]; if t == nil { t = &T{}; t.start() }; return t }`, false},
		"keeps it":          {`func F(p *Pool) *T { t := &T{}; t.start(); p.all[0] = t; return t }`, false},
		"registers it":      {`func F(p *Pool) *T { t := &T{}; t.start(); p.add(t); return t }`, false},
		"has an idle Close": {`type U struct{}; func (*U) Close() {}; func F() *U { u := &U{}; go func() { _ = u }(); return u }`, false},
		"embeds its Stop":   {`type U struct{ T }; func F() *U { u := &U{}; go func() { _ = u }(); return u }`, false},
		"has a Shutdown":    {`func (t *T) Shutdown() { t.end() }; func (t *T) end() { close(t.done) }; func F() *T { t := &T{}; t.start(); return t }`, false},
		"is recursive":      {`func F() *T { return F() }`, false},
	} {
		t.Run(name, func(t *testing.T) {
			p := fixture.New(t, declarations+c.source, "")
			fn := p.Program.Packages[0].SSA.Pkg.Scope().Lookup("F").(*types.Func)
			if got := makers.IsConstructor(p.Program, fn); got != c.want {
				t.Errorf("IsConstructor is %v for %s", got, c.source)
			}
		})
	}
}
