package run

// A name in a spec that does not fit the code is an error, with two exceptions.
// A spec that several modules share may name a package that one of them lacks.
// And where the code is known to be incomplete or old, only the property that
// uses the name is given up.

import (
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/source"
	"github.com/vracheck/vracheck/internal/extent"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

func bind(p *project.Project, loaded *goprog.Program, properties []*spec.Property, tolerant bool, progress func(string)) (*Program, error) {
	program := &Program{Program: loaded, project: p, warnings: p.Specs.Warnings(), progress: progress,
		quoted: source.Cache{}, misfits: map[string]string{}}
	imports := importPositions(p, properties)
	var problems []vocab.Problem
	for _, problem := range loaded.Problems() {
		switch {
		case problem.Warning:
			problems = append(problems, problem)
		case imports[problem.Pos] && slices.Contains(p.SharedSpecs, problem.Pos.File):
			program.absent = append(program.absent, problem)
		case tolerant || len(extent.Of(loaded).LeftOut) > 0:
			program.giveUp(properties, problem)
		default:
			problems = append(problems, problem)
		}
	}
	if slices.ContainsFunc(problems, func(p vocab.Problem) bool { return !p.Warning }) {
		return nil, SpecError(p.Specs.Render(problems))
	}
	program.warnings = append(program.warnings, problems...)
	return program, nil
}

// importPositions gives the places at which binding objects to a whole package.
func importPositions(p *project.Project, properties []*spec.Property) map[vocab.Pos]bool {
	positions := make(map[vocab.Pos]bool)
	for _, prop := range properties {
		for _, v := range prop.Variants {
			for imp := range v.Vocabulary().Imports() {
				positions[imp.Pos] = true
			}
		}
	}
	for _, m := range p.Specs.Models() {
		for _, callee := range m.Callees {
			if callee.Package != nil {
				positions[callee.Package.Pos] = true
			}
		}
	}
	return positions
}

// giveUp marks the properties that use the line of a problem, or else all that its file declares.
func (p *Program) giveUp(properties []*spec.Property, problem vocab.Problem) {
	affected := slices.DeleteFunc(slices.Clone(properties), func(prop *spec.Property) bool {
		return !slices.ContainsFunc(prop.Variants, func(v *spec.Variant) bool { return usesLine(v.Vocabulary(), problem.Pos) })
	})
	for _, prop := range properties {
		if slices.Contains(affected, prop) || len(affected) == 0 && prop.Pos.File == problem.Pos.File {
			p.misfits[prop.Name] = "its spec does not fit the code that was loaded: " + problem.Message
		}
	}
	p.warnings = append(p.warnings, problem)
}

func usesLine(v *vocab.Vocabulary, at vocab.Pos) bool {
	var used []vocab.Pos
	for imp := range v.Imports() {
		used = append(used, imp.Pos)
	}
	patterns := slices.Concat(v.From, v.Handoff)
	for _, d := range slices.Concat(v.Events, v.Scopes) {
		patterns = append(patterns, d.Patterns...)
	}
	for _, pattern := range patterns {
		used = append(used, pattern.Pos)
	}
	return slices.ContainsFunc(used, func(pos vocab.Pos) bool { return pos.File == at.File && pos.Line == at.Line })
}
