package external

// The third question about a function: whether it calls what was put earlier in
// certain fields, as Client.Get calls the Transport. Only those operands are
// followed whose types lead to such a field.

import (
	"go/types"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

// maxStoredFunctions bounds the functions that such an operand is followed through
// by a thorough deriver. The core of a library such as gorm has a few hundred.
const maxStoredFunctions = 600

// maxCellDepth is how many fields may lead from an operand to a callback. The hooks of a gorm.DB are at 4.
const maxCellDepth = 4

// A route is the shortest way from a type to a field.
type route struct {
	cell load.Name
	path []string
	typ  types.Type // the field's
}

// Cells are fields of dependencies' types that hold something which matters.
type Cells struct {
	wanted map[load.Name]bool
	routes map[routesKey][]route
}

type routesKey struct {
	owner load.Name
	depth int
}

// NewCells returns the set of the named fields.
func NewCells(names []load.Name) *Cells {
	c := &Cells{wanted: map[load.Name]bool{}, routes: map[routesKey][]route{}}
	for _, name := range names {
		c.wanted[name] = true
	}
	return c
}

// Within reports whether a value of type t can lead to one of the cells.
func (c *Cells) Within(t types.Type) bool { return len(c.from(t, maxCellDepth)) > 0 }

// from returns the ways from t to the cells, through at most depth fields.
func (c *Cells) from(t types.Type, depth int) (routes []route) {
	var steps []string
	// A type may be a container of itself.
	for range maxCellDepth {
		container, ok := t.Underlying().(interface{ Elem() types.Type })
		if !ok {
			break
		}
		if _, isPointer := container.(*types.Pointer); !isPointer {
			steps = append(steps, vocab.Entry)
		}
		t = container.Elem()
	}
	for _, r := range c.fromStruct(t, depth) {
		routes = append(routes, route{r.cell, slices.Concat(steps, r.path), r.typ})
	}
	return routes
}

func (c *Cells) fromStruct(t types.Type, depth int) []route {
	st, ok := t.Underlying().(*types.Struct)
	key := routesKey{load.MemberName(t, ""), depth}
	if !ok || depth == 0 || key.owner == (load.Name{}) {
		return nil
	}
	routes, known := c.routes[key]
	if known {
		return routes
	}
	for field := range st.Fields() {
		inner := []route{{cell: load.MemberName(t, field.Name()), typ: field.Type()}}
		if !c.wanted[inner[0].cell] {
			inner = c.from(field.Type(), depth-1)
		}
		for _, r := range inner {
			r.path = append([]string{field.Name()}, r.path...)
			if i := slices.IndexFunc(routes, func(other route) bool { return other.cell == r.cell }); i < 0 {
				routes = append(routes, r)
			} else if len(r.path) < len(routes[i].path) {
				routes[i] = r
			}
		}
	}
	c.routes[key] = routes
	return routes
}

// operandTypes returns the types of the receiver, if there is one, and of the parameters.
func operandTypes(sig *types.Signature) (all []types.Type) {
	if sig.Recv() != nil {
		all = append(all, sig.Recv().Type())
	}
	for p := range sig.Params().Variables() {
		all = append(all, p.Type())
	}
	return all
}

// StoredCalls returns the calls that fn makes of what its operands have in the cells.
func (d *Deriver) StoredCalls(fn *types.Func, cells *Cells) []vocab.Effect {
	var within []load.Name
	for _, t := range operandTypes(fn.Signature()) {
		for _, r := range cells.from(t, maxCellDepth) {
			within = append(within, r.cell)
		}
	}
	if len(within) == 0 || !d.canDerive(fn) || forms.IsAbstract(fn) {
		return nil
	}
	slices.SortFunc(within, load.Name.Compare)
	within = slices.Compact(within)
	return d.remember(fn, []any{within, d.Thorough}, func() Derivation {
		return Derivation{Model: vocab.Model{Effects: d.followStored(fn, NewCells(within))}}
	}).Model.Effects
}

func (d *Deriver) followStored(fn *types.Func, cells *Cells) []vocab.Effect {
	body := d.library.Body(load.NameOf(fn))
	if body == nil {
		return nil
	}
	f := d.newFlow(body, maxValueFunctions)
	if d.Thorough {
		f.limit = maxStoredFunctions
	}
	f.interestIn = func(parent *node, field *types.Var, cell load.Name) interest {
		switch {
		case parent.interest == watched:
		case cells.wanted[cell]:
			return watched
		case cells.Within(field.Type()):
			return onTheWay
		}
		return ignored
	}
	for i, root := range f.operands {
		if cells.Within(body.Params[i].Type()) {
			root.interest = onTheWay
		}
	}
	f.solve()
	// Whatever holds a callback is passed all over a library. That is no reason to think that it is called.
	var lost []load.Name
	for _, n := range unboxed(f.doubted) {
		if n.interest == watched {
			lost = append(lost, n.cell())
		}
	}
	var guesses []vocab.Effect
	for i, root := range f.operands {
		for _, r := range cells.from(body.Params[i].Type(), maxCellDepth) {
			if subject, _ := f.spell(root); f.exhausted || slices.Contains(lost, r.cell) {
				if subject.Rest {
					r.path = r.path[1:]
				}
				guesses = append(guesses, assumed(subject, r.path, r.typ)...)
			}
		}
	}
	// What a goroutine calls is an entry point already.
	made := slices.DeleteFunc(f.calls(), func(e vocab.Effect) bool { return e.Kind == vocab.Spawns })
	return append(inOneLoop(guesses), made...)
}
