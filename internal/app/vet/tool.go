package vet

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"go/parser"
	"go/token"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis/unitchecker"

	"github.com/vracheck/vracheck/internal/app/source"
)

// ServeGoVet does the work of a vet tool and exits, if the process's arguments
// are those that "go vet -vettool" gives one. Otherwise it returns.
func ServeGoVet() {
	args := os.Args[1:]
	switch {
	case len(args) == 0:
		return
	case slices.Equal(args, []string{"-V=full"}):
		id, err := buildID()
		exitOn(err)
		fmt.Printf("vracheck version devel buildID=%x\n", id)
		os.Exit(0)
	case slices.Equal(args, []string{"-flags"}):
	default:
		file := &args[len(args)-1]
		unit := unitIn(*file)
		if unit == nil {
			return
		}
		if unit.VetxOnly && servesAsNamed(unit) {
			unit.VetxOnly, *file = false, *file+".named.cfg"
			src, err := json.Marshal(unit)
			exitOn(err)
			exitOn(os.WriteFile(*file, src, 0o666))
		}
	}
	unitchecker.Main(New(Options{}))
}

func exitOn(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "vracheck:", err)
		os.Exit(2)
	}
}

// servesAsNamed reports whether the go command may replay this run of a
// dependency when the package is named later. Its cache does not tell the two
// apart unless the package has tests of its own, so a silent run would hide
// the findings for good.
func servesAsNamed(unit *unitchecker.Config) bool {
	if unit.ModulePath == "" || unit.ModuleVersion != "" {
		return false
	}
	entries, _ := os.ReadDir(unit.Dir)
	return !slices.ContainsFunc(entries, func(entry os.DirEntry) bool {
		name, file := entry.Name(), filepath.Join(unit.Dir, entry.Name())
		if !strings.HasSuffix(name, "_test.go") || name[0] == '_' || name[0] == '.' || slices.Contains(unit.IgnoredFiles, file) {
			return false
		}
		f, err := parser.ParseFile(token.NewFileSet(), file, nil, parser.PackageClauseOnly)
		return err == nil && !strings.HasSuffix(f.Name.Name, "_test")
	})
}

// buildID is the go command's key for all that it caches of the tool's work.
func buildID() ([]byte, error) {
	digest, err := Digest()
	if err != nil {
		return nil, err
	}
	name, err := os.Executable()
	if err != nil {
		return nil, err
	}
	executable, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer executable.Close()
	h := sha256.New()
	_, err = io.Copy(h, io.MultiReader(executable, strings.NewReader(digest)))
	return h.Sum(nil), err
}

// unitIn returns the unit that a file describes, or nil.
func unitIn(file string) *unitchecker.Config {
	unit := new(unitchecker.Config)
	if !strings.HasSuffix(file, ".cfg") || json.Unmarshal(source.Read(file), unit) != nil || unit.ImportPath == "" {
		return nil
	}
	return unit
}
