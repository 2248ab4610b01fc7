package calls

// Reflection can call a method that no interface in sight names. Such a method
// is an entry point even if the analysed code calls it too.

import (
	"go/types"
	"strings"

	"golang.org/x/tools/go/ssa"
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
