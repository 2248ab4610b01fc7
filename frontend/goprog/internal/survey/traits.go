package survey

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/vocab"
)

// What models say of a library's locks, channels and streams, in addition to what its functions do.

func (s *Survey) traitsOf(c bind.Callee) vocab.Traits {
	if c.Func == nil {
		return 0
	}
	return s.Models.Traits(c.Func)
}

// Synchronises reports whether other goroutines' writes can become visible during a call of c, whose model is m.
func (s *Survey) Synchronises(c bind.Callee, m *vocab.Model) bool {
	return s.traitsOf(c).Has(vocab.Acquires) || HasEffect(m, vocab.Blocks)
}

// makerOf returns the function or method whose call has the result v, if it has a trait; otherwise nil.
func (s *Survey) makerOf(v ssa.Value, trait vocab.Traits) *types.Func {
	call, ok := v.(*ssa.Call)
	if !ok {
		return nil
	}
	fn := call.Call.Method
	if callee := call.Call.StaticCallee(); callee != nil {
		fn, _ = callee.Object().(*types.Func)
	}
	if fn == nil || !s.Models.Traits(fn.Origin()).Has(trait) {
		return nil
	}
	return fn
}

// IsEndless reports whether a channel is never closed: an endless function returns it, or it is a field of such a method's receiver.
func (s *Survey) IsEndless(channel ssa.Value) bool {
	address, _ := IsLoad(channel)
	field, ok := address.(*ssa.FieldAddr)
	if !ok {
		return s.makerOf(channel, vocab.Endless) != nil
	}
	owner, ok := types.Unalias(forms.Pointed(field.X.Type())).(*types.Named)
	return ok && slices.ContainsFunc(slices.Collect(owner.Methods()), func(m *types.Func) bool { return s.Models.Traits(m).Has(vocab.Endless) })
}

// CancellerOf returns the package whose function has given a channel that tells of a cancellation, or nil.
func (s *Survey) CancellerOf(channel ssa.Value) *types.Package {
	if fn := s.makerOf(channel, vocab.Cancelled); fn != nil {
		return fn.Pkg()
	}
	return nil
}

// IsStream reports whether t is an interface, or a slice of one, that is declared beside its methods and
// has only those of streams. Whoever takes such a value reads or writes, and does not keep what lies behind it.
func (s *Survey) IsStream(t types.Type) bool {
	if list, ok := t.Underlying().(*types.Slice); ok {
		t = list.Elem()
	}
	named, _ := types.Unalias(t).(*types.Named)
	iface, ok := t.Underlying().(*types.Interface)
	if named == nil || !ok || iface.NumMethods() == 0 {
		return false
	}
	for m := range iface.Methods() {
		if m.Pkg() != named.Obj().Pkg() || !s.Models.Traits(m.Origin()).Has(vocab.Stream) {
			return false
		}
	}
	return true
}
