package load

import (
	"go/ast"
	"go/token"
	"maps"
	"slices"
	"sync"
)

// outlines holds what is left of the dependencies' files once bodies and
// unreachable declarations are gone. It is source, not export data, so the
// type checker sees the same declarations with a store as without one.
type outlines struct {
	store Store
	key   string
	old   map[string][]outlined // by the package's key and the demand on it

	mu   sync.Mutex
	used map[string][]outlined
}

type outlined struct {
	Name string // without its folder
	Text []byte
}

func openOutlines(store Store, key string) *outlines {
	o := &outlines{store: store, key: key, used: map[string][]outlined{}}
	if store != nil {
		o.old, _ = fetch[map[string][]outlined](store, key)
	}
	return o
}

// covers reports whether n's outline may be stored. What cgo writes is not in its key.
func (o *outlines) covers(n *node) bool {
	return o.store != nil && n.key != "" && !n.analysed && n.sources == nil
}

func (o *outlines) use(key string, files []outlined) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.used[key] = files
}

// save stores the outlines that this run used, if any of them is new.
func (o *outlines) save() {
	if slices.ContainsFunc(slices.Collect(maps.Keys(o.used)), func(key string) bool { _, had := o.old[key]; return !had }) {
		keep(o.store, o.key, o.used)
	}
}

// remainder returns the text of the declarations that are still in f.
func remainder(file *token.File, f *ast.File, text []byte) []byte {
	var out []byte
	take := func(from, to token.Pos, end string) {
		out = append(append(out, text[file.Offset(from):file.Offset(to)]...), end...)
	}
	take(f.Package, f.Name.End(), ";")
	for _, decl := range f.Decls {
		group, ok := decl.(*ast.GenDecl)
		if !ok || !group.Lparen.IsValid() {
			take(decl.Pos(), decl.End(), ";")
			continue
		}
		take(group.Pos(), group.Lparen+1, "")
		for _, spec := range group.Specs {
			take(spec.Pos(), spec.End(), ";")
		}
		out = append(out, ");"...)
	}
	return out
}
