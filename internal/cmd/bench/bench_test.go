package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"golang.org/x/tools/txtar"
)

const module = `-- go.mod --
module example.com/m
go 1.26
-- lib/lib.go --
package lib
func Open() {}
func Close() {}
-- main.go --
package main
import "example.com/m/lib"
func short() {}
func main() { lib.Open(); short(); lib.Close() }
`

func TestEveryFigureIsMeasuredOnUntouchedCode(t *testing.T) {
	bin, dir, archive := t.TempDir(), t.TempDir(), txtar.Parse([]byte(module))
	files, err := txtar.FS(archive)
	if err == nil {
		err = os.CopyFS(dir, files)
	}
	if err != nil {
		t.Fatal(err)
	}
	if out, err := exec.Command("go", "build", "-o", bin, ".", "../../../cmd/vracheck").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	const number = `(\*\*)?[\d.]+(\*\* missed)? \| `
	for command, want := range map[string]string{
		"measure": `\| m \| 7 \| (` + number + `){4}– \| (` + number + `){3}– \| ` + number + `– \|\n`,
		"shards":  `(?s)shard 4/4.*\| m \| (` + number + `){3}[\d*]`,
	} {
		out, err := exec.Command(filepath.Join(bin, "bench"), command, "-C", dir, "--name", "m", "--vracheck", filepath.Join(bin, "vracheck"), "--runs", "1").CombinedOutput()
		if err != nil || !regexp.MustCompile(want).Match(out) {
			t.Errorf("%s: %v; want %s in\n%s", command, err, want, out)
		}
	}
	for _, f := range archive.Files {
		if got, _ := os.ReadFile(filepath.Join(dir, f.Name)); string(got) != string(f.Data) {
			t.Errorf("%s became\n%s", f.Name, got)
		}
	}
}

func TestMissesAreMarked(t *testing.T) {
	for want, f := range map[string]figures{
		"| 1.50 | **1.00** missed | – | 0.9 | 0.90 | – | – | **1.50** missed |": {cpuToFloor: 1.5, cpuToStaticcheck: 1, editSeconds: 0.9, editToUncached: 0.9, coresGain: 1.5},
		"| **1.60** missed | – | – | 2.0 | **0.34** missed | – | 3.00 | 1.60 |": {cpuToFloor: 1.6, editSeconds: 2, editToUncached: 0.34, manyToOne: 3, coresGain: 1.6},
	} {
		if got := f.row("m", columns(1.5)); got != "| m | – | – | – | – "+want+"\n" {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestTheEditIsWhereATypicalLineIs(t *testing.T) {
	if got, _ := typical([]int{10, 1, 1, 1, 1, 8, 2}, func(n int) int { return n }); got != 8 {
		t.Errorf("got %d, want 8", got)
	}
}
