package syntax

import (
	"fmt"
	"go/build"
	gotoken "go/token"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/mod/modfile"

	"github.com/vracheck/vracheck/internal/text"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A certainty says how sure it is that a package has some name. A path does
// not always tell, so several names are accepted, and the surest wins.
type certainty uint8

const (
	possible certainty = iota
	likely
	certain
)

type packageName struct {
	pkg *vocab.Import
	certainty
}

func (p *parser) parseImports() {
	before := p.brokenImport
	p.brokenImport = true // until the end is reached
	p.next()
	if !p.peek().is("(") {
		p.parseImport()
		p.endStatement()
	} else {
		p.bracketed(")", func() {
			for p.skipSeparators(); !p.peek().is(")") && p.peek().kind != eof && !p.atTopLevel(); p.skipSeparators() {
				p.parseImport()
			}
		})
	}
	p.brokenImport = before
}

func (p *parser) parseImport() {
	first := p.peek()
	if first.is(".") && p.ahead(1).kind == quoted {
		p.fail(first, "give the package a name", "dot imports are not supported")
	}
	if first.kind == word && (p.ahead(1).kind == quoted || p.ahead(1).kind == invalid) {
		p.next()
	}
	at := p.peek()
	written := p.expectString("an import path")
	if written == "" || strings.HasPrefix(written, "/") || strings.ContainsFunc(written, func(r rune) bool {
		return !unicode.IsGraphic(r) || r == '\\' || !build.IsLocalImport(written) && strings.ContainsRune(" !\"#$%&'()*,:;<=>?[]^`{|}", r)
	}) {
		p.fail(at, `write an import path, or a relative one such as "./api", with forward slashes`, "invalid import path %q", abridge(written))
	}

	pkg := &vocab.Import{Pos: p.pos(at)}
	root := written
	if path.Base(root) == "..." {
		root, pkg.Tree = strings.TrimSuffix(root, "..."), true
	}
	if root = strings.TrimSuffix(root, "/"); strings.Contains(root, "...") {
		p.fail(at, "", `"..." can only be the last element of an import path`)
	}
	if build.IsLocalImport(root) {
		dir, err := filepath.Abs(filepath.Join(filepath.Dir(p.file.Name), filepath.FromSlash(root)))
		if err != nil {
			p.fail(at, "", "cannot locate %q: %v", written, err)
		}
		pkg.Dir = dir
	} else {
		pkg.Path = root
	}

	switch {
	case first.is("_"):
	case first.kind == word:
		p.nameImport(first.text, pkg, certain)
	case pkg.Dir != "":
		if name := packageClause(pkg.Dir); name != "" {
			p.nameImport(name, pkg, certain)
			p.nameImport(filepath.Base(pkg.Dir), pkg, possible)
		} else {
			p.guessNames(filepath.ToSlash(pkg.Dir), pkg)
		}
	case root == "":
		p.fail(at, `write import all "..."`, "the tree of all packages needs a name")
	default:
		p.imports = append(p.imports, pkg)
		p.guessNames(root, pkg)
	}
}

// guessNames gives pkg the names that its path suggests.
func (p *parser) guessNames(importPath string, pkg *vocab.Import) {
	base, sure := path.Base(importPath), certain
	if isMajorVersion(base) && base != importPath {
		p.nameImport(base, pkg, possible) // k8s.io/api/core/v1 is package v1
		base, sure = path.Base(path.Dir(importPath)), likely
	}
	if gotoken.IsIdentifier(base) {
		p.nameImport(base, pkg, sure)
		return
	}
	parts := strings.FieldsFunc(base, func(r rune) bool { return !isWordPart(r) })
	p.nameImport(strings.Join(parts, ""), pkg, possible)
	parts = slices.DeleteFunc(parts, func(s string) bool { return s == "go" || s == "golang" || isMajorVersion(s) })
	p.nameImport(strings.Join(parts, ""), pkg, likely)
	p.nameImport(strings.Join(parts, "_"), pkg, possible)
	for _, part := range parts {
		p.nameImport(part, pkg, possible)
	}
}

func isMajorVersion(s string) bool {
	return len(s) > 1 && s[0] == 'v' && strings.Trim(s[1:], "0123456789") == ""
}

func (p *parser) nameImport(name string, pkg *vocab.Import, sure certainty) {
	if !gotoken.IsIdentifier(name) && sure != certain {
		return
	}
	others := p.packages[name]
	if len(others) > 0 && others[0].certainty == certain && sure == certain {
		p.reportAt(pkg.Pos, "give one of them another name", "%s is already imported on line %d", name, others[0].pkg.Pos.Line)
		return
	}
	switch {
	case len(others) == 0 || sure > others[0].certainty:
		p.packages[name] = []packageName{{pkg, sure}}
	case sure == others[0].certainty && others[len(others)-1].pkg != pkg:
		p.packages[name] = append(others, packageName{pkg, sure})
	}
}

// packageClause returns the name of the package in dir, or "" if there is none.
func packageClause(dir string) string {
	// A package with faults still has a name, and the front end reports the faults.
	pkg, _ := build.ImportDir(dir, 0)
	return pkg.Name
}

// addModuleNames reads the real names of imports from the spec file's own
// module. It touches the disk, so it waits until some name is unknown.
func (p *parser) addModuleNames() {
	p.lookedForName = true
	dir, err := filepath.Abs(filepath.Dir(p.file.Name))
	if err != nil {
		return
	}
	mod, err := text.ReadFile(filepath.Join(dir, "go.mod"), MaxFileSize)
	for os.IsNotExist(err) && dir != filepath.Dir(dir) {
		dir = filepath.Dir(dir)
		mod, err = text.ReadFile(filepath.Join(dir, "go.mod"), MaxFileSize)
	}
	module := modfile.ModulePath(mod)
	for _, pkg := range p.imports {
		if rest, ok := strings.CutPrefix(pkg.Path+"/", module+"/"); ok {
			p.nameImport(packageClause(filepath.Join(dir, filepath.FromSlash(rest))), pkg, likely)
		}
	}
}

// lookupPackage resolves a package's name. After an error it returns a stand-in.
func (p *parser) lookupPackage(t token) *vocab.Import {
	if len(p.packages[t.text]) == 0 && !p.lookedForName {
		p.addModuleNames()
	}
	switch found := p.packages[t.text]; {
	case len(found) == 1:
		return found[0].pkg
	case len(found) > 1:
		p.report(t, "give the import a name", "%s could be the import on line %d or the one on line %d", t.text, found[0].pkg.Pos.Line, found[1].pkg.Pos.Line)
	case !p.brokenImport:
		hint := text.DidYouMean(t.text, append(slices.Collect(maps.Keys(p.packages)), p.object))
		if hint == "" {
			hint = fmt.Sprintf(`import it at the top of the file: import %s "PATH"`, abridge(t.text))
		}
		if p.object != "" {
			p.report(t, hint, "%s is neither an imported package nor the object %s", t, p.object)
		} else {
			p.report(t, hint, "package %s is not imported", t)
		}
	}
	return &vocab.Import{Pos: p.pos(t), Path: t.text}
}
