// Package config reads a module's optional configuration file.
package config

import (
	_ "embed"
	"errors"
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/BurntSushi/toml"
	"github.com/bmatcuk/doublestar/v4"

	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/text"
)

// FileName is the name of the file, in the module's root.
const FileName = ".vracheck.toml"

const (
	version = 1
	maxSize = 1 << 20
)

// Starter is a commented configuration that changes nothing.
//
//go:embed starter.toml
var Starter []byte

// A Config is the content of the file. Its paths are relative to the module's root.
type Config struct {
	Version int `toml:"version"`

	Enable   []string                   `toml:"enable"`
	Disable  []string                   `toml:"disable"`
	Severity map[string]report.Severity `toml:"severity"`
	Spec     []string                   `toml:"spec"`

	Tags       []string `toml:"tags"`
	AllModules bool     `toml:"all-modules"`
	Tests      bool     `toml:"tests"`
	Deps       Deps     `toml:"deps"`

	Exclude     []string `toml:"exclude"`
	Generated   bool     `toml:"generated"`
	Unconfirmed bool     `toml:"unconfirmed"`
	Baseline    string   `toml:"baseline"`

	Strict      bool `toml:"strict"`
	ClosedWorld bool `toml:"closed-world"`
	PanicsDue   bool `toml:"panics-due"`
	FailVacuous bool `toml:"fail-vacuous"`

	// The budgets are nil for the default, and 0 for no limit.
	Timeout   *Duration `toml:"timeout"`
	MaxStates *int      `toml:"max-states"`
}

// A Duration is written with its unit, so that 30 is never taken for nanoseconds.
type Duration time.Duration

// UnmarshalText implements encoding.TextUnmarshaler.
func (d *Duration) UnmarshalText(src []byte) error {
	parsed, err := time.ParseDuration(string(src))
	if err != nil || parsed < 0 {
		return fmt.Errorf(`%q is not a length of time; write it like "90s" or "5m", or "0" for no limit`, src)
	}
	*d = Duration(parsed)
	return nil
}

// Load reads the file. For a missing one, the error wraps fs.ErrNotExist.
func Load(file string) (Config, error) {
	src, err := text.ReadFile(file, maxSize)
	if err != nil {
		return Config{}, err
	}
	return Parse(file, src)
}

// Parse reads a configuration. Its errors start with name.
func Parse(name string, src []byte) (Config, error) {
	src, err := text.Decode(src)
	if err != nil {
		return Config{}, fmt.Errorf("%s: %w", name, err)
	}
	c := Config{Version: version}
	meta, err := toml.Decode(string(src), &c)
	if c.Version != version {
		return Config{}, fmt.Errorf("%s: it has version %d, and this vracheck reads version %d; upgrade vracheck, or correct the version", name, c.Version, version)
	}
	if err != nil {
		return Config{}, syntaxError(name, src, err)
	}
	c.tidy()
	var errs []error
	for _, problem := range slices.Concat(unknownKeys(meta), c.badValues()) {
		errs = append(errs, fmt.Errorf("%s: %s", name, problem))
	}
	return c, errors.Join(errs...)
}

// windowsSeparator matches a backslash that escapes nothing which a glob needs escaped.
var windowsSeparator = regexp.MustCompile(`\\([\pL\pN_.]|$)`)

// tidy accepts the ways in which people write lists and paths, where only one thing can be meant.
func (c *Config) tidy() {
	if c.Tags != nil {
		c.Tags = Words(strings.Join(c.Tags, ","))
	}
	for i, pattern := range c.Exclude {
		c.Exclude[i] = windowsSeparator.ReplaceAllString(strings.TrimSpace(pattern), "/$1")
	}
}

// Words splits a list at commas and spaces.
func Words(list string) []string { return strings.Fields(strings.ReplaceAll(list, ",", " ")) }

func (c *Config) badValues() []string {
	var problems []string
	for _, name := range slices.Sorted(maps.Keys(c.Severity)) {
		if s := c.Severity[name]; s != report.Error && s != report.Warning && s != report.Note {
			problems = append(problems, fmt.Sprintf(`the severity of %q is %q; it must be "error", "warning" or "note"`, name, s))
		}
	}
	for _, pattern := range c.Exclude {
		if pattern == "" || path.IsAbs(pattern) || !doublestar.ValidatePattern(pattern) {
			problems = append(problems, fmt.Sprintf(`cannot exclude %q; write a path from the module's root, such as "legacy" or "**/*_mock.go"`, pattern))
		}
	}
	if c.MaxStates != nil && *c.MaxStates < 0 {
		problems = append(problems, "max-states cannot be negative; 0 means no limit")
	}
	return problems
}

// Excludes reports whether a file, given from the module's root with forward
// slashes, matches one of the patterns or lies in a folder that does.
func (c *Config) Excludes(file string) bool {
	return slices.ContainsFunc(c.Exclude, func(pattern string) bool {
		pattern = path.Clean(strings.TrimSuffix(pattern, "/..."))
		return doublestar.MatchUnvalidated(pattern, file) || doublestar.MatchUnvalidated(pattern+"/**", file)
	})
}
