package load

// A program that is too large for one machine is divided at the top: each
// share has some of the packages that no other imports, with all that they
// import. So every executable lies whole in one share, and a package that
// several need is analysed in each.

import (
	"cmp"
	"maps"
	"os"
	"slices"
)

// A Share is the Index-th of Count parts of the named packages, counting from 1. The zero Share is all of them.
type Share struct{ Index, Count int }

// A bundle is a set of analysed packages, each with the size of its source.
type bundle map[*node]int64

// sizeWith gives the size of the union of two bundles.
func (b bundle) sizeWith(other bundle) (total int64) {
	for _, size := range b {
		total += size
	}
	for n, size := range other {
		if _, counted := b[n]; !counted {
			total += size
		}
	}
	return total
}

// divide restricts g to a share. The largest bundles are placed first, each in
// the share that it leaves smallest, which keeps like imports together.
func (g *graph) divide(share Share) {
	sizes := bundle{}
	for _, n := range g.analysed {
		sizes[n] = 1 // so that an importer always outweighs what it imports
		for _, name := range n.files {
			if info, err := os.Stat(name); err == nil {
				sizes[n] += info.Size()
			}
		}
	}
	type candidate struct {
		top  *node
		with bundle
		size int64
	}
	var candidates []candidate
	for _, n := range g.analysed {
		if !n.named {
			continue
		}
		beneath, with := map[*node]bool{}, bundle{}
		walk(n, beneath)
		for m := range beneath {
			if m.analysed {
				with[m] = sizes[m]
			}
		}
		candidates = append(candidates, candidate{n, with, with.sizeWith(nil)})
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.size, a.size) })

	shares, placed := make([]bundle, min(share.Count, len(candidates))), bundle{}
	for i := range shares {
		shares[i] = bundle{}
	}
	for _, c := range candidates {
		if placed[c.top] == 0 {
			maps.Copy(slices.MinFunc(shares, func(a, b bundle) int { return cmp.Compare(a.sizeWith(c.with), b.sizeWith(c.with)) }), c.with)
			maps.Copy(placed, c.with)
		}
	}
	g.restrict(func(n *node) bool { return share.Index <= len(shares) && shares[share.Index-1][n] > 0 }, nil)
}
