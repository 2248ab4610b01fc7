package probe

// This file has the calls that the instrumenter puts into a program.

import (
	"reflect"
	"runtime"
	"strconv"
	"strings"
)

func note(s Step) {
	if e := current; e != nil {
		e.Runs[e.running].Steps = append(e.Runs[e.running].Steps, s)
	}
}

// Begin forgets the steps that made the arguments of an entry point.
func Begin() { current.Runs[MainRun].Steps = nil }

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
		e.line = 0
		if e.ticks++; e.ticks > maxTicks {
			e.halt(Stopped)
		}
	}
}

// Exit stands for a function that ends the process.
func Exit(...any) { current.halt(Exited) }

// Go stands for a go statement.
func Go(name string, line int, f func()) {
	Tick()
	note(Step{Op: Started, Name: name, Line: line})
	start(f)
}

// Later stands for a goroutine that code which is not analysed starts.
func Later(f func()) {
	Tick()
	index := len(current.Runs)
	start(f)
	current.Runs[index].Handed = true
}

func start(f func()) {
	restore := current.program.Save()
	current.run(f)
	restore()
}

// Do records an operation.
func Do(name string, line int, fields ...string) {
	note(Step{Op: Did, Name: name, Values: fields, Line: line})
}

// Store records that v is assigned to a package variable, or sent.
func Store(v any) { note(Step{Op: Stored, Values: []string{describe(v)}}) }

// Drop records that nothing refers to v any more.
func Drop(v any) { note(Step{Op: Dropped, Values: []string{describe(v)}}) }

// Deferred runs just before the call that was deferred at a line. The stack
// does not tell that line.
func Deferred(line int) { current.line = line }

// Panicking records a call of panic, and returns its argument.
func Panicking(v any, line int) any {
	Do("panic", line)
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
	if current == nil {
		return
	}
	s := Step{Op: Called, Name: name, Receiver: describe(receiver), Line: current.line}
	if isEntry := current.running == MainRun && len(current.Runs[MainRun].Steps) == 0; s.Line == 0 && !isEntry {
		// A call that comes from a library stands at the call of the library, which is not looked for.
		if from := callers(3)[0]; strings.HasPrefix(from.Function, "main.") {
			s.Line = from.Line
		}
	}
	Tick()
	for _, arg := range args {
		s.Values = append(s.Values, describe(arg))
	}
	note(s)
}

// Leave records the end of a call, which must defer it first, with pointers
// to its results.
func Leave(results ...any) {
	frames := callers(2)
	caller := frames[0]
	if strings.Contains(caller.Function, ".deferwrap") {
		caller = frames[1]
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

// knownFrames saves looking program counters up, which is slow.
var knownFrames = map[[2]uintptr]*[2]runtime.Frame{}

// callers returns two frames, counting from its caller as 1.
func callers(skip int) *[2]runtime.Frame {
	var counters [2]uintptr
	n := runtime.Callers(skip+1, counters[:])
	if knownFrames[counters] == nil {
		frames := runtime.CallersFrames(append([]uintptr(nil), counters[:n]...))
		first, _ := frames.Next()
		second, _ := frames.Next()
		knownFrames[counters] = &[2]runtime.Frame{first, second}
	}
	return knownFrames[counters]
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
