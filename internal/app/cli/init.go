package cli

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/vracheck/vracheck/internal/app/atomicfile"
	"github.com/vracheck/vracheck/internal/app/config"
	"github.com/vracheck/vracheck/internal/app/project"
)

// InitCmd is "vracheck init".
type InitCmd struct{}

// Run writes a starter configuration in the module's root.
func (*InitCmd) Run(console *Console) error {
	layout, err := project.Locate()
	if err != nil {
		return err
	}
	if err := layout.NeedModule([]string{"."}); err != nil {
		return err
	}
	file := layout.FromRoot(config.FileName)
	if err := atomicfile.Create(file, config.Starter); errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s already exists, and was left as it is; edit it, or delete it to start afresh", file)
	} else if err != nil {
		return err
	}
	_, err = fmt.Fprintf(console.Out, `wrote %s

Next:
  vracheck                                          check the module
  vracheck --write-baseline vracheck-baseline.json  accept today's findings; then set baseline in %[1]s
`, file)
	return err
}
