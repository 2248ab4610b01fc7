package vracmd_test

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
	"github.com/rogpeppe/go-internal/testscript"

	"github.com/vracheck/vracheck/internal/app/cli/vracmd"
	"github.com/vracheck/vracheck/internal/testkit/vratest"
)

func execute(ctx context.Context, args []string, streams vracmd.Streams) int {
	var cli struct {
		VRA vracmd.Cmd `cmd:"" name:"vra"`
	}
	parsed, err := kong.Must(&cli).Parse(append([]string{"vra"}, args...))
	if err != nil {
		fmt.Fprintln(streams.Err, err)
		return 2
	}
	return cli.VRA.Execute(ctx, parsed, streams)
}

// In a script, `exec vra N ARGS` succeeds if the command exits with status N.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"vra": func() {
		status := execute(context.Background(), os.Args[2:], vracmd.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr})
		if fmt.Sprint(status) != os.Args[1] {
			fmt.Fprintln(os.Stderr, "exit status", status)
			os.Exit(1)
		}
	}})
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:           "testdata",
		UpdateScripts: os.Getenv("UPDATE_SCRIPTS") != "",
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			var doubling strings.Builder
			vratest.Check(vratest.Doubling(60).Write(&doubling))
			vratest.Check(os.WriteFile(env.WorkDir+"/doubling.json", []byte(doubling.String()), 0o666))
			return os.CopyFS(env.WorkDir, os.DirFS("../../../../vra/testdata"))
		},
	})
}

func TestInterruptWhileWaitingForInput(t *testing.T) {
	silent, w := io.Pipe()
	defer w.Close()
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	var out, errs strings.Builder
	status := execute(ctx, []string{"trim", "-"}, vracmd.Streams{In: silent, Out: &out, Err: &errs})
	if status != 3 || out.Len() > 0 || errs.String() != "vracheck: interrupted\n" {
		t.Errorf("status %d, output %q, errors %q", status, &out, &errs)
	}
}
