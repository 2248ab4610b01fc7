package oracle

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"go/ast"
	"os"
	"os/exec"
	"path"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/testkit/oracle/probe"
)

// execute compiles the cases into one binary in dir, and runs it.
func execute(ctx context.Context, dir string, cases []Case) ([]probe.Record, error) {
	lib, err := probedLib()
	if err != nil {
		return nil, err
	}
	files, list := map[string]string{}, ""
	for i, c := range cases {
		suffix := "_" + packageDir(i)
		probed, err := instrument(withOwnDependency(c.Program, i))
		if err == nil {
			probed, err = moveToMain(probed, suffix)
		}
		if err == nil && c.Dependency != "" {
			lib[dependencyFile(i)], err = instrument(c.Dependency)
		}
		if err != nil {
			return nil, fmt.Errorf("%w in\n%s", err, c.Archive(c.Name))
		}
		files[packageDir(i)+".go"] = probed
		list += "Probed" + suffix + ", "
	}
	files["main.go"] = fmt.Sprintf("package main\nimport %q\nfunc main() { probe.Main(%s) }\n", libPath+"/probe", list)
	if err := writeModule(dir, files, lib); err != nil {
		return nil, err
	}

	// With -trimpath the build cache serves the same programs in any directory.
	cmd := exec.CommandContext(ctx, "go", "run", "-trimpath", "-gcflags=-N -l -dwarf=false", ".")
	var stderr bytes.Buffer
	cmd.Dir, cmd.Env, cmd.Stderr = dir, slices.Concat(os.Environ(), goEnv, []string{"GOGC=400"}), &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("running the programs: %w\n%s", err, &stderr)
	}
	decoder := gob.NewDecoder(bytes.NewReader(out))
	records := make([]probe.Record, len(cases))
	for i := range records {
		if err := decoder.Decode(&records[i]); err != nil {
			return nil, err
		}
	}
	return records, nil
}

// moveToMain adds a suffix to the names that src declares, so that programs can
// share package main. One package compiles several times faster than many.
func moveToMain(src, suffix string) (string, error) {
	s, err := parseSource(src)
	if err != nil {
		return "", err
	}
	declared := map[string]bool{}
	for _, decl := range s.Decls {
		for _, name := range declaredNames(s, decl) {
			declared[name] = true
		}
	}
	edits := []edit{s.replace(s.Name.Pos(), s.Name.End(), "main")}
	ast.Inspect(s.File, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.SelectorExpr:
			return !slices.ContainsFunc(s.Imports, func(imp *ast.ImportSpec) bool { return path.Base(strings.Trim(imp.Path.Value, `"`)) == s.text(n.X) })
		case *ast.Ident:
			if declared[n.Name] {
				edits = append(edits, s.replace(n.End(), n.End(), suffix))
			}
		}
		return true
	})
	return applyEdits(src, edits), nil
}
