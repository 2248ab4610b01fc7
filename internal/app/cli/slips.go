package cli

// Since check is the default command, any stray word is taken for a package,
// and the go command's complaint about that package would mislead.

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/vracheck/vracheck/internal/app/atomicfile"
	"github.com/vracheck/vracheck/internal/text"
)

// orSlip says what was probably meant, after a check has failed with err.
func (c *CheckCmd) orSlip(err error, root *kong.Node) error {
	for _, word := range c.Packages {
		if strings.EqualFold(filepath.Ext(word), ".vspec") && atomicfile.IsFile(word) {
			return fmt.Errorf("%s is a spec, not a package; name it with --spec, or leave it out if it is in the module's root", word)
		}
	}
	if len(c.Packages) == 0 || slices.Contains([]string{"std", "cmd", "all"}, c.Packages[0]) {
		return err
	}
	word := c.Packages[0]
	if isBareFolder(word) && strings.Contains(err.Error(), "pattern "+word+" ") {
		return fmt.Errorf("%w\ndid you mean \"./%s\"? A folder is named with ./ before it", err, word)
	}
	if strings.ContainsAny(word, "./") {
		return err
	}
	if name, ok := text.Suggest(word, append(commandNames(root), "--version")); ok {
		return fmt.Errorf("%w\ndid you mean the command \"vracheck %s\"?", err, name)
	}
	return err
}

// isBareFolder is true of "api" and "api/...", which the go command takes for import paths.
func isBareFolder(pattern string) bool {
	info, err := os.Stat(withoutEllipsis(pattern))
	return err == nil && info.IsDir() && !filepath.IsAbs(pattern) && !strings.HasPrefix(pattern, ".")
}
