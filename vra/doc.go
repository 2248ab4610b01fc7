// Package vra implements visibly recursive automata (VRAs), after Dubrulle,
// Bruyère, Pérez and Staquet, "Visibly Recursive Automata", arXiv 2603.11648.
//
// A VRA is a set of finite automata, its modules, that call each other. Each
// module is linked to a call and a return symbol. A transition labelled with a
// module reads the call symbol, a word of that module, and the return symbol.
// VRAs accept exactly the visibly pushdown languages of well-matched words.
//
// # Sharing
//
// Modules may share states (see [Builder]). The language is as if each had a
// private copy, which is how a file shows it, but the algorithms explore the
// shared states once for all the modules that have the same initial states.
//
// # Alphabets
//
// Symbols of different automata are matched by name, and an operation on two
// automata works over the union of their alphabets. It is an error for a name
// to be of a different kind in each.
//
// # Limits
//
// An operation that can grow faster than its input takes a context and a
// limit: on the states, transitions and modules of what it builds, or on the
// nodes that it searches. A limit of 0 means none. It stops with the context's
// error, or with a [*LimitError]. No operation recurses on the depth of a word
// or of the calls between modules.
//
// # Witnesses
//
// Every "no" from [Empty], [Universal], [Included] and [Equivalent] comes with
// a shortest [Witness]. Results are the same on every run.
package vra
