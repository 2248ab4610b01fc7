package load

import (
	"context"
	"os/exec"
	"slices"
	"strings"
	"time"

	"golang.org/x/tools/go/packages"

	"github.com/vracheck/vracheck/internal/digest"
)

// settling is how old a file must be for its time to show that the go command
// saw it as it is now. Some file systems count in steps of two seconds.
const settling = 2 * time.Second

// An answer is what the go command listed, with a digest of all that it could have looked at.
type answer struct {
	Evidence string
	Roots    []string
	Packages []listed
}

// A listed is the metadata of a package, in a form that can be stored.
type listed struct {
	ID, Name, PkgPath, Dir, ForTest   string
	GoFiles, OtherFiles, IgnoredFiles []string
	Imports                           map[string]string // to IDs
	Module                            *packages.Module
}

// listMetadata lists packages with all that they import. It asks the go
// command only if the stored answer could be out of date.
func (t *goTool) listMetadata(ctx context.Context, tests bool, patterns []string) ([]*packages.Package, error) {
	if t.store == nil || !t.predictable(patterns) {
		return t.list(ctx, metadata, tests, patterns)
	}
	key := digest.Of("listing", t.identity, tests, patterns)
	if old, ok := fetch[answer](t.store, key); ok {
		if now, _, err := t.evidence(ctx, tests, patterns, old.Packages); err == nil && now == old.Evidence {
			return old.unpack(), nil
		}
	}
	asked := time.Now()
	roots, err := t.list(ctx, metadata, tests, patterns)
	if a, sound := pack(roots); err == nil && sound {
		evidence, newest, err := t.evidence(ctx, tests, patterns, a.Packages)
		if a.Evidence = evidence; err == nil && asked.Sub(newest) > settling {
			keep(t.store, key, a)
		}
	}
	return roots, err
}

// predictable reports whether the listing depends on nothing but what evidence covers.
func (t *goTool) predictable(patterns []string) bool {
	driver := ""
	for _, setting := range t.env {
		if value, ok := strings.CutPrefix(setting, "GOPACKAGESDRIVER="); ok {
			driver = value
		}
	}
	if driver == "" {
		driver, _ = exec.LookPath("gopackagesdriver")
	}
	return (driver == "" || driver == "off") && t.vars.GOMOD != "" &&
		!strings.Contains(t.vars.GOFLAGS, "-overlay") && !strings.Contains(t.vars.GOFLAGS, "-modfile") &&
		!slices.ContainsFunc(patterns, func(p string) bool { return strings.ContainsAny(p, "@=") })
}

// pack also reports whether the listing is free of errors, which may have any cause.
func pack(roots []*packages.Package) (a answer, sound bool) {
	for _, root := range roots {
		a.Roots = append(a.Roots, root.ID)
	}
	for p := range packages.Postorder(roots) {
		if len(p.Errors) > 0 {
			return answer{}, false
		}
		l := listed{p.ID, p.Name, p.PkgPath, p.Dir, p.ForTest, p.GoFiles, p.OtherFiles, p.IgnoredFiles, map[string]string{}, p.Module}
		for written, imported := range p.Imports {
			l.Imports[written] = imported.ID
		}
		a.Packages = append(a.Packages, l)
	}
	return a, len(roots) > 0
}

func (a answer) unpack() []*packages.Package {
	byID := make(map[string]*packages.Package, len(a.Packages))
	for _, l := range a.Packages { // each comes after those that it imports
		p := &packages.Package{
			ID: l.ID, Name: l.Name, PkgPath: l.PkgPath, Dir: l.Dir, ForTest: l.ForTest,
			GoFiles: l.GoFiles, OtherFiles: l.OtherFiles, IgnoredFiles: l.IgnoredFiles, Imports: map[string]*packages.Package{}, Module: l.Module,
		}
		for written, id := range l.Imports {
			p.Imports[written] = byID[id]
		}
		byID[l.ID] = p
	}
	var roots []*packages.Package
	for _, id := range a.Roots {
		roots = append(roots, byID[id])
	}
	return roots
}
