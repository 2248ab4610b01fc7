package config

import (
	"errors"
	"strings"
)

// Deps says which dependencies are analysed like the user's own code.
type Deps struct {
	All     bool
	Modules []string // paths, their prefixes or globs, as in GOPRIVATE
}

// DepsOf chooses modules by name. A final "/..." adds nothing, since a prefix is enough.
func DepsOf(names []string) Deps {
	var d Deps
	for _, name := range names {
		d.Modules = append(d.Modules, strings.TrimSuffix(name, "/..."))
	}
	return d
}

// UnmarshalTOML reads a boolean or a list of modules.
func (d *Deps) UnmarshalTOML(value any) error {
	malformed := errors.New(`deps is true, false, or a list of modules such as ["gorm.io/gorm"]`)
	switch value := value.(type) {
	case bool:
		*d = Deps{All: value}
		return nil
	case []any:
		var names []string
		for _, item := range value {
			name, _ := item.(string)
			if len(Words(name)) == 0 {
				return malformed
			}
			names = append(names, Words(name)...)
		}
		*d = DepsOf(names)
		return nil
	}
	return malformed
}
