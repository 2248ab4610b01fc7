package external

// Which functions of the dependencies can get to a given one? The search runs
// backwards from it, by name: a body is type-checked only if its text has the
// name of something already found, in a package that can see that.

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/digest"
)

// Reaching returns the functions and methods, of those that the program has
// types for, that can get to one of the targets. A method of a dependency's
// interface is among them if an implementation in its package is.
func (d *Deriver) Reaching(targets []*types.Func) []*types.Func {
	return d.reaching(targets, "all", (*reachSearch).run)
}

// reaching runs a search, or recalls what the one of that kind found.
func (d *Deriver) reaching(targets []*types.Func, kind string, run func(*reachSearch, []load.Name) []load.Name) (found []*types.Func) {
	var names []load.Name
	for _, fn := range targets {
		names = append(names, load.NameOf(fn))
	}
	search := func() []load.Name {
		s := &reachSearch{Deriver: d, found: map[load.Name]bool{}, uses: map[load.Name][]use{}}
		return run(s, names)
	}
	var reaching []load.Name
	if all := d.dependenciesKey(); all == "" {
		reaching = search()
	} else {
		reaching = cached(d, all, digest.Of(kind, names), search)
	}
	for _, name := range reaching {
		if fn := d.library.Loaded(name); fn != nil {
			found = append(found, fn)
		}
	}
	return found
}

// dependenciesKey identifies all the dependencies together. It is empty if one of them has no key.
func (d *Deriver) dependenciesKey() string {
	h := digest.New()
	for _, path := range d.library.Dependencies() {
		key := d.library.Key(path)
		if key == "" {
			return ""
		}
		h.Add(key)
	}
	return h.Sum()
}

type reachSearch struct {
	*Deriver
	found map[load.Name]bool // functions, and the variables and fields that hold a func, that can get to a target
	queue []load.Name
	uses  map[load.Name][]use // of each body that was read
}

// A use says that one function, variable or field can lead to a call of another.
type use struct {
	from, to load.Name
	method   *types.Func // if to is one
}

func (s *reachSearch) add(name load.Name) {
	if name.Package != "" && !s.found[name] {
		s.found[name], s.queue = true, append(s.queue, name)
	}
}

func (s *reachSearch) run(targets []load.Name) []load.Name {
	for _, name := range targets {
		s.add(name)
	}
	given := len(s.queue)
	for i := 0; i < len(s.queue) && s.ctx.Err() == nil; i++ {
		s.findUsers(s.queue[i], i < given)
	}
	return s.queue[given:]
}

// findUsers adds what can lead straight to name.
func (s *reachSearch) findUsers(name load.Name, isTarget bool) {
	var owner types.Type
	if name.Type != "" {
		if method, ok := s.library.Object(name).(*types.Func); ok {
			owner = forms.Pointed(method.Signature().Recv().Type())
		}
	}
	concrete := owner != nil && !types.IsInterface(owner)
	if concrete && !s.library.Standard(name.Package) {
		for _, iface := range s.library.Interfaces(name.Package, name.Member) {
			if load.HasMethodsOf(owner, iface.Underlying().(*types.Interface)) {
				s.add(load.MemberName(iface, name.Member))
			}
		}
	}
	near, far := s.packagesSeeing(name)
	for i, path := range slices.Concat(near, far) {
		functions, variables := s.library.Mentioning(path, name.Member)
		for j, user := range slices.Concat(functions, variables) {
			for _, u := range s.usesIn(user, j >= len(functions)) {
				switch {
				case u.to == name:
				case u.method == nil || u.method.Name() != name.Member || owner == nil:
					continue
				case concrete && i < len(near) && mayDispatchTo(u.method, owner):
				case !concrete && isTarget && load.HasMethodsOf(u.method.Signature().Recv().Type(), owner.Underlying().(*types.Interface)):
				default:
					continue
				}
				s.add(u.from)
			}
		}
	}
}

func mayDispatchTo(method *types.Func, owner types.Type) bool {
	iface, ok := method.Signature().Recv().Type().Underlying().(*types.Interface)
	return ok && load.HasMethodsOf(owner, iface)
}

// packagesSeeing returns the packages that can use name. A call through an
// interface is taken to reach a method only from those that are near it: its own
// module, and its importers. Otherwise all that writes would reach whatever any writer does.
func (s *reachSearch) packagesSeeing(name load.Name) (near, far []string) {
	near = []string{name.Package}
	if !token.IsExported(name.Member) {
		return near, nil
	}
	near = append(near, s.library.Importers(name.Package)...)
	if name.Type == "" {
		return near, nil
	}
	seen := map[string]bool{}
	if !s.library.Standard(name.Package) {
		module := s.library.Module(name.Package)
		near = append(near, slices.DeleteFunc(s.library.Dependencies(), func(path string) bool { return s.library.Module(path) != module })...)
	}
	all := slices.Clone(near)
	for _, path := range all {
		seen[path] = true
	}
	for i := 0; i < len(all); i++ {
		for _, path := range s.library.Importers(all[i]) {
			if !seen[path] {
				seen[path], all = true, append(all, path)
			}
		}
	}
	return near, all[len(near):]
}

func (s *reachSearch) usesIn(name load.Name, isVariable bool) []use {
	uses, ok := s.uses[name]
	if !ok {
		read := s.library.Body
		if isVariable {
			read = s.library.Initialiser
		}
		if body := read(name); body != nil {
			uses = usesOf(body, name)
		}
		s.uses[name] = uses
	}
	return uses
}

// usesOf returns the uses in fn, which is owner or a closure that owner stands for.
func usesOf(fn *ssa.Function, owner load.Name) (uses []use) {
	for _, instr := range instructions[ssa.Instruction](fn) {
		if call, ok := instr.(ssa.CallInstruction); ok && call.Common().IsInvoke() {
			uses = append(uses, use{owner, load.NameOf(call.Common().Method), call.Common().Method})
		}
		if read, ok := instr.(*ssa.UnOp); ok && read.Op == token.MUL && forms.IsFunc(read.Type()) {
			for _, from := range holders(*read.Referrers(), owner) {
				uses = append(uses, use{from: from, to: variableName(read.X)})
			}
		}
		for _, operand := range instr.Operands(nil) {
			callee, ok := (*operand).(*ssa.Function)
			if !ok {
				continue
			}
			for _, from := range holders([]ssa.Instruction{instr}, owner) {
				if declared, ok := callee.Object().(*types.Func); !ok {
					uses = append(uses, usesOf(callee, from)...)
				} else if declared.Signature().Recv() != nil {
					uses = append(uses, use{from, load.NameOf(declared), declared})
				} else {
					uses = append(uses, use{from: from, to: load.NameOf(declared)})
				}
			}
		}
	}
	return uses
}

// holders returns who can call a func value that some instructions of owner use: owner, unless it only puts the value away.
func holders(users []ssa.Instruction, owner load.Name) (all []load.Name) {
	for _, user := range users {
		found := []load.Name{owner}
		switch user := user.(type) {
		case *ssa.BinOp: // a test for nil
			found = nil
		case *ssa.MakeClosure:
			found = holders(*user.Referrers(), owner)
		case *ssa.ChangeType:
			found = holders(*user.Referrers(), owner)
		case *ssa.Store:
			if name := variableName(user.Addr); name.Package != "" {
				found = []load.Name{name}
			}
		}
		for _, name := range found {
			if !slices.Contains(all, name) {
				all = append(all, name)
			}
		}
	}
	return all
}

// variableName names the field or package-level variable at an address, if it is one.
func variableName(address ssa.Value) load.Name {
	switch address := address.(type) {
	case *ssa.Global:
		return load.Name{Package: address.Object().Pkg().Path(), Member: address.Name()}
	case *ssa.FieldAddr:
		if st, ok := forms.Pointed(address.X.Type()).Underlying().(*types.Struct); ok {
			return load.MemberName(address.X.Type(), st.Field(address.Field).Name())
		}
	}
	return load.Name{}
}
