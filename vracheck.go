// Package vracheck checks Go code against specs, in one call.
//
// [Check] joins three packages, which give finer control: [spec] reads
// properties, [goprog] loads code, and [checker] decides the one of the other.
package vracheck

import (
	"context"
	"errors"
	"slices"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/spec"
)

// Check checks the packages in dir and beneath it against specs, and returns a
// result for each property that is on by default, in order of name. Give it
// [spec.Builtin] for the built-in checks, [spec.Load] for your own, or the
// [spec.Merge] of both. The built-in models always apply.
//
// A violation is a result, not an error. It is an error for the code not to
// compile, or for a spec to name something that the code does not have.
// Unlike the command, Check reads no configuration, baseline or ignore comment.
func Check(ctx context.Context, dir string, specs *spec.Set) ([]checker.Result, error) {
	if specs == nil {
		return nil, errors.New("no specs to check")
	}
	all, err := spec.Merge(spec.Builtin(), specs)
	if err != nil {
		return nil, err
	}
	properties := slices.DeleteFunc(specs.Properties(), func(p *spec.Property) bool { return !p.OnByDefault })
	config := goprog.Config{Dir: dir, Models: all.Models()}
	for _, p := range properties {
		for _, v := range p.Variants {
			config.Vocabularies = append(config.Vocabularies, v.Vocabulary())
		}
	}
	program, err := goprog.Load(ctx, config)
	if err != nil {
		return nil, err
	}
	if problems := program.Problems(); slices.ContainsFunc(problems, func(p spec.Problem) bool { return !p.Warning }) {
		return nil, errors.New(all.Render(problems))
	}
	return checker.Check(ctx, program, properties, checker.Options{})
}
