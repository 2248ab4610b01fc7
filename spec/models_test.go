package spec

import (
	"go/types"
	"maps"
	"path"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/vracheck/vracheck/internal/vocab"
)

func isStandard(pkg *vocab.Import) bool {
	first, _, _ := strings.Cut(pkg.Path, "/")
	return !strings.Contains(first, ".")
}

// A model of a name that does not exist would silently do nothing, and one
// with a parameter out of place would do the wrong thing.
func TestModelsFitTheStandardLibrary(t *testing.T) {
	loaded := map[string]*types.Package{}
	for _, m := range Builtin().Models() {
		for _, c := range m.Callees {
			if isStandard(c.Package) {
				loaded[c.Package.Path] = nil
			}
		}
	}
	pkgs, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes}, slices.Collect(maps.Keys(loaded))...)
	if err != nil || packages.PrintErrors(pkgs) > 0 {
		t.Fatalf("cannot load the standard library: %v", err)
	}
	for _, pkg := range pkgs {
		loaded[pkg.PkgPath] = pkg.Types
	}

	modelled, wrappers := map[*types.Func]vocab.Pos{}, map[string]bool{}
	for _, m := range Builtin().Models() {
		for _, c := range m.Callees {
			if !isStandard(c.Package) {
				continue
			}
			funcs := matchingFuncs(loaded[c.Package.Path], c.Names)
			if len(funcs) == 0 {
				t.Errorf("%v: %s has no %s", c.Pos, c.Package.Path, strings.Join(c.Names, "."))
			}
			for _, f := range funcs {
				if earlier, ok := modelled[f]; ok {
					t.Errorf("%v: %s is already modelled at %v", c.Pos, f.FullName(), earlier)
				}
				modelled[f] = c.Pos
				for _, effect := range m.Effects {
					if effect.Kind == vocab.Wraps && f.Signature().Results().Len() > 0 {
						wrappers[f.Signature().Results().At(0).Type().String()] = true
					}
					if !fits(effect, f.Signature(), wrappers) {
						t.Errorf("%v: the statement does not fit %v", effect.Pos, f)
					}
				}
			}
		}
	}
	t.Logf("%d functions of the standard library are modelled", len(modelled))
}

func matchingFuncs(pkg *types.Package, globs []string) []*types.Func {
	matches := func(glob, name string) bool {
		ok, _ := path.Match(glob, name)
		return ok
	}
	var funcs []*types.Func
	for _, name := range pkg.Scope().Names() {
		if !matches(globs[0], name) {
			continue
		}
		object := pkg.Scope().Lookup(name)
		if f, ok := object.(*types.Func); ok && len(globs) == 1 {
			funcs = append(funcs, f)
		}
		if named, ok := object.Type().(*types.Named); ok && len(globs) == 2 {
			methods := named.Methods()
			if iface, ok := named.Underlying().(*types.Interface); ok {
				methods = iface.Methods()
			}
			for method := range methods {
				if matches(globs[1], method.Name()) {
					funcs = append(funcs, method)
				}
			}
		}
	}
	return funcs
}

func fits(effect vocab.Effect, sig *types.Signature, wrappers map[string]bool) bool {
	switch effect.Kind {
	case vocab.Blocks, vocab.Exits, vocab.Goexits, vocab.Panics:
		return true
	case vocab.NonNil:
		return sig.Results().Len() > 0
	}
	subject := sig.Recv()
	if index := effect.Subject.Index; index >= sig.Params().Len() {
		return false
	} else if index != vocab.Receiver {
		subject = sig.Params().At(index)
	}
	switch effect.Kind {
	case vocab.Calls, vocab.Maybe, vocab.Once, vocab.Repeats, vocab.Spawns:
		if effect.Method != "" {
			// What is passed as any, and what a wrapper forwards to, may have other methods.
			return types.NewMethodSet(subject.Type()).Lookup(nil, effect.Method) != nil ||
				subject.Type().String() == "any" || wrappers[subject.Type().String()]
		}
		_, isFunc := subject.Type().Underlying().(*types.Signature)
		return isFunc || subject.Type().String() == "any"
	case vocab.Formats:
		return sig.Variadic() && effect.Subject == vocab.Param{Index: sig.Params().Len() - 1, Rest: true} &&
			(effect.Format == nil || sig.Params().At(effect.Format.Index).Name() == "format")
	case vocab.Takes:
		_, isBasic := subject.Type().Underlying().(*types.Basic)
		return !isBasic
	}
	return sig.Results().Len() > 0
}
