package syntax

// The further names in "property p(x T, y U)", for values that events relate to the object.

import (
	"slices"

	"github.com/vracheck/vracheck/internal/vocab"
)

func (p *propertyParser) parseRelated() {
	if p.atRelated() || p.peek().is(p.object) {
		p.fail(p.peek(), "", "the property already has a value named %s", p.peek().text)
	}
	related := vocab.Related{Name: p.parseObjectName().text, Type: p.parseType()}
	if p.peek().is("|") {
		p.fail(p.peek(), "write a variant for each type", "only the first value of a property can have several types")
	}
	p.vocab.Object.Related = append(p.vocab.Object.Related, related)
}

func (p *propertyParser) atRelated() bool {
	return p.vocab.Object != nil && slices.ContainsFunc(p.vocab.Object.Related, func(r vocab.Related) bool { return p.peek().is(r.Name) })
}

func (p *propertyParser) parseRelatedPath() []string {
	name := p.next().text
	return append([]string{name}, p.parseSelectors()...)
}

// checkRelated makes sure that each related value can be come to from the object.
func (p *propertyParser) checkRelated() {
	if p.vocab.Object == nil || len(p.vocab.Object.Related) == 0 {
		return
	}
	if len(p.vocab.Track) == 0 || len(p.vocab.Scopes) > 0 {
		p.reportAt(p.prop.Pos, "track the event that makes "+p.object, "a property with related values needs a track declaration, and can have no scope")
	}
	given := map[string]bool{}
	for _, event := range p.vocab.Events {
		for _, pattern := range event.Patterns {
			p.checkRelating(pattern, given)
		}
	}
	for _, r := range p.vocab.Object.Related {
		if !given[r.Name] {
			p.reportAt(r.Type.Pos, "write an event such as "+r.Name+" = pkg.Func("+p.object+")", "no event gives %s a value", r.Name)
		}
	}
}

// checkRelating notes the related values that a pattern gives.
func (p *propertyParser) checkRelating(pattern vocab.Pattern, given map[string]bool) {
	isNamed := func(o vocab.Operand) bool { return o.Kind == vocab.Itself }
	fromRelated := pattern.Callee != nil && pattern.Callee.Related
	if pattern.Kind != vocab.Call && (fromRelated || slices.ContainsFunc(pattern.Results, func(o vocab.Operand) bool { return o.Related })) {
		p.reportAt(pattern.Pos, "", "only a call can name a related value")
		return
	}
	isTied := pattern.Callee != nil && pattern.Callee.Package == nil || slices.ContainsFunc(pattern.Args, isNamed) ||
		slices.ContainsFunc(pattern.Results, func(o vocab.Operand) bool { return isNamed(o) && !o.Related })
	for _, result := range pattern.Results {
		switch {
		case !result.Related:
		case len(result.Names) > 1:
			p.reportAt(result.Pos, "write "+result.Names[0], "a result can be a related value, but not a field of one")
		case !isTied:
			p.reportAt(result.Pos, "name "+p.object+", or another related value, in the same pattern", "nothing relates %s to the object here", result.Names[0])
			fallthrough
		default:
			given[result.Names[0]] = true
		}
	}
}
