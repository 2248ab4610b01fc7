package load

import (
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"strings"
)

// A Checked is one package that has been type-checked without error, as a
// go/analysis pass has it.
type Checked struct {
	Fset  *token.FileSet
	Files []*ast.File
	Types *types.Package
	Info  *types.Info // only read

	// ModulePath and ModuleRoot, if known, give directories to the other
	// packages of the module, so that specs can import them by relative paths.
	ModulePath, ModuleRoot string
}

// FromSource returns the program whose analysed code is that one package.
func FromSource(c Checked) (*Program, error) {
	p := newProgram(c.Fset)
	if c.ModuleRoot != "" {
		p.ModuleRoots = []string{c.ModuleRoot}
	}
	path := c.Types.Path()
	pkg := &Package{Path: path, Named: true, Importable: importable(path, c.Types.Name())}
	for _, f := range c.Files {
		name := c.Fset.File(f.FileStart).Name()
		if len(f.Comments) > 0 && f.Comments[0].Pos() < f.Package && strings.Contains(f.Comments[0].Text(), cgoHeader) {
			original := c.Fset.Position(f.Package).Filename
			if original == name {
				continue // glue
			}
			user := *f
			dropCgoHeader(&user)
			f, name = &user, original
		}
		pkg.Syntax, pkg.Files = append(pkg.Syntax, f), append(pkg.Files, name)
		pkg.Dir = filepath.Dir(name)
	}

	seen := map[*types.Package]bool{}
	var add func(t *types.Package)
	add = func(t *types.Package) {
		if seen[t] {
			return
		}
		seen[t] = true
		for _, imported := range t.Imports() {
			add(imported)
		}
		dir, inModule := c.dirOf(t.Path())
		p.standard[t] = !inModule && looksStandard(t.Path())
		if t == c.Types {
			dir = pkg.Dir
		} else {
			p.SSA.CreatePackage(t, nil, nil, true)
		}
		p.Known = append(p.Known, Known{t, dir})
	}
	add(c.Types)

	pkg.Standard = p.standard[c.Types]
	pkg.SSA = p.SSA.CreatePackage(c.Types, c.Files, c.Info, true)
	p.addAnalysed(pkg)
	p.InputFiles = append(p.InputFiles, pkg.Files...)
	p.sort()
	if err := buildPackage(pkg.SSA); err != nil {
		return nil, err
	}
	return p, nil
}

func (c Checked) dirOf(path string) (dir string, inModule bool) {
	rest, ok := strings.CutPrefix(path+"/", c.ModulePath+"/")
	if !ok || c.ModuleRoot == "" {
		return "", ok
	}
	return filepath.Join(c.ModuleRoot, rest), true
}

// looksStandard is the go command's own guess: other paths start with a domain name.
func looksStandard(path string) bool {
	first, _, _ := strings.Cut(path, "/")
	return !strings.Contains(first, ".") && first != "cmd" && first != namedFiles
}
