package calls

// Reflection can call a method that no interface in sight names. Such a method
// is an entry point even if the analysed code calls it too.

import (
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/vocab"
)

// everyMethod is the Method of an effect that is about all the exported methods of its subject.
const everyMethod = "*"

// showEveryMethod makes each exported method of arg an entry point, as net/rpc does.
func (b *builder) showEveryMethod(arg argument) {
	show := func(info *typeInfo) {
		for sel := range b.prog.SSA.MethodSets.MethodSet(info.typ).Methods() {
			if sel.Obj().Exported() {
				b.showFunction(b.function(info.methods[sel.Obj().Id()]), handed)
			}
		}
	}
	if !types.IsInterface(arg.typ) {
		show(b.dynamicType(arg.typ))
	}
	b.each(arg.node, "", func(added []atomID, _ flags) {
		for _, id := range added {
			if info := b.atoms[id].typ; info != nil {
				show(info)
			}
		}
	})
}

// isCodecMethod reports whether a method is named as those that encoders look for are, in
// every format: UnmarshalYAML, MarshalBSON, GobDecode, and the two of database/sql.
func isCodecMethod(m *types.Func) bool {
	name, sig := m.Name(), m.Signature()
	switch name {
	case "GobEncode", "GobDecode":
		return true
	case "Scan":
		return sig.Params().Len() == 1 && !sig.Variadic() && types.IsInterface(sig.Params().At(0).Type())
	case "Value":
		return sig.Params().Len() == 0 && sig.Results().Len() == 2
	}
	return strings.HasPrefix(name, "Marshal") || strings.HasPrefix(name, "Unmarshal")
}

// showCodecs makes entry points of the codec methods that reflection can find in
// arg, if that is given as an empty interface to a function that has no declared model.
func (b *builder) showCodecs(arg argument) {
	if iface, ok := arg.typ.Underlying().(*types.Interface); !ok || !iface.Empty() {
		return
	}
	if boxed, ok := arg.value.(*ssa.MakeInterface); ok {
		b.showCodecsOf(boxed.X.Type())
	} else {
		b.showCodecsIn(arg.node)
	}
}

func (b *builder) showCodecsIn(n *node) {
	if n == nil || n.decoded {
		return
	}
	n.decoded = true
	b.watch(n, func(added []atomID, raised flags) {
		if raised&allTypes != 0 {
			b.showCodecsIn(b.pool(poolKey{fitting: b.types.anyType}))
		}
		for _, id := range added {
			if info := b.atoms[id].typ; info != nil {
				b.showCodecsOf(info.typ)
			}
		}
	})
}

func (b *builder) showCodecsOf(t types.Type) {
	info := b.types.info(t)
	if info.decoded {
		return
	}
	info.decoded = true
	b.later(func() {
		if named, ok := types.Unalias(t).(*types.Named); ok && b.types.analysed[named.Obj().Pkg()] != nil {
			for m := range named.Origin().Methods() {
				if isCodecMethod(m) {
					b.showFunction(b.function(b.prog.SSA.FuncValue(m)), handed)
				}
			}
		}
		for _, p := range b.accessibleParts(t) {
			if dynamic(p.typ) {
				b.showCodecsIn(p.node)
			} else {
				b.showCodecsOf(p.typ)
			}
		}
	})
}

// callHooks assumes that a dependency calls, at once, each method that it may
// look for in a value which it takes as any, at any depth of that.
func (b *builder) callHooks() {
	if b.Source == nil || !b.AllStored {
		return
	}
	type guess struct {
		fn     *types.Func
		effect vocab.Effect
		found  *node
	}
	var guesses []guess
	for _, call := range b.outside {
		fn, ok := call.fn.Object().(*types.Func)
		if !ok {
			continue
		}
		for _, subject := range anyParameters(fn.Origin().Signature()) {
			for _, arg := range b.subjects(call.site, call.fn, subject) {
				if !b.mayHaveMethods(arg) {
					continue
				}
				for _, method := range slices.Concat(b.Source.Hooks(fn.Origin()), b.codecMethods()) {
					itself := vocab.Effect{Kind: vocab.Repeats, Subject: subject, Method: method, Assumed: true}
					inside := itself
					inside.Fields = []string{vocab.Anywhere}
					b.run(call.site.caller, arg, itself, nil, false)
					b.run(call.site.caller, arg, inside, nil, false)
					end, _ := b.follow(arg, inside, false)
					guesses = append(guesses, guess{fn.Origin(), itself, b.beneath(arg.node, method, true)}, guess{fn.Origin(), inside, end.node})
				}
			}
		}
	}
	b.settle()
	// A model gets only the effects that some call gives a target.
	effects := map[*types.Func][]vocab.Effect{}
	for _, g := range guesses {
		same := func(e vocab.Effect) bool {
			return e.Subject == g.effect.Subject && e.Method == g.effect.Method && len(e.Fields) == len(g.effect.Fields)
		}
		if g.found != nil && !g.found.empty() && !slices.ContainsFunc(effects[g.fn], same) {
			g.effect.Along = len(effects[g.fn]) > 0
			effects[g.fn] = append(effects[g.fn], g.effect)
		}
	}
	for fn, assumed := range effects {
		b.extend(fn, slices.Concat(assumed, b.stored[fn]))
	}
}

// anyParameters returns the parameters whose type is an empty interface, other than a type parameter.
func anyParameters(sig *types.Signature) (params []vocab.Param) {
	for i := range sig.Params().Len() {
		p, t := vocab.Param{Index: i}, sig.Params().At(i).Type()
		if list, ok := t.(*types.Slice); ok && sig.Variadic() && i == sig.Params().Len()-1 {
			p.Rest, t = true, list.Elem()
		}
		if iface, ok := t.Underlying().(*types.Interface); ok && iface.Empty() && !forms.IsTypeParam(t) {
			params = append(params, p)
		}
	}
	return params
}

// mayHaveMethods rules out the numbers and strings that most such arguments are.
func (b *builder) mayHaveMethods(arg argument) bool {
	boxed, ok := arg.value.(*ssa.MakeInterface)
	if !ok {
		return arg.node != nil
	}
	_, plain := types.Unalias(forms.Pointed(boxed.X.Type())).(*types.Basic)
	return !plain
}

// codecMethods returns, in order, the names of the analysed code's codec methods.
func (b *builder) codecMethods() []string {
	if b.codecs == nil {
		b.codecs = []string{}
		for _, fn := range b.Funcs {
			if m, ok := fn.Object().(*types.Func); ok && fn.Signature.Recv() != nil && fn.Synthetic == "" && isCodecMethod(m) {
				b.codecs = append(b.codecs, m.Name())
			}
		}
		slices.Sort(b.codecs)
		b.codecs = slices.Compact(b.codecs)
	}
	return b.codecs
}
