// Package lib is in a module of its own, so the model cannot see into it.
package lib

import (
	"errors"

	"example.com/lib/probe"
)

// Input returns the next choice of the input.
func Input() bool { return probe.Bool() }

func X() {}
func Y() {}

// Later has f called in a run of its own.
func Later(f func()) { probe.Later(f) }

func Try() error {
	if probe.Bool() {
		return errors.New("failed")
	}
	return nil
}

// Channels returns two channels, of which exactly one is ready.
func Channels() (chan int, chan int) {
	ready, idle := make(chan int), make(chan int)
	close(ready)
	if probe.Bool() {
		return ready, idle
	}
	return idle, ready
}

type Obj struct{ _ int }

func New() *Obj { return &Obj{} }

func Open() (*Obj, error) {
	if probe.Bool() {
		return nil, errors.New("failed")
	}
	return &Obj{}, nil
}

func (o *Obj) Lock()         {}
func (o *Obj) Unlock()       {}
func (o *Obj) Use()          {}
func (o *Obj) TryLock() bool { return probe.Bool() }
