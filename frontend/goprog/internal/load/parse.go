package load

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"os"
	"path/filepath"

	"github.com/vracheck/vracheck/internal/digest"
	"github.com/vracheck/vracheck/internal/extent"
)

// parse gives n its syntax: all of it if n is analysed, and else an outline of what is demanded.
func (c *checking) parse(n *node, d demand) {
	storable, key := c.stored.covers(n), digest.Of(n.key, d.sorted())
	if files, ok := c.stored.old[key]; ok && storable {
		for _, f := range files {
			n.addSyntax(parser.ParseFile(c.fset, filepath.Join(n.meta.Dir, f.Name), f.Text, parser.SkipObjectResolution))
		}
		c.stored.use(key, files)
		return
	}
	if n.sources == nil {
		var err error
		if n.sources, err = read(n.files); err != nil {
			n.faults = append(n.faults, extent.Fault{Message: err.Error()})
		}
	}
	if n.analysed {
		for i, s := range n.sources {
			n.sources[i].text = nil
			n.addSyntax(c.parseWhole(s))
		}
		return
	}
	texts := c.parseOutline(n, d)
	if !storable || len(n.faults) > 0 {
		return
	}
	// The files may have changed since the key was made.
	if now, err := c.graph.snapshot(n, os.ReadFile); err == nil && now.Key == n.key {
		var files []outlined
		for i, f := range n.syntax {
			if len(f.Decls) > 0 {
				files = append(files, outlined{filepath.Base(n.sources[i].name), remainder(c.fset.File(f.FileStart), f, texts[i])})
			}
		}
		c.stored.use(key, files)
	}
}

func (n *node) addSyntax(f *ast.File, err error) {
	if list, ok := errors.AsType[scanner.ErrorList](err); ok {
		for _, e := range list {
			n.faults = append(n.faults, extent.Fault{Pos: e.Pos, Message: e.Msg})
		}
	} else if err != nil {
		n.faults = append(n.faults, extent.Fault{Message: err.Error()})
	}
	n.syntax = append(n.syntax, f)
}

// parseOutline returns the text that it parsed for each file.
func (c *checking) parseOutline(n *node, d demand) (texts [][]byte) {
	for i, s := range n.sources {
		n.sources[i].text, texts = nil, append(texts, outline(s.text, c.graph.keepLines))
		n.addSyntax(parser.ParseFile(c.fset, s.name, texts[i], parser.SkipObjectResolution))
	}
	if len(n.faults) > 0 {
		return nil
	}
	if !n.extra {
		dropUnreachable(n.syntax, d.wants)
	}
	for _, f := range n.syntax {
		dropUnusedImports(f, n.imports)
	}
	return texts
}

func (c *checking) parseWhole(s source) (*ast.File, error) {
	own := token.NewFileSet()
	own.AddFile("", s.base-1, 0)
	f, err := parser.ParseFile(own, s.name, s.text, parser.SkipObjectResolution|parser.ParseComments)
	c.fset.AddExistingFiles(own.File(token.Pos(s.base)))
	switch s.kind {
	case cgoRewritten:
		dropCgoHeader(f)
	case cgoGlue:
		dropBodies(f)
	}
	return f, err
}
