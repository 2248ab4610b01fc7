package external

import (
	"go/types"
	"maps"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
)

// Hooks returns, in order, the names of the analysed methods that fn may look
// for in a value which it takes as any, as gorm looks for BeforeCreate. Such a
// value is lost in reflection at once, so this goes by what fn's module
// declares: an interface that some analysed type implements.
func (d *Deriver) Hooks(fn *types.Func) []string {
	if !d.canDerive(fn) {
		return nil
	}
	path := fn.Pkg().Path()
	unit, belongs := d.library.Module(path), func(other string) bool { return d.library.Module(other) == d.library.Module(path) }
	if d.library.Standard(path) {
		unit, belongs = path, func(other string) bool { return other == path || strings.HasPrefix(other, path+"/") }
	}
	hooks, known := d.hooks[unit]
	if known {
		return hooks
	}
	owners := d.Interests.ownersOfMethods()
	packages := slices.DeleteFunc(d.library.Dependencies(), func(other string) bool { return !belongs(other) })
	for _, name := range slices.Sorted(maps.Keys(owners)) {
		isImplemented := func(iface types.Type) bool {
			return slices.ContainsFunc(owners[name], func(t types.Type) bool { return load.HasMethodsOf(t, iface.Underlying().(*types.Interface)) })
		}
		if slices.ContainsFunc(packages, func(path string) bool { return slices.ContainsFunc(d.library.Interfaces(path, name), isImplemented) }) {
			hooks = append(hooks, name)
		}
	}
	d.hooks[unit] = hooks
	return hooks
}

// ownersOfMethods returns the analysed types that declare each exported method.
func (in *Interests) ownersOfMethods() map[string][]types.Type {
	owners := map[string][]types.Type{}
	for _, t := range in.own {
		for m := range t.(*types.Named).Methods() {
			if m.Exported() {
				owners[m.Name()] = append(owners[m.Name()], t)
			}
		}
	}
	return owners
}
