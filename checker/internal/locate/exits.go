package locate

import "github.com/vracheck/vracheck/internal/model"

// maxExitSearch bounds the states that are searched for one fault's exits. A
// function with very many faults would otherwise cost the square of its size.
const maxExitSearch = 2000

// Exits returns the return statements by which the culprit's function can lose a debt.
func (f *Fault) Exits() []*model.Site {
	l := f.locator
	var exits []*model.Site
	listed := map[siteKey]bool{}
	for _, k := range append([]*link{f.top}, f.rivals...) {
		if !k.owing || !l.isShown(k) {
			continue
		}
		leadsOut := l.quiet.hops(k.exit)
		work := []node{l.Edge(k.edge).To}
		seen := map[node]bool{work[0]: true}
		for i := 0; i < min(len(work), maxExitSearch); i++ {
			for _, e := range l.Out(work[i]) {
				to := l.Edge(e).To
				if _, ok := leadsOut[to]; !ok || !l.quiet.passes(e) {
					continue
				}
				if site := l.site(e); site.Kind == model.ReturnSite && site.File != "" && !listed[keyOf(site)] {
					listed[keyOf(site)], exits = true, append(exits, site)
				}
				if !seen[to] {
					seen[to], work = true, append(work, to)
				}
			}
		}
	}
	return exits
}
