package automaton

import "slices"

// An Item is a state together with the entry that led to it. Where modules
// share states, the entry tells which of them a run may belong to.
type Item struct {
	Entry Entry
	State State
}

type (
	// A Set is an interned set of items: a state of the codeterministic form.
	Set int32
	// An Outcome is an interned set of modules, those that accept the word
	// between a call and its return: a module of the codeterministic form.
	Outcome int32
)

// EmptySet has no item, and so accepts no continuation.
const EmptySet Set = 0

// Subsets is the paper's codeterministic construction, made on demand and
// memoised. Each step takes NoSymbol for a symbol that the automaton lacks.
type Subsets struct {
	a        *Automaton
	items    []Item
	itemIDs  map[uint64]int32
	moves    [][]move // by item, filled on demand
	sets     sets
	outcomes sets

	steps    map[uint64]Set // by set and internal or call symbol
	resumes  map[uint64]Set
	accepted map[[3]int32]Outcome

	scratch []int32
	marked  []bool // by module; all false between calls
	added   []bool // by item; true for those in scratch
}

// A move is a transition between items.
type move struct {
	label Label
	to    int32
}

// NewSubsets starts the construction for a.
func NewSubsets(a *Automaton) *Subsets {
	return &Subsets{
		a: a, itemIDs: map[uint64]int32{}, sets: newSets(), outcomes: newSets(),
		steps: map[uint64]Set{}, resumes: map[uint64]Set{}, accepted: map[[3]int32]Outcome{},
		marked: make([]bool, len(a.Modules)),
	}
}

func pack[A, B ~int32](a A, b B) uint64 { return uint64(uint32(a))<<32 | uint64(uint32(b)) }

func (s *Subsets) item(e Entry, q State) int32 {
	id, ok := s.itemIDs[pack(e, q)]
	if !ok {
		id = int32(len(s.items))
		s.itemIDs[pack(e, q)] = id
		s.items, s.moves, s.added = append(s.items, Item{e, q}), append(s.moves, nil), append(s.added, false)
	}
	return id
}

func (s *Subsets) movesOf(id int32) []move {
	if s.moves[id] == nil {
		from := s.items[id]
		out := s.a.Out(from.State)
		moves := make([]move, len(out))
		for i, t := range out {
			moves[i] = move{s.a.Transitions[t].Label, s.item(from.Entry, s.a.Transitions[t].To)}
		}
		s.moves[id] = moves
	}
	return s.moves[id]
}

func (s *Subsets) add(item int32) {
	if !s.added[item] {
		s.added[item] = true
		s.scratch = append(s.scratch, item)
	}
}

func (s *Subsets) addInitial(m Module) {
	def := &s.a.Modules[m]
	for _, q := range def.Initial {
		s.add(s.item(def.Entry, q))
	}
}

// finish interns the items that were added.
func (s *Subsets) finish() Set {
	for _, item := range s.scratch {
		s.added[item] = false
	}
	set := Set(s.sets.intern(s.scratch))
	s.scratch = s.scratch[:0]
	return set
}

// Begin returns the initial states of the modules.
func (s *Subsets) Begin(modules ...Module) Set {
	for _, m := range modules {
		s.addInitial(m)
	}
	return s.finish()
}

// Step reads an internal symbol.
func (s *Subsets) Step(from Set, symbol Symbol) Set {
	if from == EmptySet || symbol == NoSymbol {
		return EmptySet
	}
	to, ok := s.steps[pack(from, symbol)]
	if !ok {
		for _, item := range s.sets.at(int32(from)) {
			for _, m := range s.movesOf(item) {
				if m.label == symbol.Label() {
					s.add(m.to)
				}
			}
		}
		to = s.finish()
		s.steps[pack(from, symbol)] = to
	}
	return to
}

// Enter reads a call symbol: it begins the modules that from can call by it.
func (s *Subsets) Enter(from Set, call Symbol) Set {
	if from == EmptySet || call == NoSymbol {
		return EmptySet
	}
	to, ok := s.steps[pack(from, call)]
	if !ok {
		var callees []Module
		for _, item := range s.sets.at(int32(from)) {
			for _, m := range s.movesOf(item) {
				if callee, ok := m.label.Module(); ok && !s.marked[callee] && s.a.Modules[callee].Call == call {
					s.marked[callee] = true
					callees = append(callees, callee)
				}
			}
		}
		for _, callee := range callees {
			s.marked[callee] = false
		}
		to = s.Begin(callees...)
		s.steps[pack(from, call)] = to
	}
	return to
}

// Leave returns the modules linked to call and ret that accept at inner.
func (s *Subsets) Leave(inner Set, call, ret Symbol) Outcome {
	if inner == EmptySet || call == NoSymbol || ret == NoSymbol {
		return 0
	}
	key := [3]int32{int32(inner), int32(call), int32(ret)}
	outcome, ok := s.accepted[key]
	if !ok {
		for _, id := range s.sets.at(int32(inner)) {
			item := s.items[id]
			for _, m := range s.a.FinalIn(item.State) {
				if def := &s.a.Modules[m]; def.Entry == item.Entry && def.Call == call && def.Return == ret {
					s.scratch = append(s.scratch, int32(m))
				}
			}
		}
		outcome = Outcome(s.outcomes.intern(s.scratch))
		s.scratch = s.scratch[:0]
		s.accepted[key] = outcome
	}
	return outcome
}

// Resume takes the procedural transitions of from on the outcome's modules.
func (s *Subsets) Resume(from Set, outcome Outcome) Set {
	if from == EmptySet || outcome == 0 {
		return EmptySet
	}
	to, ok := s.resumes[pack(from, outcome)]
	if !ok {
		modules := s.outcomes.at(int32(outcome))
		for _, m := range modules {
			s.marked[m] = true
		}
		for _, item := range s.sets.at(int32(from)) {
			for _, m := range s.movesOf(item) {
				if callee, ok := m.label.Module(); ok && s.marked[callee] {
					s.add(m.to)
				}
			}
		}
		for _, m := range modules {
			s.marked[m] = false
		}
		to = s.finish()
		s.resumes[pack(from, outcome)] = to
	}
	return to
}

// Accepts reports whether a set that came from Begin(Start) is final.
func (s *Subsets) Accepts(set Set) bool {
	return slices.ContainsFunc(s.sets.at(int32(set)), func(id int32) bool {
		return s.a.Modules[Start].IsFinal(s.items[id].State)
	})
}

// Items lists the members of a set.
func (s *Subsets) Items(set Set) []Item {
	ids := s.sets.at(int32(set))
	items := make([]Item, len(ids))
	for i, id := range ids {
		items[i] = s.items[id]
	}
	return items
}

// Modules lists the members of an outcome, in increasing order.
func (s *Subsets) Modules(outcome Outcome) []Module {
	ids := s.outcomes.at(int32(outcome))
	modules := make([]Module, len(ids))
	for i, id := range ids {
		modules[i] = Module(id)
	}
	return modules
}

// OutcomeOf interns a set of modules.
func (s *Subsets) OutcomeOf(modules ...Module) Outcome {
	ids := make([]int32, len(modules))
	for i, m := range modules {
		ids[i] = int32(m)
	}
	return Outcome(s.outcomes.intern(ids))
}

// Subset reports whether small is included in large.
func (s *Subsets) Subset(small, large Set) bool { return s.sets.subset(int32(small), int32(large)) }

// Suboutcome reports whether small is included in large.
func (s *Subsets) Suboutcome(small, large Outcome) bool {
	return s.outcomes.subset(int32(small), int32(large))
}

// Weight measures the memory held, in units of about 64 bytes, which is what
// a node of a search costs.
func (s *Subsets) Weight() int {
	return (len(s.sets.members)+len(s.outcomes.members))/16 + len(s.items) +
		(len(s.sets.digest)+len(s.steps)+len(s.resumes)+len(s.accepted))/2
}

// SetOf interns a set of items.
func (s *Subsets) SetOf(items []Item) Set {
	for _, item := range items {
		s.add(s.item(item.Entry, item.State))
	}
	return s.finish()
}

// Len returns the number of items in a set.
func (s *Subsets) Len(set Set) int { return len(s.sets.at(int32(set))) }
