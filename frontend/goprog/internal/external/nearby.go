package external

import (
	"go/types"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
)

const (
	// nearbyCalls is how many calls may lie between a function and a target for it to count
	// as a wrapper of that. http.PostForm is three away from Client.Do. Much further, and
	// nearly everything leads to a function such as time.Sleep.
	nearbyCalls = 3

	// nearbyBodies bounds the bodies that are read, since the answer only serves for a hint.
	nearbyBodies = 200
)

// ReachingNearby is a cheap part of Reaching: the functions nearest to the targets.
func (d *Deriver) ReachingNearby(targets []*types.Func) []*types.Func {
	return d.reaching(targets, "nearby", func(s *reachSearch, names []load.Name) []load.Name {
		for _, name := range names {
			s.add(name)
		}
		given, next := len(s.queue), 0
		for range nearbyCalls {
			for end := len(s.queue); next < end && len(s.uses) < nearbyBodies; next++ {
				s.findUsers(s.queue[next], next < given)
			}
		}
		return s.queue[given:]
	})
}
