// Package external works out, from its source, what a function outside the
// analysed code does: with a callback, with an object, with an error, and with
// callbacks that were stored earlier. The answer is a model, like one that a
// spec declares. It also finds the functions that can get to a given one.
//
// Nothing is read until it is asked about, and then only the bodies that an
// operand is passed to. Answers are kept by the version of their module.
//
// A flow finds where the operands go, a schedule puts the calls of them in
// order, and a tracer counts those calls on each way out of the function.
package external

import (
	"context"
	"encoding/json"
	"go/types"
	"maps"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/digest"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A Config says what a Deriver needs to know of the analysed code and its specs.
type Config struct {
	// Declared returns the model that a spec gives a function, or nil. It wins over the source.
	Declared func(load.Name) *vocab.Model
	// Specs is a digest of the declared models.
	Specs string
	// Interests say which operands to follow.
	Interests *Interests
	// Thorough has stored callbacks followed much further. Otherwise more of their calls are only assumed.
	Thorough bool
}

// A Deriver answers questions about the dependencies of one program. It is not safe for concurrent use.
type Deriver struct {
	Config
	ctx          context.Context
	library      *load.Library
	modules      map[string]*answers
	models       map[*types.Func]*vocab.Model
	implementing map[load.Name][]*types.Func
	hooks        map[string][]string // by module
}

// A Derivation is what a function does.
type Derivation struct {
	Model vocab.Model
	Kept  []Kept `json:",omitempty"`
}

// Kept says that a function puts an operand, or its elements, in a field.
type Kept struct {
	Index int // as in vocab.Param
	Cell  load.Name
}

// New returns a deriver that reads from library. Once ctx is done, its answers are incomplete.
func New(ctx context.Context, library *load.Library, cfg Config) *Deriver {
	return &Deriver{
		Config: cfg, ctx: ctx, library: library,
		modules: map[string]*answers{}, models: map[*types.Func]*vocab.Model{}, implementing: map[load.Name][]*types.Func{},
		hooks: map[string][]string{},
	}
}

// declared returns the model that stands in for the body of a callee, or nil.
func (d *Deriver) declared(fn *types.Func) *vocab.Model {
	m, known := d.models[fn]
	if !known {
		if m = d.Declared(load.NameOf(fn)); m == nil || m.OnlyRoutes() {
			m = Recorded(fn)
		}
		d.models[fn] = m
	}
	return m
}

// canDerive reports whether fn is exported by a dependency, and no spec describes it.
func (d *Deriver) canDerive(fn *types.Func) bool {
	name := load.NameOf(fn)
	return name.Package != "" && fn.Exported() && !d.library.Analysed(name.Package) && d.Declared(name) == nil
}

// Derive returns what fn, which is an origin, does. It returns nil if there is nothing to say.
func (d *Deriver) Derive(fn *types.Func) *Derivation {
	if !d.canDerive(fn) {
		return nil
	}
	watched := d.Interests.operands(fn)
	if len(watched) == 0 && (forms.IsAbstract(fn) || !d.hasResultsToFollow(fn)) {
		return nil
	}
	found := d.remember(fn, watched, func() Derivation { return d.derive(fn, watched) })
	if len(found.Model.Effects)+len(found.Model.Knows)+len(found.Kept) == 0 && !found.Model.MayStop {
		return nil
	}
	found.Model.Derived = true
	return &found
}

func (d *Deriver) derive(fn *types.Func, watched []int) (found Derivation) {
	source := fn
	if forms.IsAbstract(fn) {
		source = d.mainImplementation(fn)
	}
	if source == nil || d.library.Body(load.NameOf(source)) == nil {
		found.Model.Effects = guessFuncs(fn.Signature(), watched)
		return found
	}
	body := d.library.Body(load.NameOf(source))
	if len(watched) > 0 {
		d.followOperands(&found, body, watched)
	}
	if source != fn {
		// The fields of the implementation cannot be named through the interface.
		found.Model.Effects = slices.DeleteFunc(found.Model.Effects, func(e vocab.Effect) bool {
			return e.Kind == vocab.Stores && e.Into.Param.Index == vocab.Receiver
		})
	} else if d.hasResultsToFollow(fn) {
		d.followResults(&found.Model, body)
	}
	return found
}

// mainImplementation returns the one method that an interface's own package has for it, or nil.
func (d *Deriver) mainImplementation(method *types.Func) *types.Func {
	if all := d.implementations(method); len(all) == 1 {
		return all[0]
	}
	return nil
}

// guessFuncs returns what a function without source is assumed to do: call each func that it is given.
func guessFuncs(sig *types.Signature, watched []int) (guesses []vocab.Effect) {
	for _, i := range watched {
		if i == vocab.Receiver {
			continue
		}
		p, t := vocab.Param{Index: i, Rest: sig.Variadic() && i == sig.Params().Len()-1}, sig.Params().At(i).Type()
		guesses = append(guesses, slices.DeleteFunc(assumed(p, nil, t), func(e vocab.Effect) bool { return e.Method != "" })...)
	}
	return inOneLoop(guesses)
}

// answers are those about one version of a module, by a digest of the question.
type answers struct {
	known map[string]json.RawMessage
	grown bool
}

func (d *Deriver) storeKey(module string) string { return digest.Of("derived", module, d.Specs) }

// remember returns the answer to a question about fn, which is worked out only if no run has yet.
func (d *Deriver) remember(fn *types.Func, question any, answer func() Derivation) Derivation {
	name := load.NameOf(fn)
	source := d.library.Key(name.Package)
	if source == "" {
		return answer()
	}
	return cached(d, d.library.Module(name.Package), digest.Of(source, name, question), answer)
}

func cached[T any](d *Deriver, module, question string, answer func() T) (value T) {
	if d.library.Store == nil {
		return answer()
	}
	a := d.modules[module]
	if a == nil {
		a = &answers{known: map[string]json.RawMessage{}}
		_ = json.Unmarshal(d.library.Store.Get(d.storeKey(module)), &a.known) // there may be none
		d.modules[module] = a
	}
	if json.Unmarshal(a.known[question], &value) == nil {
		return value
	}
	value = answer()
	if data, err := json.Marshal(value); err == nil {
		a.known[question], a.grown = data, true
	}
	return value
}

// Save stores the answers that are new.
func (d *Deriver) Save() {
	for _, module := range slices.Sorted(maps.Keys(d.modules)) {
		if a := d.modules[module]; a.grown && d.ctx.Err() == nil {
			if data, err := json.Marshal(a.known); err == nil {
				d.library.Store.Put(d.storeKey(module), data)
			}
		}
	}
}
