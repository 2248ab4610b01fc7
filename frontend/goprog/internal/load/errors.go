package load

import (
	"cmp"
	"errors"
	"fmt"
	"go/version"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/extent"
)

// maxShown is how many faults one error lists.
const maxShown = 10

// A nothingError is extent.ErrNoPackages, in other words.
type nothingError string

func (e nothingError) Error() string { return string(e) }
func (nothingError) Unwrap() error   { return extent.ErrNoPackages }

func sortFaults(faults []extent.Fault) []extent.Fault {
	return slices.Compact(slices.SortedFunc(slices.Values(faults), func(a, b extent.Fault) int {
		return cmp.Or(cmp.Compare(a.Pos.Filename, b.Pos.Filename), cmp.Compare(a.Pos.Line, b.Pos.Line),
			cmp.Compare(a.Pos.Column, b.Pos.Column), cmp.Compare(a.Message, b.Message))
	}))
}

// report lists the first faults in order of position, between a heading and advice.
func (t *goTool) report(heading string, faults []extent.Fault, advice string) string {
	faults = sortFaults(faults)
	var b strings.Builder
	b.WriteString(heading + ":\n")
	for _, f := range faults[:min(len(faults), maxShown)] {
		b.WriteString(t.describe(f) + "\n")
	}
	if len(faults) > maxShown {
		fmt.Fprintf(&b, "and %d more\n", len(faults)-maxShown)
	}
	return b.String() + advice
}

func (t *goTool) describe(f extent.Fault) string {
	if f.Pos.Filename == "" {
		return f.Message
	}
	if rel, err := filepath.Rel(t.dir, f.Pos.Filename); err == nil && filepath.IsLocal(rel) {
		f.Pos.Filename = filepath.ToSlash(rel)
	}
	return f.Pos.String() + ": " + f.Message
}

// A diagnosis says what kind of trouble there is, and what to do about it.
type diagnosis struct{ heading, advice string }

const (
	doesNotCompile = "the code does not compile"
	cgoFailed      = "cgo failed"
)

// diagnoses are tried in order on what the go command says.
var diagnoses = []struct {
	symptom *regexp.Regexp
	diagnosis
}{
	{regexp.MustCompile(`requires go >=|toolchain not available`), diagnosis{"the code needs a newer Go",
		"install that version of Go, or let the go command fetch it with GOTOOLCHAIN=auto"}},
	{regexp.MustCompile(`inconsistent vendoring|-mod=vendor`), diagnosis{"the vendor folder is out of date",
		"run `go mod vendor` (in a workspace, `go work vendor`) and try again"}},
	{regexp.MustCompile(`replacement directory`), diagnosis{"a dependency is missing",
		"correct its replace line, or put the module where that points"}},
	{regexp.MustCompile(`no required module provides|missing go.sum entry|updates to go.mod needed|cannot find module providing`),
		diagnosis{"a dependency is missing", "run `go mod tidy` and try again"}},
	{regexp.MustCompile(`checksum mismatch`), diagnosis{"a dependency does not match go.sum",
		"find out why it changed, and then make `go mod download` work"}},
	// Whatever refuses a download, the go command starts its complaint with the module's version.
	{regexp.MustCompile(`module lookup disabled|dial tcp|reading http|unrecognized import path|unknown revision|@v\d\S*: `),
		diagnosis{"a dependency could not be downloaded",
			"make `go mod download` work: look at GOPROXY, GOPRIVATE and your access to the module, or vendor it"}},
	{regexp.MustCompile(`build constraints exclude`), diagnosis{doesNotCompile,
		"give the build tags with --tags, or set GOOS, GOARCH or CGO_ENABLED as for go build"}},
	{regexp.MustCompile(`^malformed import path`), diagnosis{doesNotCompile, "rename the folder, or exclude it in the configuration"}},
	{regexp.MustCompile(`C compiler`), diagnosis{cgoFailed, "cgo needs a C compiler: install one, or set CGO_ENABLED=0"}},
	{regexp.MustCompile(`^` + cgoPrefix), diagnosis{cgoFailed, "make `go build` work first, or set CGO_ENABLED=0"}},
	{regexp.MustCompile(`errors parsing`), diagnosis{"a module's description is malformed", "correct that file and try again"}},
}

// recognise gives the first diagnosis that fits one of the messages.
func recognise(messages ...string) (diagnosis, bool) {
	for _, d := range diagnoses {
		if slices.ContainsFunc(messages, d.symptom.MatchString) {
			return d.diagnosis, true
		}
	}
	return diagnosis{doesNotCompile, "fix these errors first; if the code needs build tags, give them with --tags"}, false
}

func diagnose(faults []extent.Fault) diagnosis {
	var messages []string
	for _, f := range faults {
		messages = append(messages, f.Message)
	}
	d, _ := recognise(messages...)
	return d
}

// downloading matches the go command's reports of progress.
var downloading = regexp.MustCompile(`(?m)^go: downloading \S+ v\S+\n`)

// explain turns the output of a go command that failed into an error.
func (t *goTool) explain(stderr string) error {
	stderr = strings.TrimSpace(downloading.ReplaceAllString(stderr, ""))
	if t.outsideModule() && strings.Contains(stderr, "go.mod file not found") {
		return t.noModule()
	}
	if d, ok := recognise(stderr); ok {
		return fmt.Errorf("%s:\n%s\n%s%s", d.heading, stderr, d.advice, t.workspaceNote())
	}
	return fmt.Errorf("%s\nmake `go build` work in %s first%s", stderr, t.dir, t.workspaceNote())
}

// workspaceNote names the workspace, which may lie far above the directory and be forgotten.
func (t *goTool) workspaceNote() string {
	if !t.inWorkspace() {
		return ""
	}
	return "\nthe workspace " + t.vars.GOWORK + " is in force; GOWORK=off turns it off"
}

func (t *goTool) noModule() error {
	return fmt.Errorf("no go.mod in %s or above it: run inside a Go module, name one with -C, or create one with `go mod init`", t.dir)
}

func (t *goTool) noMatch(pattern, why string) error {
	if t.outsideModule() {
		return t.noModule()
	}
	advice := "name packages as for go build, such as ./..., and give any build tags with --tags"
	if d, ok := recognise(why); ok && d.heading != doesNotCompile {
		return t.explain(why) // the pattern is not at fault
	} else if ok {
		advice = d.advice
	}
	text := fmt.Sprintf("pattern %s matches no packages in %s%s\n%s%s", pattern, t.dir, strings.TrimSuffix(": "+why, ": "), advice, t.workspaceNote())
	if why != "" {
		return errors.New(text)
	}
	return nothingError(text)
}

// tooNew says what to do if n or the go command is beyond the type checker. Otherwise it returns "".
func (g *graph) tooNew(n *node) string {
	return cmp.Or(tooNew(g.tool.vars.GOVERSION), tooNew(goVersion(n)))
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
