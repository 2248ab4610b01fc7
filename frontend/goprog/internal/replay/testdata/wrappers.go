package p

import (
	"io"
	"os"
	"sort"
	"sync"
	"sync/atomic"
	"testing"
)

type syncer interface {
	io.Closer
	Sync() error
}

type plainFile struct{ file *os.File }

func (p plainFile) Sync() error  { return p.file.Sync() }
func (p plainFile) Close() error { return p.file.Close() }

type syncingFile struct{ inner syncer }

func (s *syncingFile) Close() error {
	if err := s.inner.Sync(); err != nil {
		return err
	}
	return s.inner.Close()
}

func CloseMayNotClose(name string) {
	f, err := os.Open(name) // confirmed via return err
	if err != nil {
		return
	}
	s := &syncingFile{plainFile{f}}
	s.Close()
}

func SwapsOnce(state *atomic.Int32) {
	if state.CompareAndSwap(0, 1) && state.CompareAndSwap(0, 1) {
		banned() // unconfirmed another goroutine
	}
}

type block struct{ n int }

var blocks sync.Pool

type Message struct{ first *block }

func scratch(m *Message, parts int) *block {
	if parts*2 < 3 {
		return m.first
	}
	return blocks.Get().(*block)
}

func PutsOnlyItsOwn(m *Message) int {
	blocks.Put(scratch(m, 2))
	return m.first.n // unconfirmed cannot happen
}

type settings struct{ atEnd []func() }

type Option interface{ apply(*settings) }

type atEnd func()

func (f atEnd) apply(s *settings) { s.atEnd = append(s.atEnd, f) }

func finish(options []Option) {
	s := &settings{}
	for _, option := range options {
		option.apply(s)
	}
	for _, f := range s.atEnd {
		f()
	}
}

func twice(n int) int { return n * 2 }

func AmongOptions(name string, more []Option) {
	f, err := os.Open(name) // unconfirmed may give an element
	if err != nil {
		return
	}
	if twice(2) == 3 {
		return // the model does not multiply
	}
	options := append([]Option{atEnd(func() { f.Close() })}, more...)
	finish(append([]Option{atEnd(func() {})}, options...))
}

type Node struct {
	mu   sync.Mutex
	rank int
}

func byRank(nodes []*Node) {
	sort.Slice(nodes, func(i, j int) bool { return nodes[i].rank < nodes[j].rank })
}

func lockAll(nodes ...*Node) {
	byRank(nodes)
	var last *Node
	for _, n := range nodes {
		if n != last {
			n.mu.Lock() // unconfirmed sorted slice
			last = n
		}
	}
}

func LockThree(a, b *Node) {
	a.rank, b.rank = 1, 2
	lockAll(a, b, a)
}

func FailsTest(t *testing.T, name string) {
	f, err := os.Open(name) // unconfirmed fails a test
	if err != nil {
		return
	}
	if _, err := f.Stat(); err != nil {
		t.Fatal(err)
	}
	f.Close()
}

func FailsTestInSomeRound(t *testing.T, name string) {
	for i := 0; i < 110; i++ {
		f, err := os.Open(name) // unconfirmed fails a test
		if err != nil {
			t.Fatal(err)
		}
		if _, err := f.Stat(); err != nil {
			t.Fatal(err)
		}
		f.Close()
	}
}

func ErrorTextPanics(name string) {
	defer func() { _ = recover() }()
	f, err := os.Open(name) // unconfirmed only assumed to panic
	if err != nil {
		return
	}
	if _, err := f.Stat(); err != nil {
		println(err.Error())
	}
	f.Close()
}

type Opener interface {
	Open(string) (*os.File, error)
}

type lister struct{}

func (lister) List() {}

func (lister) Open(name string) (*os.File, error) {
	return os.Open(name) // unconfirmed cannot happen
}

func NewLister() Opener { return lister{} }

func OnlyIfNoLister(o Opener) {
	if _, ok := o.(interface{ List() }); !ok {
		o.Open("name")
	}
}
