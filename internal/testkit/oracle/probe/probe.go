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
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// The limits of one program. Passing one makes its record partial.
const (
	maxExecutions = 150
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
	Did                // Name is an operation, such as "send" or "read count"
	Started            // a go statement starts Name, which is empty for a closure
	Stored             // Values[0] is stored in a package variable
)

// A Step is one moment of a run. A value is "nil", "!nil", a literal, or "#"
// and a number for a pointer to a type whose name starts with Obj.
type Step struct {
	Op       Op
	Name     string
	Receiver string
	Values   []string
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
	Parent int // the run that started it,
	After  int // and how many steps that had made
}

// The runs that every execution begins with. Goroutines follow.
const (
	InitRun = iota
	MainRun
)

// An Execution is what a program did on one input.
type Execution struct {
	Input []bool
	Runs  []Run
}

// A Record is all that is known of a program.
type Record struct {
	Executions []Execution
	Partial    bool // it has other executions, or longer ones
	Faulted    bool // an execution met a run-time error, which no model covers
}

// A Program is an instrumented package.
type Program struct {
	Setup, Entry func()                  // call init and Main
	Save         func() (restore func()) // of the package variables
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
	ended   chan End
}

var current *execution

// Main writes a Record for each program to standard output.
func Main(programs ...Program) {
	out := bufio.NewWriter(os.Stdout)
	encoder := gob.NewEncoder(out)
	for _, p := range programs {
		if err := encoder.Encode(explore(p)); err != nil {
			panic(err)
		}
	}
	if err := out.Flush(); err != nil {
		panic(err)
	}
}

// explore extends each prefix of input at random, and queues the choices not taken.
func explore(p Program) *Record {
	record := &Record{}
	random := rand.New(rand.NewPCG(1, 1))
	queue := [][]bool{nil}
	for ; len(queue) > 0 && len(record.Executions) < maxExecutions; queue = queue[1:] {
		e := &execution{program: p, record: record, random: random, objects: map[any]int{}}
		e.Input = queue[0]
		current = e
		e.run(p.Setup)
		e.run(p.Entry)
		record.Executions = append(record.Executions, e.Execution)
		for i := len(queue[0]); i < len(e.Input); i++ {
			queue = append(queue, append(slices.Clone(e.Input[:i]), !e.Input[i]))
		}
	}
	record.Partial = record.Partial || len(queue) > 0
	return record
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
	e.record.Partial = e.record.Partial || end == Stopped
	e.ended <- end
	select {}
}

func note(s Step) {
	if e := current; e != nil {
		e.Runs[e.running].Steps = append(e.Runs[e.running].Steps, s)
	}
}

// Bool returns the next choice of the input.
func Bool() bool {
	e := current
	if e.chosen == maxChoices {
		e.halt(Stopped)
	}
	if e.chosen == len(e.Input) {
		e.Input = append(e.Input, e.random.IntN(2) == 0)
	}
	e.chosen++
	return e.Input[e.chosen-1]
}

// Tick stops a run that has gone on for too long.
func Tick() {
	if e := current; e != nil {
		if e.ticks++; e.ticks > maxTicks {
			e.halt(Stopped)
		}
	}
}

// Exit stands for a function that ends the process.
func Exit(...any) { current.halt(Exited) }

// Go stands for a go statement.
func Go(name string, f func()) {
	Tick()
	note(Step{Op: Started, Name: name})
	restore := current.program.Save()
	current.run(f)
	restore()
}

// Do records an operation.
func Do(name string) { note(Step{Op: Did, Name: name}) }

// Store records an assignment to a package variable.
func Store(v any) { note(Step{Op: Stored, Values: []string{describe(v)}}) }

// Panicking records a call of panic, and returns its argument.
func Panicking(v any) any {
	Do("panic")
	return v
}

// Recovered returns the result of recover.
func Recovered(v any) any {
	if _, ok := v.(runtime.Error); ok {
		current.record.Faulted = true
	}
	return v
}

// Enter records a call.
func Enter(name string, receiver any, args ...any) {
	Tick()
	s := Step{Op: Called, Name: name, Receiver: describe(receiver)}
	for _, arg := range args {
		s.Values = append(s.Values, describe(arg))
	}
	note(s)
}

// Leave records the end of a call, which must defer it first, with pointers
// to its results.
func Leave(results ...any) {
	var callers [4]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(2, callers[:])])
	caller, _ := frames.Next()
	if strings.Contains(caller.Function, ".deferwrap") {
		caller, _ = frames.Next()
	}
	if caller.Function == "runtime.gopanic" || caller.Function == "runtime.Goexit" {
		note(Step{Op: Unwound})
		return
	}
	s := Step{Op: Returned}
	for _, p := range results {
		s.Values = append(s.Values, describe(reflect.ValueOf(p).Elem().Interface()))
	}
	note(s)
}

func describe(x any) string {
	switch v := reflect.ValueOf(x); v.Kind() {
	case reflect.Invalid:
		return "nil"
	case reflect.Bool:
		return strconv.FormatBool(v.Bool())
	case reflect.Int:
		return strconv.FormatInt(v.Int(), 10)
	case reflect.Pointer, reflect.Func, reflect.Map, reflect.Slice, reflect.Chan:
		if v.IsNil() {
			return "nil"
		}
		if current != nil && v.Kind() == reflect.Pointer && strings.HasPrefix(v.Type().Elem().Name(), "Obj") {
			if current.objects[x] == 0 {
				current.objects[x] = len(current.objects) + 1
			}
			return "#" + strconv.Itoa(current.objects[x])
		}
	}
	return "!nil"
}
