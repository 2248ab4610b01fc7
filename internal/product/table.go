package product

// A nodeTable finds a node by its value. Most states of A have a single node,
// which is found without hashing.
type nodeTable struct {
	first []NodeID // by state of A, plus one
	rest  []NodeID // open addressing, plus one
	used  int
}

func hashNode(n Node) uint64 {
	h := (uint64(n.Context)<<32 | uint64(n.State)) * 0x9e3779b97f4a7c15
	h = (h ^ h>>32 + uint64(n.Set)) * 0xd6e8feb86659fd93
	return h ^ h>>32
}

// intern returns the number of n. If n is new that is len(nodes), and the
// caller must append it.
func (t *nodeTable) intern(nodes []nodeRecord, n Node) NodeID {
	slot := &t.first[n.State]
	if *slot != 0 && nodes[*slot-1].Node != n {
		if 2*t.used >= len(t.rest) {
			t.grow(nodes)
		}
		if slot = t.probe(nodes, n); *slot == 0 {
			t.used++
		}
	}
	if *slot == 0 {
		*slot = NodeID(len(nodes)) + 1
	}
	return *slot - 1
}

func (t *nodeTable) probe(nodes []nodeRecord, n Node) *NodeID {
	mask := uint64(len(t.rest) - 1)
	for i := hashNode(n) & mask; ; i = (i + 1) & mask {
		if id := t.rest[i]; id == 0 || nodes[id-1].Node == n {
			return &t.rest[i]
		}
	}
}

func (t *nodeTable) grow(nodes []nodeRecord) {
	t.rest = make([]NodeID, max(64, 2*len(t.rest)))
	mask := uint64(len(t.rest) - 1)
	for id := range nodes {
		n := nodes[id].Node
		if t.first[n.State] == NodeID(id)+1 {
			continue
		}
		i := hashNode(n) & mask
		for t.rest[i] != 0 {
			i = (i + 1) & mask
		}
		t.rest[i] = NodeID(id) + 1
	}
}
