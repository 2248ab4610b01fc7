// Package probe is linked into instrumented programs. It runs each on every
// input, as far as its limits allow, and records what happens.
//
// Goroutines run one at a time, each at its go statement, and what one does to
// package variables is undone when it ends: a run is a goroutine taken alone.
package probe

import (
	"bufio"
	"encoding/gob"
	"math/rand/v2"
	"os"
	"slices"
)

// The limits of one entry point. Passing one makes its record partial.
const (
	maxExecutions = 100
	maxChoices    = 16  // in an execution
	maxTicks      = 200 // calls and rounds of loops in an execution
)

// An Op is a kind of step.
type Op uint8

// The kinds of step.
const (
	Called   Op = iota // Name is called on Receiver with Values
	Returned           // the innermost call returns Values
	Unwound            // a panic or Goexit ends the innermost call
	Did                // Name is an operation, such as "send", or "read" of the fields in Values
	Started            // a go statement starts Name, which is empty for a closure
	Stored             // Values[0] is stored in a package variable, or sent
	Dropped            // the only variable that refers to Values[0] goes out of scope
)

// A Step is one moment of a run. A value is "nil", "!nil", a literal, or "#"
// and a number for a pointer to a type whose name starts with Obj.
type Step struct {
	Op       Op
	Name     string
	Receiver string
	Values   []string
	Line     int // of the call, or of its defer statement; 0 if not known
}

// An End says how a run ended.
type End uint8

// The ends.
const (
	Finished End = iota // by a return or Goexit
	Exited
	Crashed
	Stopped // at a limit
)

// A Run is what one goroutine did.
type Run struct {
	Steps  []Step
	End    End
	Parent int  // the run that started it,
	After  int  // and how many steps that had made
	Handed bool // it was started by code that is not analysed
}

// The runs that every execution begins with. Goroutines follow.
const (
	InitRun = iota
	MainRun
)

// An Execution is what a program did on one input.
type Execution struct {
	Entry string // the function that MainRun calls
	Input []bool
	Runs  []Run
}

// A Record is all that is known of a program.
type Record struct {
	Executions []Execution
	Partial    map[string]bool // the entry points that have other executions, or longer ones
	Faulted    bool            // an execution met a run-time error, which no model covers
}

// A Program is an instrumented package.
type Program struct {
	Setup   func() // initialises the package again
	Entries []Entry
	Save    func() (restore func()) // of the package variables
}

// An Entry is a function that other packages can call.
type Entry struct {
	Name string
	Call func() // makes arguments, and calls Begin and then the function
}

type execution struct {
	Execution
	program Program
	record  *Record
	random  *rand.Rand
	objects map[any]int
	chosen  int
	ticks   int
	running int
	line    int // of the defer statement whose call is about to be made
	ended   chan End
}

var current *execution

// Main writes a Record for each program to standard output.
func Main(programs ...Program) {
	out := bufio.NewWriter(os.Stdout)
	encoder := gob.NewEncoder(out)
	for _, p := range programs {
		record := &Record{Partial: map[string]bool{}}
		for _, entry := range p.Entries {
			record.explore(p, entry)
		}
		if err := encoder.Encode(record); err != nil {
			panic(err)
		}
	}
	if err := out.Flush(); err != nil {
		panic(err)
	}
}

// explore extends each prefix of input at random, and queues the choices not taken.
func (record *Record) explore(p Program, entry Entry) {
	random := rand.New(rand.NewPCG(1, 1))
	queue := [][]bool{nil}
	for limit := len(record.Executions) + maxExecutions; len(queue) > 0 && len(record.Executions) < limit; queue = queue[1:] {
		e := &execution{program: p, record: record, random: random, objects: map[any]int{}}
		e.Entry, e.Input = entry.Name, queue[0]
		current = e
		e.run(p.Setup)
		e.run(entry.Call)
		record.Executions = append(record.Executions, e.Execution)
		for i := len(queue[0]); i < len(e.Input); i++ {
			queue = append(queue, append(slices.Clone(e.Input[:i]), !e.Input[i]))
		}
	}
	if len(queue) > 0 {
		record.Partial[entry.Name] = true
	}
}

func (e *execution) run(f func()) {
	parent, parentEnded, index := e.running, e.ended, len(e.Runs)
	run := Run{Parent: parent}
	if index > MainRun {
		run.After = len(e.Runs[parent].Steps)
	}
	e.Runs = append(e.Runs, run)
	ended := make(chan End)
	e.running, e.ended = index, ended
	go func() {
		defer func() {
			if Recovered(recover()) != nil {
				ended <- Crashed
			} else {
				ended <- Finished
			}
		}()
		f()
	}()
	end := <-ended
	e.Runs[index].End = end
	e.running, e.ended = parent, parentEnded
}

// halt ends the goroutine for good, without running its deferred calls.
func (e *execution) halt(end End) {
	if end == Stopped {
		e.record.Partial[e.Entry] = true
	}
	e.ended <- end
	select {}
}
