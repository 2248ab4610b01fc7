package spec

import (
	"embed"
	"io/fs"
	"sync"

	"golang.org/x/tools/txtar"

	"github.com/vracheck/vracheck/spec/internal/syntax"
)

//go:embed builtin/*.vspec builtin/examples/*.txtar models/*.vspec
var embedded embed.FS

// Builtin returns the built-in checks and models. Their names of packages that
// a program does not use match nothing. Each check is compiled on first use.
func Builtin() *Set { return builtin() }

var builtin = sync.OnceValue(parseBuiltin)

// parseBuiltin panics on a fault in the embedded files, which is a fault of the build.
func parseBuiltin() *Set {
	var files []*file
	for _, name := range must(fs.Glob(embedded, "*/*"+extension)) {
		f := &file{}
		f.File, f.problems = syntax.Parse("<vracheck>/"+name, must(embedded.ReadFile(name)))
		for _, p := range f.Properties {
			f.variants = append(f.variants, newVariant(p, true))
		}
		for i := range f.Models {
			f.Models[i].Optional = true
		}
		files = append(files, f)
	}
	return must(newSet(files))
}

func builtinExamples(property string) (examples Examples) {
	src, err := embedded.ReadFile("builtin/examples/" + property + ".txtar")
	if err != nil {
		return examples
	}
	for _, f := range txtar.Parse(src).Files {
		switch f.Name {
		case "bad.go":
			examples.Bad = string(f.Data)
		case "good.go":
			examples.Good = string(f.Data)
		}
	}
	return examples
}

func must[T any](v T, err error) T {
	if err != nil {
		panic("spec: built-in files: " + err.Error())
	}
	return v
}
