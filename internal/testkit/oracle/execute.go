package oracle

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/gob"
	"fmt"
	"go/ast"
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/testkit/oracle/probe"
)

const libPath = "example.com/lib"

var (
	//go:embed testdata/lib/lib.go
	libSource string
	//go:embed probe/probe.go
	probeSource string
)

// goEnv keeps the go command to the module that writeModule makes.
var goEnv = []string{"GOWORK=off", "GOFLAGS=-mod=mod", "GOPROXY=off"}

func packageDir(i int) string { return fmt.Sprintf("p%d", i) }

// writeModule makes a module of some files in dir, with lib as its dependency.
func writeModule(dir, lib string, sources map[string]string) error {
	files := map[string]string{
		"go.mod":             fmt.Sprintf("module m\n\ngo 1.26\n\nrequire %[1]s v0.0.0\n\nreplace %[1]s => ./lib\n", libPath),
		"lib/go.mod":         "module " + libPath + "\n\ngo 1.26\n",
		"lib/lib.go":         lib,
		"lib/probe/probe.go": probeSource,
	}
	maps.Copy(files, sources)
	for name, content := range files {
		name = filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
			return err
		}
	}
	return nil
}

// execute compiles the programs into one binary in dir, and runs it.
func execute(ctx context.Context, dir string, programs []string) ([]probe.Record, error) {
	lib, err := instrument(libSource)
	if err != nil {
		return nil, err
	}
	files, list := map[string]string{}, ""
	for i, src := range programs {
		suffix := "_" + packageDir(i)
		probed, err := instrument(src)
		if err == nil {
			probed, err = moveToMain(probed, suffix)
		}
		if err != nil {
			return nil, fmt.Errorf("%w in\n%s", err, src)
		}
		files[packageDir(i)+".go"] = probed
		list += "Probed" + suffix + ", "
	}
	files["main.go"] = fmt.Sprintf("package main\nimport %q\nfunc main() { probe.Main(%s) }\n", libPath+"/probe", list)
	if err := writeModule(dir, lib, files); err != nil {
		return nil, err
	}

	// With -trimpath the build cache serves the same programs in any directory.
	cmd := exec.CommandContext(ctx, "go", "run", "-trimpath", "-gcflags=-N -l -dwarf=false", ".")
	var stderr bytes.Buffer
	cmd.Dir, cmd.Env, cmd.Stderr = dir, append(os.Environ(), goEnv...), &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("running the programs: %w\n%s", err, &stderr)
	}
	decoder := gob.NewDecoder(bytes.NewReader(out))
	records := make([]probe.Record, len(programs))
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
