package routes

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/internal/vocab"
)

// A router is a router, or a group within one. Routes are only ever added, on
// whichever path. Its settings depend on the path, and are kept in a state.
type router struct {
	id       int
	at       pointer
	parent   *router
	children []*router
	targets  []*target
	style    vocab.PathStyle
	family   string // the file of the model that made it
	doubt    string

	latest    *state // the last to change it
	described bool   // the model of its type has been applied
	reached   bool   // some request gets to it
	repeated  bool   // it is part of a service that is the same as an earlier one
}

// A target is a route as it was registered.
type target struct {
	router   *router
	kind     vocab.RoutingKind
	methods  []text // nil for any
	path     text
	lane     string
	ahead    []link // the middleware that it got when it was added
	handlers []link
	site     ssa.Instruction
	doubt    string

	heap    *heap         // when it was added
	served  int           // how many handlers were being served by then
	program *ssa.Function // the main that added it, if one did
}

// settings are what a router has been told, on one path.
type settings struct {
	links   []link
	path    text
	open    bool   // longer paths fit too
	hasPath bool   // so it decides that, and not the router around it
	methods []text // nil for any
	made    bool   // a statement made the router, so a path without settings has no such router
}

func (*settings) isValue() {}

// A link is some middleware or a handler, or a choice among lists of them.
type link struct {
	value     value
	either    [][]link
	statement *vocab.Routing
	lane      string
	vocab.Placement

	isHandler bool
	arguments []value
	doubt     string // it is a guess, for this reason
}

func (l link) same(m link) bool {
	return l.statement == m.statement && same(l.value, m.value) && slices.EqualFunc(l.either, m.either, sameLinks)
}

func sameLinks(a, b []link) bool { return slices.EqualFunc(a, b, link.same) }

// eitherOf returns links that stand for any one of the lists.
func eitherOf(lists ...[]link) []link {
	shared := len(lists[0])
	for _, list := range lists {
		n := 0
		for n < min(shared, len(list)) && list[n].same(lists[0][n]) {
			n++
		}
		shared = n
	}
	var options [][]link
	for _, list := range lists {
		if !slices.ContainsFunc(options, func(known []link) bool { return sameLinks(known, list[shared:]) }) {
			options = append(options, list[shared:])
		}
	}
	if len(options) == 1 {
		return lists[0]
	}
	return append(slices.Clip(lists[0][:shared]), link{either: options})
}

// mapLinks returns what f makes of each link. It drops those for which f reports false.
func mapLinks(links []link, f func(link) (link, bool)) (mapped []link) {
	for _, l := range links {
		if l.either != nil {
			options := make([][]link, len(l.either))
			for i, option := range l.either {
				options[i] = mapLinks(option, f)
			}
			mapped = append(mapped, eitherOf(options...)...)
		} else if changed, keep := f(l); keep {
			mapped = append(mapped, changed)
		}
	}
	return mapped
}

func pick(links []link, keep func(link) bool) []link {
	return mapLinks(links, func(l link) (link, bool) { return l, keep(l) })
}

func (s *settings) merge(other *settings, widening bool) *settings {
	merged := *s
	if merged.links = eitherOf(s.links, other.links); widening && !sameLinks(merged.links, s.links) {
		if shared := len(merged.links) - 1; shared < len(s.links) && s.links[shared].doubt != "" {
			merged.links = s.links
		} else {
			merged.links[shared] = link{doubt: "middleware is added in a loop of unknown length", Placement: vocab.Placement{Always: true}}
		}
	}
	if s.path != other.path {
		merged.path = hole
	}
	if !slices.Equal(s.methods, other.methods) {
		merged.methods = nil
	}
	merged.open = s.open || other.open
	if sameLinks(merged.links, s.links) && merged.path == s.path && merged.open == s.open && len(merged.methods) == len(s.methods) {
		return s
	}
	return &merged
}

// orUnset joins settings with those of a path that has not touched the router.
func orUnset(v value) value {
	if s := v.(*settings); !s.made {
		return s.merge(&settings{}, false)
	}
	return v
}

func (r *router) settings(s *state) settings {
	if v, ok := s.routers.get(r.id); ok {
		return *v.(*settings)
	}
	return settings{}
}

// finalSettings are those under which a service's requests find r.
func (r *router) finalSettings(s *state) settings {
	if _, ok := s.routers.get(r.id); !ok && r.latest != nil {
		s = r.latest
	}
	return r.settings(s)
}

func (r *router) change(s *state, edit func(*settings)) {
	changed := r.settings(s)
	changed.links = slices.Clip(changed.links)
	edit(&changed)
	s.routers = s.routers.set(r.id, &changed)
	r.latest = new(*s)
}

func (r *router) add(e *evaluator, s *state, t *target) {
	t.router, t.heap, t.served, t.program = r, s.heap, len(e.served), e.program
	r.targets = append(r.targets, t)
	r.change(s, func(*settings) {})
	r.root().latest = r.latest
}

func (r *router) root() *router {
	for r.parent != nil {
		r = r.parent
	}
	return r
}

// lineage returns the routers from the root down to r.
func (r *router) lineage() (all []*router) {
	for ; r != nil; r = r.parent {
		all = append(all, r)
	}
	slices.Reverse(all)
	return all
}

func (r *router) adopt(child *router) {
	if child.parent == r || slices.Contains(r.lineage(), child) {
		return
	}
	if old := child.parent; old != nil {
		old.children = slices.DeleteFunc(old.children, func(c *router) bool { return c == child })
	}
	child.parent, child.style, child.family = r, r.style, r.family
	r.children = append(r.children, child)
}

func (r *router) walk(visit func(*router)) {
	visit(r)
	for _, child := range slices.Clone(r.children) {
		child.walk(visit)
	}
}

// madeAt returns the literal that made r, if one did.
func (r *router) madeAt(otherwise ssa.Instruction) ssa.Instruction {
	if instr, ok := r.at.to.site.(ssa.Instruction); ok && instr.Pos().IsValid() {
		return instr
	}
	return otherwise
}

// values returns all the middleware and handlers of r, which may be nil, and the routers next to it.
func (r *router) values(s *state) (all []value) {
	if r == nil {
		return nil
	}
	collect := func(l link) (link, bool) {
		all = append(append(all, l.value), l.arguments...)
		return l, true
	}
	mapLinks(r.finalSettings(s).links, collect)
	for _, t := range r.targets {
		all = append(all, t.path, number(t.site.Pos()))
		mapLinks(slices.Concat(t.ahead, t.handlers), collect)
	}
	for _, child := range r.children {
		all = append(all, child.at, child.finalSettings(s).path)
	}
	if r.parent != nil {
		all = append(all, r.parent.at)
	}
	return all
}

func (e *evaluator) routerAt(v value) *router {
	p, _ := unbox(v).(pointer)
	return e.routers[p]
}

// routerFor returns the router at p. One that no statement made begins empty, as a zero value does.
func (e *evaluator) routerFor(p pointer, family string) *router {
	if e.routers[p] == nil {
		e.routers[p] = &router{id: len(e.allRouters), at: p, family: family}
		e.allRouters = append(e.allRouters, e.routers[p])
	}
	return e.routers[p]
}

// middlewareOf returns all that stands before the handlers of t, and all that comes after.
func (t *target) middlewareOf(s *state) (before, after []link) {
	var late []link
	nearer := map[*vocab.Routing]bool{}
	for _, r := range slices.Backward(t.router.lineage()) {
		own := pick(r.finalSettings(s).links, func(l link) bool { return l.Always && !(l.Nearest && nearer[l.statement]) })
		pick(own, func(l link) bool { nearer[l.statement] = true; return true })
		late = append(own, late...)
		after = append(after, pick(own, func(l link) bool { return l.Afterwards })...)
	}
	ahead := t.ahead
	if t.kind == vocab.AddsUnmatched {
		ahead = pick(t.router.finalSettings(s).links, func(l link) bool { return !l.Always })
	}
	before = slices.Concat(
		pick(late, func(l link) bool { return l.First }),
		pick(late, func(l link) bool { return !l.First && !l.Afterwards }),
		ahead,
	)
	return pick(before, func(l link) bool { return l.lane == "" || l.lane == t.lane }), after
}

// pattern returns the path of t within its root, and the methods that it takes.
func (t *target) pattern(s *state) (path text, open bool, methods []text) {
	methods = t.methods
	style := t.router.root().style
	for _, r := range t.router.lineage() {
		own := r.finalSettings(s)
		path, methods = joinPaths(style, path, own.path), commonMethods(methods, own.methods)
		open = own.open || open && !own.hasPath
	}
	open = open && t.path == "" || t.kind != vocab.AddsRoute
	return joinPaths(style, path, t.path), open, methods
}

// commonMethods returns those in both lists, in which nil stands for all.
func commonMethods(a, b []text) []text {
	if a == nil || b == nil {
		return append(slices.Clip(a), b...)
	}
	return slices.DeleteFunc(slices.Clone(a), func(m text) bool { return !slices.Contains(b, m) })
}
