package load

import (
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"strings"
)

// A Checked is a package that has been type-checked with its bodies.
type Checked struct {
	Types *types.Package
	Files []*ast.File
	Info  *types.Info // only read
	Named bool
}

// Assemble returns the program whose analysed code is already type-checked.
// Every other package that the code needs must be among foreign.
func Assemble(fset *token.FileSet, analysed []Checked, foreign []*types.Package) (*Program, error) {
	p := newProgram(fset)
	for _, t := range foreign {
		p.standard[t] = looksStandard(t.Path())
		p.SSA.CreatePackage(t, nil, nil, true)
		p.Known = append(p.Known, Known{Types: t})
	}
	for _, c := range analysed {
		path := c.Types.Path()
		pkg := &Package{Path: path, Named: c.Named, Importable: importable(path, c.Types.Name()) && path != namedFiles}
		for _, f := range c.Files {
			if name, syntax := UserFile(fset, f); syntax != nil {
				pkg.Syntax, pkg.Files, pkg.Dir = append(pkg.Syntax, syntax), append(pkg.Files, name), filepath.Dir(name)
			}
		}
		pkg.SSA = p.SSA.CreatePackage(c.Types, c.Files, c.Info, true)
		p.addAnalysed(pkg)
		p.Known = append(p.Known, Known{c.Types, pkg.Dir})
		p.InputFiles = append(p.InputFiles, pkg.Files...)
	}
	p.sort()
	for _, pkg := range p.Packages {
		if err := buildPackage(pkg.SSA); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// UserFile undoes what cgo did to a file's name and header. It returns no
// syntax for the glue that cgo adds to a package.
func UserFile(fset *token.FileSet, f *ast.File) (name string, syntax *ast.File) {
	name = fset.File(f.FileStart).Name()
	if len(f.Comments) == 0 || f.Comments[0].Pos() > f.Package || !strings.Contains(f.Comments[0].Text(), cgoHeader) {
		return name, f
	}
	original := fset.Position(f.Package).Filename
	if original == name {
		return name, nil
	}
	user := *f
	dropCgoHeader(&user)
	return original, &user
}

// Internal reports whether other packages can import a package, but only those of its own module.
func Internal(pkg *types.Package) bool {
	return !importable(pkg.Path(), pkg.Name()) && pkg.Name() != "main" && !strings.HasSuffix(pkg.Name(), "_test")
}

// looksStandard is the go command's own guess: other paths start with a domain name.
func looksStandard(path string) bool {
	first, _, _ := strings.Cut(path, "/")
	return !strings.Contains(first, ".") && first != "cmd" && first != namedFiles
}
