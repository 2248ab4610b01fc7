package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/diff"

	"github.com/vracheck/vracheck/internal/app/atomicfile"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/editing"
	"github.com/vracheck/vracheck/internal/text"
)

// FmtCmd is "vracheck fmt".
type FmtCmd struct {
	Paths []string `arg:"" optional:"" complete:"files" help:"Spec files, or folders to search for them. With -, standard input is formatted to standard output. Default: ."`
	Check bool     `help:"Change nothing; name the files that are not formatted, and exit with 1 if there are any."`
	Diff  bool     `help:"As --check, but show what would change."`
}

// Help implements kong.HelpProvider.
func (*FmtCmd) Help() string {
	return `Files are rewritten in place, and those that changed are named. Only white space
changes. A file with an error is left as it is, and the exit status is then 2.`
}

const (
	standardInput = "-"

	// maxFormatInput keeps a device or a pipe from filling memory. Specs have a far lower limit of their own.
	maxFormatInput = 16 << 20
)

// Run formats the files. One that fails does not stop the others.
func (c *FmtCmd) Run(console *Console) error {
	files, errs := specFiles(c.Paths)
	if len(files) == 0 && len(errs) == 0 {
		printLines(console.Err, "vracheck: warning: ", `found no .vspec file to format; "vracheck check fmt" checks the package fmt`)
	}
	status := report.Clean
	for _, file := range files {
		changed, err := c.format(file, console.Out)
		if err != nil {
			errs = append(errs, err)
		} else if changed && (c.Check || c.Diff) {
			status = report.Failed
		}
	}
	for _, err := range errs {
		printError(console.Err, err)
		status = report.Unchecked
	}
	return exitWith(status)
}

func (c *FmtCmd) format(file string, out io.Writer) (changed bool, err error) {
	name := file
	var src []byte
	if file == standardInput {
		name = "<standard input>"
		src, err = io.ReadAll(io.LimitReader(os.Stdin, maxFormatInput))
	} else {
		src, err = text.ReadFile(file, maxFormatInput)
	}
	if err != nil {
		return false, err
	}
	formatted, err := editing.FormatSpec(name, src)
	if err != nil {
		return false, err
	}
	changed = !bytes.Equal(src, formatted)
	switch {
	case file == standardInput && !c.Check && !c.Diff:
		_, err = out.Write(formatted)
	case !changed:
	case c.Diff:
		printDiff(out, filepath.ToSlash(name), src, formatted)
	case c.Check:
		printLines(out, "", name)
	default:
		if err = atomicfile.Write(file, formatted); err == nil {
			printLines(out, "", name)
		}
	}
	return changed, err
}

func printDiff(w io.Writer, name string, before, after []byte) {
	before, _ = text.Decode(before) // both have been parsed
	after, _ = text.Decode(after)
	if bytes.Equal(before, after) {
		printLines(w, "", name+": its line ends are of several kinds")
	}
	// Not printLines: it trims the trailing spaces that a diff is there to show.
	for line := range strings.Lines(string(diff.Diff(name+".orig", before, name, after))) {
		fmt.Fprintln(w, text.Printable(strings.TrimSuffix(line, "\n")))
	}
}

// specFiles gives each file that the paths name or hold, once.
func specFiles(paths []string) (files []string, errs []error) {
	if len(paths) == 0 {
		paths = []string{"."}
	}
	add := func(file string) {
		if !slices.Contains(files, file) {
			files = append(files, file)
		}
	}
	for _, path := range paths {
		path = withoutEllipsis(path)
		switch info, err := os.Stat(path); {
		case path == standardInput:
			add(path)
		case errors.Is(err, fs.ErrNotExist):
			errs = append(errs, fmt.Errorf("there is no file or folder %s", path))
		case err != nil || !info.IsDir():
			add(filepath.Clean(path))
		default:
			errs = append(errs, findSpecs(path, add)...)
		}
	}
	return files, errs
}

// withoutEllipsis accepts the go command's habit of writing a folder as "dir/...".
func withoutEllipsis(path string) string {
	if filepath.Base(path) == "..." {
		return filepath.Dir(path)
	}
	return path
}

// findSpecs searches a folder, and those beneath it that hold the project's own files.
func findSpecs(dir string, found func(file string)) (errs []error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		errs = append(errs, err)
	}
	for _, e := range entries {
		name := e.Name()
		switch {
		case strings.HasPrefix(name, ".") && name != ".vracheck", name == "vendor", name == "testdata", name == "node_modules":
		case e.IsDir():
			errs = append(errs, findSpecs(filepath.Join(dir, name), found)...)
		case strings.EqualFold(filepath.Ext(name), ".vspec"):
			found(filepath.Join(dir, name))
		}
	}
	return errs
}
