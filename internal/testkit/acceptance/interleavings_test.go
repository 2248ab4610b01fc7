package acceptance

// lock-order is held against an exhaustive search of the interleavings of generated programs.

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var lockPrograms = flag.Int("lock-programs", 24, "how many programs TestInterleavings generates")

// maxGoroutines is enough for a cycle of four locks and one writer that keeps a reader out.
const maxGoroutines = 5

// A lockStep takes or releases a lock. The steps of all a program's methods are numbered together.
type lockStep struct {
	lock, line    int
	takes, shared bool
	skipTo        int          // for a TryLock: the step that follows if it fails
	held          map[int]bool // before the step: each lock, and whether it is shared
	ends          bool         // it is the method's end, and does nothing
}

// A lockProgram is some methods that any number of goroutines may call.
type lockProgram struct {
	*rand.Rand
	locks   int
	lines   []string
	steps   []lockStep
	entries []int
	held    map[int]bool
}

func generateLockProgram(seed uint64) *lockProgram {
	p := &lockProgram{Rand: rand.New(rand.NewPCG(seed, 0)), held: map[int]bool{}}
	p.locks = 3 + p.IntN(2)
	p.lines = []string{
		"package p", `import "sync"`, "type T struct{ m0, m1, m2, m3 sync.RWMutex }", "func call(f func()) { f() }",
		"type runner interface{ run() }", "type job func()", "func (j job) run() { j() }",
	}
	for method := range 2 + p.IntN(3) {
		p.entries = append(p.entries, len(p.steps))
		p.write("func (t *T) M%d() {", method)
		p.block(3)
		p.write("}")
		p.steps = append(p.steps, lockStep{ends: true})
	}
	return p
}

func (p *lockProgram) write(format string, args ...any) {
	p.lines = append(p.lines, fmt.Sprintf(format, args...))
}

// step adds a step at the line that was written last.
func (p *lockProgram) step(lock int, takes, shared bool) {
	p.steps = append(p.steps, lockStep{lock: lock, line: len(p.lines), takes: takes, shared: shared, held: maps.Clone(p.held)})
	if delete(p.held, lock); takes {
		p.held[lock] = shared
	}
}

// block writes a critical section with others inside it, and leaves the locks as they were.
func (p *lockProgram) block(depth int) {
	lock, shared := p.IntN(p.locks), p.IntN(4) == 0
	if _, isHeld := p.held[lock]; isHeld || depth == 0 {
		return
	}
	mutex := fmt.Sprintf("t.m%d.", lock)
	if shared {
		mutex += "R"
	}
	inside := func() {
		for range 1 + p.IntN(4)/3 {
			p.block(depth - 1)
		}
	}
	switch style := p.IntN(8); style {
	case 0:
		p.write("if %sLock() {", strings.Replace(mutex, fmt.Sprint(lock, "."), fmt.Sprint(lock, ".Try"), 1))
		try := len(p.steps)
		p.step(lock, true, shared)
		inside()
		p.write("%sUnlock() }", mutex)
		p.step(lock, false, shared)
		p.steps[try].skipTo = len(p.steps)
	case 1, 2, 3:
		around := [][2]string{{"func() {", "}()"}, {"call(func() {", "})"}, {"runner(job(func() {", "})).run()"}}[style-1]
		p.write("%s", around[0])
		p.write("%sLock()", mutex)
		p.step(lock, true, shared)
		p.write("defer %sUnlock()", mutex)
		inside()
		p.write("%s", around[1])
		p.step(lock, false, shared)
	default:
		// The last style lets go in the middle, as code does around a wait.
		for range 1 + style/7 {
			p.write("%sLock()", mutex)
			p.step(lock, true, shared)
			inside()
			p.write("%sUnlock()", mutex)
			p.step(lock, false, shared)
		}
	}
}

// A goroutine is at a step. If that is a Lock, it first announces itself, which keeps new readers out.
type goroutine struct {
	step      int
	announced bool
}

// blocks reports whether g keeps a goroutine at a step from taking its lock.
func (p *lockProgram) blocks(g goroutine, s lockStep) bool {
	shared, holds := p.steps[g.step].held[s.lock]
	return s.takes && (holds && !(shared && s.shared) || s.shared && g.announced && p.steps[g.step].lock == s.lock)
}

// moves returns where one of some goroutines can go next.
func (p *lockProgram) moves(g goroutine, all []goroutine) (next []goroutine) {
	s := p.steps[g.step]
	if s.skipTo > 0 {
		next = append(next, goroutine{step: s.skipTo})
	} else if s.takes && !s.shared && !g.announced {
		return []goroutine{{g.step, true}}
	}
	if !slices.ContainsFunc(all, func(other goroutine) bool { return p.blocks(other, s) }) {
		next = append(next, goroutine{step: g.step + 1})
	}
	return next
}

// deadlocks returns, for each state in which no goroutine can move, the lines at which those on a cycle wait.
func (p *lockProgram) deadlocks() (found [][]int) {
	seen := map[[maxGoroutines]int]bool{}
	var visit func(state []goroutine)
	visit = func(state []goroutine) {
		state = slices.DeleteFunc(state, func(g goroutine) bool { return p.steps[g.step].ends })
		var key [maxGoroutines]int
		for i, g := range state {
			if key[i] = 2*g.step + 1; g.announced {
				key[i]++
			}
		}
		if slices.Sort(key[:]); seen[key] {
			return
		}
		seen[key] = true
		isStuck := len(state) > 0
		for i, g := range state {
			for _, next := range p.moves(g, state) {
				isStuck = false
				visit(slices.Replace(slices.Clone(state), i, i+1, next))
			}
		}
		if isStuck {
			found = append(found, p.linesOnCycles(state))
		}
		for _, entry := range p.entries {
			if len(state) < maxGoroutines {
				visit(append(slices.Clone(state), goroutine{step: entry}))
			}
		}
	}
	visit(nil)
	return found
}

func (p *lockProgram) linesOnCycles(stuck []goroutine) (lines []int) {
	for range maxGoroutines {
		waiting := stuck
		stuck = slices.DeleteFunc(slices.Clone(stuck), func(g goroutine) bool {
			return !slices.ContainsFunc(waiting, func(other goroutine) bool { return p.blocks(g, p.steps[other.step]) })
		})
	}
	for _, g := range stuck {
		if s := p.steps[g.step]; len(s.held) > 0 {
			lines = append(lines, s.line)
		}
	}
	return lines
}

// TestInterleavings demands a finding on the cycle of every deadlock, and that few findings are on none.
func TestInterleavings(t *testing.T) {
	t.Parallel()
	module := newModule(t, "interleavings")
	programs := map[string]*lockProgram{}
	for seed := range uint64(*lockPrograms) {
		name, p := fmt.Sprint("p", seed), generateLockProgram(seed)
		write(t, filepath.Join(module, name, "p.go"), strings.Join(p.lines, "\n")+"\n")
		programs[name] = p
	}
	var deadlocking, findings, harmless int
	for _, s := range checkSamples(t, module, slices.Sorted(maps.Keys(programs)), builtins("lock-order")) {
		p := programs[s.name]
		deadlocks := p.deadlocks()
		reported := map[int]bool{}
		for _, f := range s.findings {
			reported[f.At.Line] = true
		}
		for _, lines := range deadlocks {
			if !slices.ContainsFunc(lines, func(line int) bool { return reported[line] }) {
				t.Errorf("%s: no finding for the deadlock at lines %v of\n%s", s.name, lines, strings.Join(p.lines, "\n"))
				break
			}
		}
		for line := range reported {
			if !slices.ContainsFunc(deadlocks, func(lines []int) bool { return slices.Contains(lines, line) }) {
				harmless++
				t.Logf("%s: the finding at line %d is on no deadlock", s.name, line)
			}
		}
		deadlocking, findings = deadlocking+min(len(deadlocks), 1), findings+len(reported)
	}
	t.Logf("%d of %d programs can deadlock; %d of %d findings are on no deadlock", deadlocking, len(programs), harmless, findings)
	if deadlocking == 0 || deadlocking == len(programs) || harmless*10 > findings {
		t.Error("the sample is one-sided, or more than a tenth of the findings are false")
	}
}
