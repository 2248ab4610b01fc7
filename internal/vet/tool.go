package vet

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis/unitchecker"

	"github.com/vracheck/vracheck/internal/source"
)

// ServeGoVet does the work of a vet tool and exits, if the process's arguments
// are those that "go vet -vettool" gives one. Otherwise it returns.
func ServeGoVet() {
	switch args := os.Args[1:]; {
	case slices.Equal(args, []string{"-V=full"}):
		id, err := buildID()
		if err != nil {
			fmt.Fprintln(os.Stderr, "vracheck:", err)
			os.Exit(2)
		}
		fmt.Printf("vracheck version devel buildID=%x\n", id)
		os.Exit(0)
	case slices.Equal(args, []string{"-flags"}), len(args) > 0 && unitIn(args[len(args)-1]) != nil:
		unitchecker.Main(New(Options{}))
	}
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
