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
	AfterCallee // it follows a dot, and is highlighted as any such name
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
	{"from", TakesCallees, "`from pkg.Func` starts the runs at these functions, and `from \"GET /admin/*\"` at these routes."},
	{"excuse", TakesCallees, "`excuse \"POST /login\"` exempts these routes from the property."},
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
	{"ends-with-process", Option, "An object that main still has when it returns owes nothing."},
	{"paid-by-anyone", Option, "The object is a counter, such as a WaitGroup, whose debts any goroutine may pay."},
	{"lenient", Option, "What is in doubt is not reported. This gives fewer false alarms, and can miss a fault."},
	{"off-by-default", Option, "The property is checked only when `--only` or the configuration names it."},

	{"go", InPattern, "`go` matches any go statement, and `go pkg.Func` one that starts that function."},
	{"panic", InPattern, "Matches a call of `panic`."},
	{"send", InPattern, "Matches a channel send outside a select, and `send x` one on the object."},
	{"close", InPattern, "`close x` matches where the object, a channel, is closed."},
	{"recv", InPattern, "Matches a channel receive outside a select, and each round of a range over a channel."},
	{"select", InPattern, "Matches a select that has no default."},
	{"read", InPattern, "`read pkg.Type.field` matches a read of the field, and `true = read ...` one that gives that value."},
	{"write", InPattern, "`write pkg.Type.field` matches a change to the field."},
	{"use", InPattern, "`use x` matches where the object is read or written through, has a method called, or goes to code that is not analysed."},
	{"fail", InPattern, "Matches a non-nil error returned by the function that first met the object, or by a caller of it."},
	{"reaches", InPattern, "`reaches pkg.Func` matches a call of that function, or of one outside the analysed code that can get to it."},
	{"constructor", InPattern, "`constructor pkg.*` keeps only the functions that return a new value which must be closed or stopped."},
	{"routes", InPattern, "`from routes` starts a run at each route that the program serves."},
	{"like", InPattern, "`pkg.* like pkg.FuncType` keeps only the functions that have the signature of that type."},
	{"except", InPattern, "`except pkg.Func | ...` removes functions from all the alternatives before it."},

	{"func", AfterCallee, "`pkg.F.func` matches the closures in a function or a method, and `pkg.func` those of a package."},

	{"nil", Operand, "A value that is nil. `!nil` is one that is not."},
	{"true", Operand, "The value true."},
	{"false", Operand, "The value false."},

	{"before", InClause, "`require a before b`: b does not happen until a has."},
	{"after", InClause, "`require b after a`: once a has happened, b follows."},
	{"in", InClause, "`in s` applies the clause within each call of the scope."},
	{"outside", InClause, "`never E outside s` applies only where no call of the scope is open."},
	{"recursion", InClause, "`never recursion in s`: no function that the scope matches is entered again before it has returned."},
	{"cycle", InClause, "`never cycle in lock until unlock`: no goroutines take the objects, which are locks, in orders that can deadlock."},
	{"until", InClause, "In `never cycle`, the events that release a lock."},
	{"trying", InClause, "In `never cycle`, the events that take a lock without waiting for it."},
	{"sharing", InClause, "In `never cycle`, the events that take a lock which others can hold at the same time."},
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
	{"store", Verb, "`store X in Y.field`: the function puts X there. `Y[]` is any entry of a container, and `Y[key]` one of them."},
	{"view", Verb, "`view X`: the first result shares the memory of X, so to use one is to use the other."},
	{"acquire", Verb, "After the call, other goroutines' writes to what the receiver's struct leads to are visible."},
	{"release", Verb, "After the call, this goroutine's writes are visible to others."},
	{"endless", Verb, "The channel that the function returns, or that is a field of its result, is never closed."},
	{"cancelled", Verb, "Whoever receives from the result no longer has to call a cancel function."},
	{"readonly", Verb, "It writes through none of its operands, so it is no write of a field that it is given."},
	{"writeonly", Verb, "It only overwrites what its operands point to, so it is no read of a field that it is given."},
	{"stream", Verb, "Whoever takes a value as this method's interface only reads or writes it."},
	{"write", Verb, "The function may write to whatever its operands lead to, as a decoder does."},

	{"router", Verb, "The result is a new router."},
	{"group", Verb, "`group PATH`: the result is a new router inside the current one, under that path."},
	{"on", Verb, "`on X`: the statements that follow act on the router X."},
	{"paths", Verb, "`paths STYLE` says how the router joins the path of a group to that of a route."},
	{"path", Verb, "`path X` lengthens the router's path."},
	{"prefix", Verb, "`prefix X` lengthens the router's path, and any longer path fits too."},
	{"methods", Verb, "`methods X` sets the router's HTTP methods."},
	{"use", Verb, "`use X` adds middleware to the router."},
	{"guard", Verb, "`guard X`: the result is middleware that passes a request on only if X accepts it."},
	{"route", Verb, "`route METHOD PATH to HANDLER` adds a route."},
	{"mount", Verb, "`mount PATH to HANDLER`: the handler serves all beneath the path."},
	{"unmatched", Verb, "`unmatched to HANDLER`: the handler serves what fits no route."},
	{"adopt", Verb, "`adopt X`: the routers in X become groups of the current one."},
	{"pass", Verb, "`pass F`: F is called with the current router."},
	{"serve", Verb, "`serve X`: requests begin at X."},
	{"strip", Verb, "`strip PATH for X`: the result takes the path off a request's own, and hands the request to X."},
	{"give", Verb, "`give X`: the result is X."},
	{"next", Verb, "The rest of the chain of handlers runs now."},
	{"abort", Verb, "The rest of the chain of handlers does not run."},
	{"put", Verb, "`put KEY = X`: the request holds X under the key."},
	{"derive", Verb, "`derive KEY = X`: the result is a view of the request that holds X under the key."},
	{"get", Verb, "`get KEY`: the result is what the request holds under the key."},
	{"each", Verb, "`each x in XS: statement` makes the statement for each element."},

	{"self", InModel, "The receiver of the method."},
	{"with", InModel, "`format X with F`: F is the format. `wrap X with A = B`: the result's method A calls X's method B."},
	{"in", InModel, "`store X in Y.field` says where X is put, and `each x in XS` what x goes over."},
	{"on", InModel, "`on success` or `on failure` makes the statement depend on the last result."},
	{"success", InModel, "`on success`: only if the last result is a nil error, or true."},
	{"failure", InModel, "`on failure`: only if the last result is an error, or false."},
	{"if", InModel, "`if X`: only if the argument is true, or not nil. `if !X` is the opposite."},
	{"to", InModel, "`to A, B` names a route's handlers, which run in turn."},
	{"through", InModel, "`through X` names middleware for this route alone."},
	{"for", InModel, "`for \"lane\"`: middleware of a lane serves only the routes of that lane."},
	{"or", InModel, "`A or B` is the first of them that is not nil."},
	{"always", InModel, "The middleware also serves the routes that were added before it."},
	{"first", InModel, "As `always`, and ahead of other middleware."},
	{"afterwards", InModel, "As `always`, and after the handler."},
	{"nearest", InModel, "As `always`, but only where no group further in has some from the same statement."},
	{"unless", InModel, "`nearest unless X`: as `always` if X is true."},
	{"result", InModel, "The router that the model has made."},
	{"verb", InModel, "The name of the modelled function, in capitals."},
	{"chain", InModel, "The route's interceptors as one, or nil if it has none."},
	{"request", InModel, "The request. It has `request.method`, `request.path` and `request.pattern`."},
	{"slashed", InModel, "`paths slashed`: two slashes that meet become one."},
	{"verbatim", InModel, "`paths verbatim`: paths are joined as they are."},
	{"cleaned", InModel, "`paths cleaned`: as by `path.Join`, but a final slash stays."},
	{"words", InModel, "`paths words`: the first word of each, with a space between."},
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
