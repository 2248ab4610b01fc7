package extract

import (
	"go/types"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

// Precision is bought from an allowance of states that grows with a function's
// size, so that the whole search stays about linear. A function that has spent
// it joins its states at once, and tells fewer contexts apart. That only adds
// paths.
const (
	baseAllowance, allowancePerInstr = 600, 12
	largeSlice                       = 500     // functions; a search that must visit more spends little on those with no event of their own
	largeSearch                      = 100_000 // states; and so does one that proves this long
	unguidedBonus                    = 4       // without a guide, only the facts keep paths apart
)

// How many states a point may have before any are joined, and how many more
// that agree about the object. A guide keeps apart the states that differ in
// their history, which is what precision mostly needs.
const (
	guidedCrowd, guidedClass     = 4, 3
	unguidedCrowd, unguidedClass = 16, 16
)

// Past so many contexts, a function's new ones keep only the functions, types,
// nil and truth that it is given, and then nothing but the object.
const (
	guidedContexts, unguidedContexts = 8, 32
	maxContextNodes                  = 48 // a larger context keeps no variable
	modestContexts                   = 4096
)

// Beyond these limits the object's aliases are not followed. A way that is too long
// to an object not made in the run is an assumption. The rest leave a property
// undecided, unless it is lenient; maxDistance and the last two apply only if it is.
const (
	madeDepth, foundDepth = 18, 12 // edges on the way to an object made in the run, and to any other
	stowedRepeats         = 2      // times that a field may come again on a way that the run has built, as with nested wrappers
	maxReferences         = 10     // variables that lead to it at one time
	maxDistance           = 3      // calls and returns over which a history that fades is carried
	maxShapes             = 128    // ways of leading to it, at one point and with one history
	maxLenientShapes      = 32     // and with any
	maxFollowedContexts   = 24     // and on entry to a function that has spent its allowance twice over
)

// maxRegisters is how many a path gathers before it settles, which drops the dead ones, even where no paths meet.
const maxRegisters = 64

func (x *extractor) allowance(p *plan) int {
	allowance := baseAllowance + allowancePerInstr*len(p.Instrs)
	if !x.prunes && !x.large {
		allowance *= unguidedBonus
	}
	return allowance
}

// isFrugal reports whether w's states are joined as soon as they agree about the object.
func (w *walk) isFrugal() bool {
	p := w.plan()
	if p == nil {
		return w.x.large
	}
	return p.spent > w.x.allowance(p) || w.isPassing()
}

// isPassing reports whether w only carries the object, or its debt, past.
func (w *walk) isPassing() bool {
	x, p := w.x, w.plan()
	return p != nil && (w.is(forsaken) || !p.near && (x.large || x.prunes && !w.proc.chooses))
}

// isExhausted reports whether a function takes no more contexts with the object.
func (x *extractor) isExhausted(p *plan) bool {
	limit := maxFollowedContexts
	if p.Func.Parent() != nil {
		limit *= 8 // an iterator has a context for each nest of loops that it is in
	}
	return x.lenient && x.prunes && !p.near && x.entered[p.id] > limit && p.spent > 2*x.allowance(p)
}

// economise narrows what a new context of a function keeps, if it has had its share.
func (x *extractor) economise(p *plan, policy *shape.Policy) {
	rich := unguidedContexts
	if x.prunes || x.large {
		rich = guidedContexts
	}
	contexts := x.entered[p.id]
	if contexts >= rich && (len(p.Func.Blocks) > tinyBlocks || contexts >= rich*rich) || p.spent > x.allowance(p) || x.large && !p.near {
		policy.TagsOnly, policy.Content = true, x.localInterest
	}
	if x.large && contexts >= rich/2 {
		// From a closure, this reaches the functions in the variables that it captures.
		if policy.Depth = 2; contexts >= 2*rich {
			policy.Depth, policy.Content = 1, x.leastInterest
		}
	}
	if x.large && contexts >= rich && p.spent > x.allowance(p) {
		policy.Content = x.leastInterest
		for i, param := range p.Func.Params {
			if x.prunes && hasInfo(param.Type(), types.IsBoolean) {
				continue // as one that says whether the caller holds a lock
			}
			if !isFunc(param.Type()) || contexts >= rich*rich && p.spent > rich*x.allowance(p) && len(p.Func.Blocks) > lightBlocks {
				policy.Stack[i] = min(policy.Stack[i], shape.Identity)
			}
		}
	}
	if contexts >= modestContexts {
		policy.Content = x.leastInterest
		for i, need := range policy.Stack {
			policy.Stack[i] = min(need, shape.Identity)
		}
	}
}

func (x *extractor) localInterest(k survey.Key) shape.Interest {
	if k == survey.Pointee || x.variable(k).Local || x.isSwitch(k) || x.selectors[k] {
		return x.interest(k)
	}
	return shape.NoFacts
}

// leastInterest is the least that is kept: without it, a loop could end in any of its ways,
// and a closure could disagree with its function about whether a lock is needed.
func (x *extractor) leastInterest(k survey.Key) shape.Interest {
	if v := x.variable(k); v.Jump || x.lenient && v.Local && v.Tested && hasInfo(v.Type, types.IsBoolean) {
		return shape.AllFacts
	}
	return shape.NoFacts
}

func (x *extractor) isJump(k survey.Key) bool { return x.variable(k).Jump }

// fades reports whether the object's history is carried only so far. So it is
// for one that was found in a field, owes nothing, and never becomes clean
// again: every lock that was ever released would be carried through the whole program.
func (w *walk) fades() bool {
	x := w.x
	return x.lenient && x.bottomUp && !x.discharges && w.following() && w.Class != survey.Pointee && !slices.ContainsFunc(x.binding.Types, survey.IsInterface)
}

func (w *walk) pathDepth() uint8 {
	if w.Status == shape.Unchosen || w.is(made|stowed) {
		return madeDepth
	}
	return foundDepth
}

func (w *walk) pathRepeats() uint8 {
	if w.is(stowed) {
		return stowedRepeats
	}
	return 0
}

func isTangled(s *shape.State) bool {
	if s.Status != shape.Followed || len(s.Edges) <= maxReferences {
		return false
	}
	holders, references := s.Holders(), 0
	for _, e := range s.Edges {
		if e.Kind == shape.Content && holders.Has(e.To) {
			references++
		}
	}
	return references > maxReferences
}

// A class is the states of a crowded point that agree about the object.
type class struct {
	members int
	joined  *shape.State
	covers  bool  // joined covers the member before it
	task    *task // of the latest member
	state   model.StateID
}

// replace makes a state the latest member. If the one before is covered and has not gone on yet, it need not.
func (c *class) replace(t *task, state model.StateID) {
	if old := c.task; c.covers && old != nil && old.queued && !old.begun {
		old.superseded = true
		t.proc.pass(c.state, state)
	}
	c.task, c.state = t, state
}

// A crowd counts what has come to a point.
type crowd struct{ states, shapes int32 }

// A modeKey names the states of a point that agree about all but the graph.
type modeKey struct {
	pointKey
	shape.Mode
}

// widen returns a state that covers the given one: itself, unless the point is
// crowded. It returns nil if the object is there in too many shapes.
func (w *walk) widen(at point, state *shape.State, policy *shape.Policy) (*shape.State, *class) {
	x := w.x
	free, members := int32(unguidedCrowd), unguidedClass
	if w.isFrugal() {
		free, members = 0, 1
	} else if x.prunes || x.large {
		free, members = guidedCrowd, guidedClass
	}
	key := pointKey{w.proc.id, at}
	here := x.crowds[key]
	defer func() { x.crowds[key] = here }()
	if here.states++; here.states <= free {
		return state, nil
	}
	bare := *policy
	bare.Bare, bare.NoDefers = true, len(state.Defers) > 2 && here.shapes > maxLenientShapes/4 || here.shapes > maxLenientShapes/2
	classKey := append(w.keyOf(at, x.collector.Preview(state, &bare)), byte(state.Status))
	if at == exitPoint {
		classKey = appendOutcome(classKey, state)
	}
	c := x.classes[string(classKey)]
	if c == nil {
		if state.Status == shape.Followed {
			here.shapes++
			alike := modeKey{key, state.Mode}
			if x.shapes[alike]++; x.shapes[alike] > maxShapes || x.lenient && here.shapes > maxLenientShapes {
				return nil, nil
			}
		}
		c = &class{}
		x.classes[string(classKey)] = c
	}
	c.members++
	if c.covers = c.members > members; c.covers {
		state = x.collector.Collect(shape.Join(c.joined, state), policy)
	}
	c.joined = state
	return state, c
}

// appendOutcome adds whether the last result tells of success or failure, so that the two are never joined.
func appendOutcome(key []byte, exit *shape.State) []byte {
	if n := len(exit.Stack); n > 0 {
		if last := exit.Stack[n-1]; last.IsConstant() && last >= shape.False {
			return append(key, byte(-last))
		} else if exit.Has(last, shape.NonNil) || exit.Node(last).Tag != 0 {
			return append(key, 0)
		}
	}
	return key
}
