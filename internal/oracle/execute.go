package oracle

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/gob"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/vracheck/vracheck/internal/oracle/probe"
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

// writeModule makes a module in dir, with a package for each program.
func writeModule(dir, lib string, programs []string) error {
	files := map[string]string{
		"go.mod":             fmt.Sprintf("module m\n\ngo 1.26\n\nrequire %[1]s v0.0.0\n\nreplace %[1]s => ./lib\n", libPath),
		"lib/go.mod":         "module " + libPath + "\n\ngo 1.26\n",
		"lib/lib.go":         lib,
		"lib/probe/probe.go": probeSource,
	}
	for i, src := range programs {
		files[packageDir(i)+"/p.go"] = src
	}
	for name, content := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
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
	probed := make([]string, len(programs))
	var imports, list strings.Builder
	for i, src := range programs {
		if probed[i], err = instrument(src); err != nil {
			return nil, fmt.Errorf("%w in\n%s", err, src)
		}
		fmt.Fprintf(&imports, "import %[1]s \"m/%[1]s\"\n", packageDir(i))
		fmt.Fprintf(&list, "%s.Probed, ", packageDir(i))
	}
	if err := writeModule(dir, lib, probed); err != nil {
		return nil, err
	}
	main := fmt.Sprintf("package main\nimport %q\n%sfunc main() { probe.Main(%s) }\n", libPath+"/probe", &imports, &list)
	if err := os.WriteFile(filepath.Join(dir, "main.go"), []byte(main), 0o666); err != nil {
		return nil, err
	}

	// With -trimpath the build cache serves the same programs in any directory.
	cmd := exec.CommandContext(ctx, "go", "run", "-trimpath", "-gcflags=m/...=-N -l -dwarf=false", ".")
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
