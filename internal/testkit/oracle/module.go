package oracle

// A batch of cases is written twice as a Go module: with probes, to be run, and
// as it stands, to be checked. Both depend on a second module, lib. That one is
// vendored, since a module that a replace line points to counts as the user's own.

import (
	"crypto/sha256"
	_ "embed"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

const (
	libPath        = "example.com/lib"
	dependencyPath = libPath + "/dep" // as a case imports its Dependency
)

var (
	//go:embed testdata/lib/lib.go
	libSource string
	//go:embed probe/probe.go
	probeSource string
	//go:embed probe/steps.go
	stepsSource string
)

// opaqueProbe is package probe as the checker sees it: the input is unknown, and nothing is recorded.
const opaqueProbe = `package probe

import "math/rand/v2"

func Bool() bool { return rand.IntN(2) == 0 }

var Pending []func()

func Later(f func()) { Pending = append(Pending, f) }
`

// goEnv keeps the go command to the module that writeModule makes.
var goEnv = []string{"GOWORK=off", "GOFLAGS=-mod=vendor", "GOPROXY=off"}

func packageDir(i int) string     { return fmt.Sprintf("p%d", i) }
func dependencyFile(i int) string { return packageDir(i) + "/dep/dep.go" }

// withOwnDependency makes the ith program of a batch import its dependencyFile.
func withOwnDependency(program string, i int) string {
	return strings.Replace(program, dependencyPath, libPath+"/"+packageDir(i)+"/dep", 1)
}

// probedLib returns the files of lib that are run.
func probedLib() (map[string]string, error) {
	lib, err := instrument(libSource)
	return map[string]string{"lib.go": lib, "probe/probe.go": probeSource, "probe/steps.go": stepsSource}, err
}

// opaqueLib returns the files of lib that are checked, with some more.
func opaqueLib(more map[string]string) map[string]string {
	files := map[string]string{"lib.go": libSource, "probe/probe.go": opaqueProbe}
	maps.Copy(files, more)
	return files
}

// writeModule makes a module of some files in dir, with lib as its dependency.
func writeModule(dir string, sources, lib map[string]string) error {
	// What is known of a version may be kept for good, so the content decides it.
	version := fmt.Sprintf("v0.0.0-h%.8x", sha256.Sum256(fmt.Append(nil, lib)))
	files, packages := maps.Collect(maps.All(sources)), map[string]bool{}
	for name, content := range lib {
		files[path.Join("vendor", libPath, name)] = content
		packages[path.Dir(path.Join(libPath, name))] = true
	}
	files["go.mod"] = fmt.Sprintf("module m\n\ngo 1.26\n\nrequire %s %s\n", libPath, version)
	files["vendor/modules.txt"] = fmt.Sprintf("# %s %s\n## explicit; go 1.26\n%s\n", libPath, version, strings.Join(slices.Sorted(maps.Keys(packages)), "\n"))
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
