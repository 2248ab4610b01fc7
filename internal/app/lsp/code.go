package lsp

// The Go code behind the open specs. It is loaded again when a Go file has been
// saved, or a spec imports something new. While it does not load, the last
// version that did stays in use.

import (
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"time"

	"github.com/vracheck/vracheck/internal/app/config"
	"github.com/vracheck/vracheck/internal/editing"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"

	_ "github.com/vracheck/vracheck/frontend/goprog" // sets editing.LoadCode
)

// patience is how long a user waits for code that is being loaded again, before the old will do.
const patience = 3 * time.Second

// A load is one attempt.
type load struct {
	imports []vocab.Import
	stop    context.CancelFunc
	done    chan struct{}
	ended   bool // guarded by server.mu
}

func (l *load) includes(imp vocab.Import) bool {
	return slices.ContainsFunc(l.imports, func(other vocab.Import) bool { return editing.SameImport(imp, other) })
}

func covers(code editing.Code, imports []vocab.Import) bool {
	return code != nil && !slices.ContainsFunc(imports, func(imp vocab.Import) bool { return !code.Covers(imp) })
}

func (m *module) outdateCode() { m.outdated, m.listing = true, nil }

func (m *module) isLoading() bool { return m.load != nil && !m.load.ended }

func (m *module) dropCode() {
	if m.load != nil {
		m.load.stop()
	}
	m.code, m.load, m.listing = nil, nil, nil
}

// hasCode reports whether code with all the imports of d has been loaded, however long ago.
func (s *server) hasCode(d *document) bool {
	imports := d.imports()
	s.mu.Lock()
	defer s.mu.Unlock()
	return d.module != nil && covers(d.module.code, imports)
}

// promptCode is currentCode for a user who is waiting.
func (s *server) promptCode(ctx context.Context, d *document) editing.Code {
	if s.hasCode(d) {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, patience)
		defer cancel()
	}
	return s.currentCode(ctx, d)
}

// currentCode waits for any load that d needs, and gives the best code that there is then, or nil.
func (s *server) currentCode(ctx context.Context, d *document) editing.Code {
	m := d.module
	if m == nil {
		return nil
	}
	imports := d.imports()
	s.mu.Lock()
	defer s.mu.Unlock()
	lacks := func(imp vocab.Import) bool { return !m.load.includes(imp) && (m.code == nil || !m.code.Covers(imp)) }
	if s.phase == serving && s.documents[d.path] == d && (m.load == nil || m.outdated || slices.ContainsFunc(imports, lacks)) {
		s.startLoad(m)
	}
	// A load may be replaced by another while it is awaited.
	for awaited := (*load)(nil); m.load != nil && m.load != awaited; {
		awaited = m.load
		s.mu.Unlock()
		select {
		case <-awaited.done:
		case <-ctx.Done():
		}
		s.mu.Lock()
	}
	return m.code
}

// startLoad replaces any load of m that is under way. The caller holds s.mu.
func (s *server) startLoad(m *module) {
	if m.load != nil {
		m.load.stop()
	}
	ctx, stop := context.WithCancel(s.ctx)
	l := &load{stop: stop, done: make(chan struct{})}
	for _, d := range s.specsOf(m) {
		l.imports = append(l.imports, d.imports()...)
	}
	m.load, m.outdated = l, false
	s.background(func() {
		defer close(l.done)
		defer stop()
		code, err := s.loadCode(ctx, m, l.imports)
		s.mu.Lock()
		defer s.mu.Unlock()
		switch l.ended = true; {
		case ctx.Err() != nil:
		case err != nil:
			s.log(m.root + ": cannot load the code for the specs: " + err.Error())
		default:
			m.code = code
		}
	})
}

func (s *server) loadCode(ctx context.Context, m *module, imports []vocab.Import) (editing.Code, error) {
	configured := m.home
	if exists(filepath.Join(m.root, config.FileName)) {
		configured = m.root
	}
	c, err := config.Load(filepath.Join(configured, config.FileName))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if s.options.Tags != nil {
		c.Tags = s.options.Tags
	}
	root, err := filepath.EvalSymlinks(m.root)
	if err != nil {
		return nil, err
	}
	return editing.LoadCode(ctx, editing.Request{
		Dir: root, Tags: c.Tags, Tests: c.Tests, Deps: c.Deps.All, DepModules: c.Deps.Modules,
		Imports: imports, Models: spec.Builtin().Models(),
	})
}
