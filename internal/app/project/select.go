package project

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/text"
	"github.com/vracheck/vracheck/spec"
)

// Names gives the names of all properties, sorted.
func (p *Project) Names() []string {
	var names []string
	for _, prop := range p.Specs.Properties() {
		names = append(names, prop.Name)
	}
	return names
}

// Lookup finds a property by its exact name.
func (p *Project) Lookup(name string) (*spec.Property, error) {
	if i := slices.Index(p.Names(), name); i >= 0 {
		return p.Specs.Properties()[i], nil
	}
	return nil, p.unknown(name)
}

func (p *Project) unknown(name string) error {
	hint := cmp.Or(text.DidYouMean(name, slices.Concat(p.Names(), p.namesElsewhere)), `"vracheck list" names them all`)
	if strings.ContainsAny(name, "*?[") {
		return fmt.Errorf("no property matches %q; %s", name, hint)
	}
	return fmt.Errorf("no property is named %q; %s", name, hint)
}

// expand gives the names that globs match. A glob that matches nothing is an
// error, so that a misspelling cannot turn a check off.
func (p *Project) expand(origin string, globs []string) (map[string]bool, error) {
	matched := make(map[string]bool)
	var errs []error
	for _, glob := range globs {
		glob = strings.TrimSpace(glob)
		found := false
		for _, name := range slices.Concat(p.Names(), p.namesElsewhere) {
			if matches(glob, name) {
				matched[name], found = true, true
			}
		}
		if !found {
			errs = append(errs, fmt.Errorf("%s: %w", origin, p.unknown(glob)))
		}
	}
	return matched, errors.Join(errs...)
}

func matches(glob, name string) bool {
	ok, _ := path.Match(glob, name) // a malformed glob matches nothing
	return ok
}

// Select gives the properties to check, sorted by name. A non-empty only
// replaces the defaults and the configuration; skip applies last.
func (p *Project) Select(only, skip []string) ([]*spec.Property, error) {
	wanted, errOnly := p.expand("--only", only)
	skipped, errSkip := p.expand("--skip", skip)
	enabled, errEnable := p.expand(p.ConfigFile+": enable", p.Config.Enable)
	disabled, errDisable := p.expand(p.ConfigFile+": disable", p.Config.Disable)
	_, errSeverity := p.expand(p.ConfigFile+": severity", slices.Sorted(maps.Keys(p.Config.Severity)))
	errs := []error{errOnly, errSkip}
	if !p.OtherSpecs {
		errs = append(errs, errEnable, errDisable, errSeverity)
	}
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	var selected []*spec.Property
	for _, prop := range p.Specs.Properties() {
		on := wanted[prop.Name]
		if len(only) == 0 {
			on = (prop.OnByDefault || enabled[prop.Name]) && !disabled[prop.Name]
		}
		if on && !skipped[prop.Name] {
			selected = append(selected, prop)
		}
	}
	return selected, nil
}

// Severity gives a property's severity. Its exact name wins over a glob, and
// a longer glob over a shorter one.
func (p *Project) Severity(name string) report.Severity {
	if s, ok := p.Config.Severity[name]; ok {
		return s
	}
	severity, longest := report.Error, 0
	for _, glob := range slices.Sorted(maps.Keys(p.Config.Severity)) {
		if len(glob) > longest && matches(glob, name) {
			severity, longest = p.Config.Severity[glob], len(glob)
		}
	}
	return severity
}
