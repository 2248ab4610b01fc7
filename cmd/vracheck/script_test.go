package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"golang.org/x/tools/txtar"

	"github.com/vracheck/vracheck/internal/testkit/encodingtest"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"vracheck": main})
}

// goEnv lets the go command find its caches in a test that changes $HOME, and keeps it off the network.
func goEnv(t *testing.T) []string {
	names := []string{"GOCACHE", "GOMODCACHE", "GOPATH"}
	out, err := exec.Command("go", append([]string{"env"}, names...)...).Output()
	if err != nil {
		t.Fatal(err)
	}
	env := []string{"GOPROXY=off", "GOTOOLCHAIN=local"}
	for i, value := range strings.Split(strings.TrimSpace(string(out)), "\n") {
		env = append(env, names[i]+"="+value)
	}
	return env
}

// writeShop writes a small module with one rule of its own, which it keeps.
func writeShop(dir string) error {
	archive, err := txtar.ParseFile("testdata/shop.txtar")
	if err != nil {
		return err
	}
	files, err := txtar.FS(archive)
	if err != nil {
		return err
	}
	return os.CopyFS(dir, files)
}

func TestScripts(t *testing.T) {
	env := goEnv(t)
	testscript.Run(t, testscript.Params{
		Dir:           "testdata/script",
		UpdateScripts: os.Getenv("UPDATE_SCRIPTS") != "",
		Setup: func(e *testscript.Env) error {
			e.Vars = append(e.Vars, env...)
			e.Setenv("VRACHECK_CACHE", filepath.Join(e.WorkDir, ".tmp", "cache")) // or scripts would answer each other
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			// exits STATUS COMMAND...
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				status := 0
				err := ts.Exec(args[1], args[2:]...)
				if exit, ok := errors.AsType[*exec.ExitError](err); ok {
					status, err = exit.ExitCode(), nil
				}
				ts.Check(err)
				if strconv.Itoa(status) != args[0] {
					ts.Fatalf("exit status %d, want %s", status, args[0])
				}
			},
			"multiply": multiply,
			// shop DIR
			"shop": func(ts *testscript.TestScript, _ bool, args []string) { ts.Check(writeShop(ts.MkAbs(args[0]))) },
			// recode VARIANT FILE...
			"recode": func(ts *testscript.TestScript, _ bool, args []string) {
				for _, file := range args[1:] {
					ts.Check(os.WriteFile(ts.MkAbs(file), encodingtest.Variants([]byte(ts.ReadFile(file)))[args[0]], 0o666))
				}
			},
		},
	})
}
