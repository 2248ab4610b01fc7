package load

import (
	"context"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// checkPatterns fails if some pattern matches nothing, of which the go command only warns.
func (g *graph) checkPatterns(ctx context.Context, patterns []string, roots []*packages.Package) error {
	for _, root := range roots {
		if unfound(root) && !placeMisnamed(root, roots) {
			return g.tool.noMatch(root.ID, strings.TrimPrefix(root.Errors[0].Msg, "pattern "+root.ID+": "))
		}
	}
	if len(roots) == 0 {
		// go/packages hides some failures of the go command.
		if _, err := g.tool.run(ctx, slices.Concat([]string{"list", "-find"}, g.tool.flags, []string{"--"}, patterns)...); err != nil && !g.tool.outsideModule() {
			return err
		}
		return g.tool.noMatch(patterns[0], "")
	}
	for _, pattern := range patterns {
		if len(patterns) == 1 || !strings.Contains(pattern, "...") {
			continue
		}
		if tree, ok := strings.CutSuffix(pattern, "/..."); ok && slices.ContainsFunc(roots, func(p *packages.Package) bool {
			return within(tree, p.PkgPath) || strings.HasPrefix(tree, ".") && within(filepath.Join(g.tool.dir, tree), p.Dir)
		}) {
			continue
		}
		found, err := g.tool.list(ctx, packages.NeedName, false, []string{pattern})
		if err != nil {
			return err
		}
		if len(found) == 0 {
			return g.tool.noMatch(pattern, "")
		}
	}
	return nil
}

// unfound reports whether p stands for a complaint of the go command, and for no package.
func unfound(p *packages.Package) bool {
	return p.Name == "" && len(p.GoFiles) == 0 && len(p.Errors) > 0 && p.Errors[0].Pos == ""
}

// placeMisnamed gives its folder to a package whose path no import could have,
// such as "store copy". That is a fault of the package, and not of the pattern
// that met it. It reports whether p is such a package, in the module of another root.
func placeMisnamed(p *packages.Package, roots []*packages.Package) bool {
	if !strings.HasPrefix(p.Errors[0].Msg, "malformed import path") {
		return false
	}
	for _, other := range roots {
		if m := other.Module; m != nil && strings.HasPrefix(p.ID, m.Path+"/") {
			p.Dir, p.Module = filepath.Join(m.Dir, p.ID[len(m.Path):]), m
			return true
		}
	}
	return false
}
