package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestNeovim drives the language server from a real editor, set up as the manual says.
func TestNeovim(t *testing.T) {
	if _, err := exec.LookPath("nvim"); err != nil && os.Getenv("CI") == "" {
		t.Skip("no Neovim: put nvim on PATH")
	}
	plugin, err := filepath.Abs("../../editors/nvim")
	if err != nil {
		t.Fatal(err)
	}
	env := append(goEnv(t), "PLUGIN="+plugin)
	testscript.Run(t, testscript.Params{
		Dir: "testdata/neovim",
		Setup: func(e *testscript.Env) error {
			e.Vars = append(append(e.Vars, env...), "HOME="+e.WorkDir)
			return nil
		},
	})
}
