package revision

// A go.mod or go.work may point to folders outside the repository, which the
// tree lacks, or into it by an absolute path, which would reach today's code.

import (
	"os"
	"path"
	"path/filepath"

	"golang.org/x/mod/modfile"
)

func (t *Tree) redirectModules() error {
	for _, name := range t.written {
		if base := path.Base(name); base != "go.mod" && base != "go.work" {
			continue
		}
		// A vendor folder stands in for the replaced modules, and must agree with the file.
		if _, err := t.files.Stat(path.Join(path.Dir(name), "vendor", "modules.txt")); err == nil {
			continue
		}
		src, err := t.files.ReadFile(name)
		if err == nil {
			err = t.files.WriteFile(name, t.redirect(filepath.Join(t.original, name), src), 0o666)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// redirect rewrites the folders that a go.mod or go.work names, given where the
// file belongs. The go command reports one that is malformed.
func (t *Tree) redirect(file string, src []byte) []byte {
	var syntax *modfile.FileSyntax
	var replacements []*modfile.Replace
	move := func(folder string, line *modfile.Line) {
		target := folder
		if !filepath.IsAbs(folder) {
			target = filepath.Join(filepath.Dir(file), folder)
		}
		if staysInside := target != folder && t.Path(target) != target && t.Path(file) != file; !staysInside {
			line.Token[len(line.Token)-1] = modfile.AutoQuote(t.Path(target))
		}
	}
	if mod, err := modfile.Parse(file, src, nil); err == nil {
		syntax, replacements = mod.Syntax, mod.Replace
	} else if work, err := modfile.ParseWork(file, src, nil); err == nil {
		syntax, replacements = work.Syntax, work.Replace
		for _, use := range work.Use {
			move(use.Path, use.Syntax)
		}
	} else {
		return src
	}
	for _, r := range replacements {
		if r.New.Version == "" {
			move(r.New.Path, r.Syntax)
		}
	}
	return modfile.Format(syntax)
}

// Environment gives the go command's settings for the tree, given today's go.work file or "".
func (t *Tree) Environment(workspace string) ([]string, error) {
	if workspace == "" {
		return nil, nil
	}
	if moved := t.Path(workspace); moved != workspace {
		if _, err := os.Stat(moved); err != nil {
			return []string{"GOWORK="}, nil // the revision had none, or had it elsewhere
		}
		return []string{"GOWORK=" + moved}, nil
	}
	src, err := os.ReadFile(workspace)
	if err != nil {
		return nil, err
	}
	moved := filepath.Join(t.temp, "go.work")
	if sums, err := os.ReadFile(workspace + ".sum"); err == nil {
		_ = os.WriteFile(moved+".sum", sums, 0o666) // the go command says so if it misses them
	}
	return []string{"GOWORK=" + moved}, os.WriteFile(moved, t.redirect(workspace, src), 0o666)
}
