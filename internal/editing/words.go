package editing

// The words of the spec language, for completion, hover and highlighting.
// Tests hold this list to the parser, and the files under editors/ to this list.

import "slices"

// A Role says where a word may stand.
type Role uint8

// The roles.
const (
	InFile       Role = iota // it begins a declaration of the file
	Declares                 // it begins a statement of a property, and a new name follows
	TakesCallees             // it begins a statement of a property, and patterns or callees follow
	TakesNames               // it begins a statement of a property, and events, scopes or rules follow
	TakesOptions             // it begins a statement of a property, and options follow
	Option
	InPattern
	Operand
	InClause
	Verb // it begins a statement of a model
	InModel
)

// A Keyword is a word in one of its roles.
type Keyword struct {
	Text string
	Role Role
	Doc  string // in Markdown
}

// Keywords lists every word of the language.
var Keywords = []Keyword{
	{"version", InFile, "`version 1` makes a vracheck that does not know that version of the language refuse the file."},
	{"import", InFile, "`import \"net/http\"` or `import \"./store\"` names a Go package. A final `/...` adds all beneath it."},
	{"property", InFile, "`property NAME { ... }` states a rule. `property NAME(x *pkg.Type)` is decided for each value of that type."},
	{"model", InFile, "`model pkg.Func(a, b) { ... }` says what a function does when its body is not analysed."},

	{"event", Declares, "`event NAME: patterns` names the steps that match, such as calls."},
	{"scope", Declares, "`scope NAME: patterns` names whole calls, from their start to their return."},
	{"rule", Declares, "`rule NAME = expression` names an expression. It may refer to itself inside a scope's braces."},
	{"from", TakesCallees, "`from pkg.Func` starts the runs at these functions, in place of the default entry points."},
	{"handoff", TakesCallees, "`handoff pkg.Func` lets these entry points return while something is still owed on the object."},
	{"track", TakesNames, "`track e` follows only the values on which this event happens, starting there."},
	{"require", TakesNames, "`require a before b`: b does not happen until a has. `require b after a`: once a has happened, b follows."},
	{"never", TakesNames, "`never E`: no consecutive events and scopes fit the expression."},
	{"match", TakesNames, "`match E`: the whole run fits the expression."},
	{"option", TakesOptions, "`option NAME, ...` changes how this property is checked."},

	{"init-first", Option, "Runs begin with package initialisation, and a `sync.Once.Do` that has returned has run its callback."},
	{"inherit-history", Option, "A goroutine continues the history of the run that started it."},
	{"inherit-scopes", Option, "A goroutine begins inside the scopes that were open where it was started."},
	{"closed-world", Option, "Nothing outside imports this code: runs begin at `main`, `init` and what they register."},
	{"ignore-crashes", Option, "A panic is followed only within the package that recovers it."},
	{"lenient", Option, "What is in doubt is not reported. This gives fewer false alarms, and can miss a fault."},
	{"off-by-default", Option, "The property is checked only when `--only` or the configuration names it."},

	{"go", InPattern, "`go` matches any go statement, and `go pkg.Func` one that starts that function."},
	{"panic", InPattern, "Matches a call of `panic`."},
	{"send", InPattern, "Matches a channel send outside a select."},
	{"recv", InPattern, "Matches a channel receive outside a select, and each round of a range over a channel."},
	{"select", InPattern, "Matches a select that has no default."},
	{"read", InPattern, "`read pkg.Type.field` matches a read of the field, and `true = read ...` one that gives that value."},
	{"write", InPattern, "`write pkg.Type.field` matches a change to the field."},
	{"use", InPattern, "`use x` matches where the object is read or written through, has a method called, or goes to code that is not analysed."},
	{"fail", InPattern, "Matches a non-nil error returned by the function that first met the object, or by a caller of it."},
	{"reaches", InPattern, "`reaches pkg.Func` matches a call of that function, or of one outside the analysed code that can get to it."},
	{"except", InPattern, "`except pkg.Func | ...` removes functions from all the alternatives before it."},

	{"nil", Operand, "A value that is nil. `!nil` is one that is not."},
	{"true", Operand, "The value true."},
	{"false", Operand, "The value false."},

	{"before", InClause, "`require a before b`: b does not happen until a has."},
	{"after", InClause, "`require b after a`: once a has happened, b follows."},
	{"in", InClause, "`in s` applies the clause within each call of the scope."},
	{"outside", InClause, "`never E outside s` applies only where no call of the scope is open."},
	{"recursion", InClause, "`never recursion in s`: no function that the scope matches is entered again before it has returned."},
	{"else", InClause, "`else \"message\"` words the finding. `{object}` becomes the object's expression."},

	{"call", Verb, "`call X`: the function calls X exactly once."},
	{"maybe", Verb, "`maybe X`: the function calls X at most once."},
	{"once", Verb, "`once X` is as `maybe`, but as `call` under `option init-first`."},
	{"repeat", Verb, "`repeat X`: the function calls X any number of times."},
	{"go", Verb, "`go X`: X is called later, in a run of its own."},
	{"format", Verb, "`format X with F`: the function calls `Error` or `String` on X, as fmt would."},
	{"take", Verb, "`take X`: the function keeps X, which leaves the run."},
	{"return", Verb, "`return X`: the first result is X."},
	{"hold", Verb, "`hold X`: the first result contains X."},
	{"wrap", Verb, "`wrap X`: the first result contains X, and forwards calls to it."},
	{"nonnil", Verb, "The last result is never nil."},
	{"keep", Verb, "`keep X`: the last result is nil exactly when every such X is."},
	{"imply", Verb, "`imply X`: the function returns true only if X is not nil."},
	{"block", Verb, "The function waits, so other goroutines may change shared variables."},
	{"exit", Verb, "The function ends the process."},
	{"goexit", Verb, "The function ends the goroutine."},
	{"panic", Verb, "The function panics."},
	{"with", InModel, "`format X with F`: F is the format."},
	{"self", InModel, "The receiver of the method."},
}

// KeywordsOf gives the words that have one of the roles.
func KeywordsOf(roles ...Role) []Keyword {
	var found []Keyword
	for _, k := range Keywords {
		if slices.Contains(roles, k.Role) {
			found = append(found, k)
		}
	}
	return found
}

// StatementRoles are those of the words that begin a statement of a property.
var StatementRoles = []Role{Declares, TakesCallees, TakesNames, TakesOptions}
