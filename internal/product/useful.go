package product

// Useful reports whether n lies on a counterexample.
func (p *Product) Useful(n NodeID) bool {
	if p.useful == nil {
		p.findUseful()
	}
	return p.useful[n]
}

// UsefulEdge reports whether e lies on a counterexample.
func (p *Product) UsefulEdge(e EdgeID) bool { return p.Useful(p.edges[e].To) }

// findUseful searches backwards from the accepting nodes.
func (p *Product) findUseful() {
	p.useful = make([]bool, len(p.nodes))
	var work []NodeID
	reach := func(n NodeID) {
		if !p.useful[n] {
			p.useful[n] = true
			work = append(work, n)
		}
	}
	for _, n := range p.accepting {
		reach(n)
	}
	for i := 0; i < len(work); i++ {
		for _, id := range p.In(work[i]) {
			e := p.edges[id]
			if reach(e.From); e.IsCall() {
				reach(e.Exit)
			}
		}
	}
}
