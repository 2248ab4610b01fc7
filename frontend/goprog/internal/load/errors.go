package load

import (
	"cmp"
	"errors"
	"fmt"
	"go/token"
	"go/version"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// maxShown is how many faults one error lists.
const maxShown = 10

// A fault is one reason why a package cannot be loaded.
type fault struct {
	pos     token.Position // may be zero
	message string
}

const (
	doesNotCompile = "the code does not compile"
	fixTheCode     = "fix these errors first; if the code needs build tags, give them with --tags"
)

// report lists the first faults in order of position, between a heading and advice.
func (t *goTool) report(heading string, faults []fault, advice string) error {
	slices.SortFunc(faults, func(a, b fault) int {
		return cmp.Or(cmp.Compare(a.pos.Filename, b.pos.Filename), cmp.Compare(a.pos.Line, b.pos.Line),
			cmp.Compare(a.pos.Column, b.pos.Column), cmp.Compare(a.message, b.message))
	})
	faults = slices.Compact(faults)
	var b strings.Builder
	b.WriteString(heading + ":\n")
	for _, f := range faults[:min(len(faults), maxShown)] {
		b.WriteString(t.describe(f) + "\n")
	}
	if len(faults) > maxShown {
		fmt.Fprintf(&b, "and %d more\n", len(faults)-maxShown)
	}
	return errors.New(b.String() + advice)
}

func (t *goTool) describe(f fault) string {
	if f.pos.Filename == "" {
		return f.message
	}
	if rel, err := filepath.Rel(t.dir, f.pos.Filename); err == nil && filepath.IsLocal(rel) {
		f.pos.Filename = filepath.ToSlash(rel)
	}
	return f.pos.String() + ": " + f.message
}

// remedies pairs what the go command says with what to do about it.
var remedies = []struct {
	symptoms []string
	advice   string
}{
	{[]string{"requires go >=", "toolchain not available"},
		"install that version of Go, or let the go command fetch it with GOTOOLCHAIN=auto"},
	{[]string{"inconsistent vendoring", "-mod=vendor"},
		"run `go mod vendor` (in a workspace, `go work vendor`) and try again"},
	{[]string{"no required module provides", "missing go.sum entry", "updates to go.mod needed", "cannot find module providing"},
		"a dependency is missing: run `go mod tidy` and try again"},
	{[]string{"module lookup disabled", "dial tcp", "reading http", "unrecognized import path", "unknown revision"},
		"a dependency is missing: run `go mod download` where it can be fetched, and try again"},
	{[]string{"build constraints exclude"},
		"give the build tags with --tags, or set GOOS, GOARCH or CGO_ENABLED as for go build"},
	{[]string{"C compiler"},
		"cgo needs a C compiler: install one, or set CGO_ENABLED=0"},
	{[]string{"errors parsing"},
		"correct that file and try again"},
}

func remedy(message, otherwise string) string {
	for _, r := range remedies {
		if slices.ContainsFunc(r.symptoms, func(s string) bool { return strings.Contains(message, s) }) {
			return r.advice
		}
	}
	return otherwise
}

// explain turns the output of a go command that failed into an error.
func (t *goTool) explain(stderr string) error {
	stderr = strings.TrimSpace(stderr)
	if t.outsideModule() && strings.Contains(stderr, "go.mod file not found") {
		return t.noModule()
	}
	return fmt.Errorf("%s\n%s", stderr, remedy(stderr, "make `go build` work in "+t.dir+" first"))
}

func (t *goTool) noModule() error {
	return fmt.Errorf("no go.mod in %s or above it: run inside a Go module, name one with -C, or create one with `go mod init`", t.dir)
}

func (t *goTool) noMatch(pattern, why string) error {
	if t.outsideModule() {
		return t.noModule()
	}
	if why != "" {
		why = ": " + why
	}
	return fmt.Errorf("pattern %s matches no packages in %s%s\n%s", pattern, t.dir, why,
		remedy(why, "name packages as for go build, such as ./..., and give any build tags with --tags"))
}

// tooNew says what to do if code for the given Go version is beyond the type
// checker that was linked into this program. Otherwise it returns "".
func tooNew(goVersion string) string {
	own, _, _ := strings.Cut(runtime.Version(), " ")
	if !version.IsValid(own) || version.Compare(version.Lang(goVersion), version.Lang(own)) <= 0 {
		return ""
	}
	return fmt.Sprintf("this vracheck was built with %s, and the code is for %s: build vracheck again with %[2]s or later", own, version.Lang(goVersion))
}
