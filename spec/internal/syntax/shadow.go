package syntax

import (
	"go/constant"
	gotoken "go/token"
	"path"
	"slices"

	"github.com/vracheck/vracheck/internal/vocab"
)

// warnOfShadows finds the events that can never fire because, as the text
// alone shows, earlier ones match whenever they do.
func (p *propertyParser) warnOfShadows() {
	events := p.vocab.Events
	for i, event := range events {
		by := -1
		for _, pattern := range event.Patterns {
			by = slices.IndexFunc(events[:i], func(earlier vocab.Definition) bool {
				return slices.ContainsFunc(earlier.Patterns, func(e vocab.Pattern) bool { return covers(e, pattern) })
			})
			if by < 0 {
				break
			}
		}
		if by >= 0 {
			p.warn(event.Pos, "declare the narrower event first", "event %s never fires: it is shadowed by %s, declared on line %d",
				event.Name, events[by].Name, events[by].Pos.Line)
		}
	}
}

// covers reports whether a matches at every moment that b does.
func covers(a, b vocab.Pattern) bool {
	return a.Kind == b.Kind && len(a.Except) == 0 && calleeCovers(a.Callee, b.Callee) &&
		(len(a.Results) == 0) == (len(b.Results) == 0) &&
		operandsCover(a.Args, b.Args) && operandsCover(a.Results, b.Results)
}

func calleeCovers(a, b *vocab.Callee) bool {
	if a == nil || b == nil {
		return a == nil
	}
	return samePackage(a.Package, b.Package) && slices.EqualFunc(a.Names, b.Names, func(glob, name string) bool {
		// A star in name is matched only by a star in glob, so this compares globs too.
		matched, _ := path.Match(glob, name)
		return glob == name || matched && name != "init"
	})
}

func samePackage(a, b *vocab.Import) bool {
	return a == b || a != nil && b != nil && a.Path == b.Path && a.Dir == b.Dir && a.Tree == b.Tree
}

func operandsCover(a, b []vocab.Operand) bool {
	// covered[j] says that the operands of a so far cover b[:j].
	covered := make([]bool, len(b)+1)
	covered[0] = true
	for _, operand := range a {
		if operand.Kind == vocab.Rest {
			for j := range b {
				covered[j+1] = covered[j+1] || covered[j]
			}
			continue
		}
		for j := range slices.Backward(b) {
			covered[j+1] = covered[j] && operandCovers(operand, b[j])
		}
		covered[0] = false
	}
	return covered[len(b)]
}

func operandCovers(a, b vocab.Operand) bool {
	switch {
	case a.Kind == vocab.Any:
		return b.Kind != vocab.Rest
	case a.Kind != b.Kind:
		return false
	case a.Kind == vocab.Literal:
		return a.Value.Kind() == b.Value.Kind() && constant.Compare(a.Value, gotoken.EQL, b.Value)
	}
	return samePackage(a.Package, b.Package) && slices.Equal(a.Names, b.Names)
}
