package cli

// "vracheck fmt" once checked the package fmt, since check is the default
// command and there was no other of that name. A script that relies on this
// keeps working wherever its words can only be meant for check.

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/alecthomas/kong"
)

// newerCommands have names that release 4fad776 took for packages.
var newerCommands = []string{"fmt", "lsp", "routes"}

// parse reads a command line, in the older way if only that fits.
func parse(parser *kong.Kong, globals *Globals, args []string) (*kong.Context, error) {
	command, err := parser.Parse(args)
	namesNewer := slices.ContainsFunc(args, func(arg string) bool { return slices.Contains(newerCommands, arg) })
	if !namesNewer || err == nil && !formatsMissingPath(command, globals.Dir) {
		return command, err
	}
	if older, err := parser.Parse(append([]string{"check"}, args...)); err == nil {
		packages := selected[CheckCmd](older).Packages
		if len(packages) > 0 && slices.Contains(newerCommands, packages[0]) && arePackages(packages, globals.Dir) {
			return older, nil
		}
	}
	return parser.Parse(args) // the second reading has overwritten the first
}

// selected gives the command that was chosen, or nil if it is no T.
func selected[T any](command *kong.Context) *T {
	chosen, _ := command.Selected().Target.Addr().Interface().(*T)
	return chosen
}

// formatsMissingPath is true of "vracheck fmt os", where os is no file or folder.
func formatsMissingPath(command *kong.Context, dir string) bool {
	c := selected[FmtCmd](command)
	return c != nil && slices.ContainsFunc(c.Paths, func(path string) bool {
		if path = withoutEllipsis(path); !filepath.IsAbs(path) {
			path = filepath.Join(dir, path)
		}
		_, err := os.Stat(path)
		return filepath.Base(path) != standardInput && errors.Is(err, fs.ErrNotExist)
	})
}

func arePackages(patterns []string, dir string) bool {
	list := exec.Command("go", append([]string{"list", "-find", "--"}, patterns...)...)
	list.Dir = dir
	return list.Run() == nil
}
