package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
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

func TestEveryRowIsMeasuredOnUntouchedCode(t *testing.T) {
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
	out, err := exec.Command(filepath.Join(bin, "bench"), "-C", dir, "--vracheck", filepath.Join(bin, "vracheck"), "--runs", "1",
		"--rows", "uncached,unchanged,edit,cold,memory,cores,properties,scale", "--tenth", "./lib").CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	for _, want := range []string{"7 lines in 2 packages", "| no vracheck cache | CPU", "| vracheck, nothing changed | all",
		"| one function edited | wall", "example.com/m.main; importers: 0", "| vracheck, cold build cache | all", "| memory | peak",
		"| both cores | wall", "| 50 user properties | wall", "CPU a line ÷ that at 3 lines", "|  | VTA |", "|  | check |"} {
		if !strings.Contains(string(out), want) {
			t.Errorf("no %q in\n%s", want, out)
		}
	}
	for _, f := range archive.Files {
		if got, _ := os.ReadFile(filepath.Join(dir, f.Name)); string(got) != string(f.Data) {
			t.Errorf("%s became\n%s", f.Name, got)
		}
	}
}

func TestVerdicts(t *testing.T) {
	for want, v := range map[string]verdict{
		"| s | f | 0.34 | ≤ 0.33 | missed |": {"s", "f", 0.34, atMost(1.0 / 3)},
		"| s | f | 2.00 | ≤ 2 | met |":       {"s", "f", 2, atMost(2)},
		"| s | f | 1.50 | ≥ 1.6 | missed |":  {"s", "f", 1.5, atLeast(1.6)},
		"| s | f | 9.00 |  |  |":             {"s", "f", 9, bound{}},
	} {
		if got := v.String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
