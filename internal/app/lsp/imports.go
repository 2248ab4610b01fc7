package lsp

// Completion of import paths.

import (
	"context"
	"path/filepath"
	"slices"
	"strings"

	"go.lsp.dev/protocol"
	"golang.org/x/tools/go/packages"
)

// A listing is the packages of a module, of what they import, and of the standard library.
type listing struct {
	done     chan struct{}
	packages []*packages.Package
}

// list gives the packages of m. It asks the go command once after each save.
func (s *server) list(ctx context.Context, m *module) []*packages.Package {
	s.mu.Lock()
	if m.listing == nil {
		l := &listing{done: make(chan struct{})}
		m.listing = l
		s.background(func() {
			defer close(l.done)
			mode := packages.NeedName | packages.NeedFiles | packages.NeedImports | packages.NeedDeps | packages.NeedModule
			own := "./..."
			if exists(filepath.Join(m.root, "go.work")) {
				own = "work"
			}
			roots, err := packages.Load(&packages.Config{Context: s.ctx, Dir: m.root, Mode: mode}, "std", own)
			if err != nil {
				s.log(m.root + ": cannot list the packages: " + err.Error())
			}
			l.packages = slices.Collect(packages.Postorder(roots))
		})
	}
	l := m.listing
	s.mu.Unlock()
	select {
	case <-l.done:
		return l.packages
	case <-ctx.Done():
		return nil
	}
}

// importPaths gives each package by its path, and the module's own by their folders too.
func (s *server) importPaths(ctx context.Context, d *document) []protocol.CompletionItem {
	if d.module == nil {
		return nil
	}
	var items []protocol.CompletionItem
	add := func(path string, pkg *packages.Package) {
		items = append(items, item(path, protocol.CompletionItemKindModule, "package "+pkg.Name))
	}
	for _, pkg := range s.list(ctx, d.module) {
		own := pkg.Module != nil && pkg.Module.Main
		elements := strings.Split(pkg.PkgPath, "/")
		if pkg.Name == "" || !own && (slices.Contains(elements, "internal") || elements[0] == "vendor") {
			continue
		}
		add(pkg.PkgPath, pkg)
		if !own {
			continue
		}
		if rel, err := filepath.Rel(filepath.Dir(d.path), d.module.resolve(pkg.Dir)); err == nil {
			if rel != "." && filepath.IsLocal(rel) {
				rel = "./" + rel
			}
			add(filepath.ToSlash(rel), pkg)
		}
	}
	return items
}
