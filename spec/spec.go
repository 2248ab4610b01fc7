// Package spec reads .vspec files, compiles their properties, and holds the
// built-in checks and models. It needs no Go code: a front end binds each
// property's vocabulary to a program.
//
// A typical caller writes
//
//	own, err := spec.Load(paths...)
//	...
//	all, err := spec.Merge(spec.Builtin(), own)
package spec

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
	"sync"

	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec/internal/compile"
	"github.com/vracheck/vracheck/spec/internal/syntax"
)

// A Set is the content of some spec files. It does not change once made, and
// is safe for concurrent use.
type Set struct {
	files      []*file
	properties []*Property
	warnings   []vocab.Problem
}

// A file is one parsed spec file.
type file struct {
	*syntax.File
	variants []*Variant
	problems []vocab.Problem
}

// A Property is everything that is reported under one name.
type Property struct {
	Name        string
	Description string    // the comment above its first variant; a blank line separates paragraphs
	Source      string    // of all its variants, as written
	Pos         vocab.Pos // of its first variant
	Builtin     bool
	OnByDefault bool       // false if any variant has "option off-by-default"
	Examples    Examples   // only built-in properties have them
	Variants    []*Variant // sorted by name, so the plain one is first
}

// Examples are two Go files: one that violates a property, and its repair.
type Examples struct {
	Bad, Good string
}

// A Variant is one property declaration.
type Variant struct {
	Name        string // what follows the slash; empty for the plain one
	Description string
	Pos         vocab.Pos

	syntax  *syntax.Property
	builtin bool
	compile func() (*compile.Property, []vocab.Problem)
}

func newVariant(p *syntax.Property, builtin bool) *Variant {
	p.Vocabulary.Optional = builtin
	return &Variant{
		Name: p.Variant, Description: p.Description, Pos: p.Pos, syntax: p, builtin: builtin,
		compile: sync.OnceValues(func() (*compile.Property, []vocab.Problem) { return compile.Compile(p) }),
	}
}

// Vocabulary returns what the variant observes. It is the same pointer each time.
func (v *Variant) Vocabulary() *vocab.Vocabulary {
	v.compile() // fills in the guide
	return v.syntax.Vocabulary
}

// Compiled returns the variant's clauses as automata.
func (v *Variant) Compiled() *compile.Property {
	compiled, _ := v.compile()
	return compiled
}

func (v *Variant) fullName() string {
	if v.Name == "" {
		return v.syntax.Name
	}
	return v.syntax.Name + "/" + v.Name
}

// Properties returns the properties, sorted by name.
func (s *Set) Properties() []*Property { return slices.Clone(s.properties) }

// Models returns the models, in the order of their files and lines.
func (s *Set) Models() []vocab.Model {
	var models []vocab.Model
	for _, f := range s.files {
		models = append(models, f.Models...)
	}
	return models
}

// Files yields the name and the text of each file.
func (s *Set) Files() iter.Seq2[string, string] {
	return func(yield func(name, text string) bool) {
		for _, f := range s.files {
			if !yield(f.Name, f.Text) {
				return
			}
		}
	}
}

// Warnings returns what is suspect in the files, but no error.
func (s *Set) Warnings() []vocab.Problem { return slices.Clone(s.warnings) }

// Merge returns the union of sets. It is an *Error for two declarations to
// have the same name and variant, except that a built-in one whose name is not reserved gives way.
func Merge(sets ...*Set) (*Set, error) {
	var files []*file
	for _, s := range sets {
		for _, f := range s.files {
			if !slices.Contains(files, f) {
				files = append(files, f)
			}
		}
	}
	return newSet(files)
}

func newSet(files []*file) (*Set, error) {
	s := &Set{files: files}
	var problems []vocab.Problem
	declared := map[string]*Variant{}
	byName := map[string][]*Variant{}
	for _, f := range files {
		problems = append(problems, f.problems...)
		for _, v := range f.variants {
			if v.givesWay(files) {
				continue
			}
			if earlier := declared[v.fullName()]; earlier != nil {
				problems = append(problems, duplicate(earlier, v))
				continue
			}
			declared[v.fullName()] = v
			byName[v.syntax.Name] = append(byName[v.syntax.Name], v)
		}
	}
	if slices.ContainsFunc(problems, isError) {
		return nil, &Error{Problems: problems, text: s.Render(problems)}
	}
	s.warnings = problems
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		s.properties = append(s.properties, newProperty(name, byName[name]))
	}
	return s, nil
}

func duplicate(earlier, later *Variant) vocab.Problem {
	if later.builtin {
		earlier, later = later, earlier
	}
	name, at := later.fullName(), earlier.Pos
	problem := vocab.Problem{
		Pos:        later.Pos,
		Message:    fmt.Sprintf("property %s is already declared at %s:%d:%d", name, at.File, at.Line, at.Column),
		Suggestion: fmt.Sprintf("choose another name, or write %s/NAME to report both under this one", later.syntax.Name),
	}
	if earlier.builtin {
		problem.Message = fmt.Sprintf("property %s is already declared as a built-in check", name)
	}
	return problem
}

func newProperty(name string, variants []*Variant) *Property {
	slices.SortFunc(variants, func(a, b *Variant) int { return cmp.Compare(a.Name, b.Name) })
	first := variants[0]
	p := &Property{
		Name: name, Description: first.Description, Pos: first.Pos,
		Builtin: first.builtin, OnByDefault: true, Variants: variants,
	}
	for _, v := range variants {
		if p.Source != "" {
			p.Source += "\n\n"
		}
		p.Source += v.syntax.Source
		p.OnByDefault = p.OnByDefault && !v.syntax.OffByDefault
	}
	if p.Builtin {
		p.Examples = builtinExamples(name)
	}
	return p
}
