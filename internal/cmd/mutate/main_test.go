package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const library = `package lib

import (
	"context"
	"io"
	"os"
	"sync"
)

func Guarded(mu *sync.Mutex) {
	mu.Lock()
	defer mu.Unlock()
}

func ClosedTwice(other io.Closer) error {
	f, err := os.Open("x")
	if err != nil {
		return err
	}
	_ = f.Close()
	other.Close()
	return f.Close()
}

func Cancelled(ctx context.Context) {
	_, cancel := context.WithCancelCause(ctx)
	cancel(
		nil,
	)
}

func AlreadyLeaks() { os.Open("x") }
`

func TestOnlyNewFindingsCountAndTheOriginalIsUntouched(t *testing.T) {
	tool := filepath.Join(t.TempDir(), "vracheck.exe")
	if out, err := exec.Command("go", "build", "-o", tool, "../../../cmd/vracheck").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	dir := t.TempDir()
	for name, text := range map[string]string{"go.mod": "module lib\n\ngo 1.26\n", "lib.go": library} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	var got strings.Builder
	e := experiment{Patterns: []string{"./..."}, Dir: dir, Vracheck: tool, Count: 10}
	if err := e.run(t.Context(), &got); err != nil {
		t.Fatal(err)
	}
	const want = `reported	lib.go:12	lock-leak	"defer mu.Unlock()"
silent	lib.go:20	file-close	"_ = f.Close()"
reported	lib.go:27	context-cancel	"cancel(\n\t\tnil,\n\t)"
3 of 3 sites: 2 reported, 1 silent, 0 inconclusive
`
	if got.String() != want {
		t.Errorf("got\n%swant\n%s", &got, want)
	}
	if text, err := os.ReadFile(filepath.Join(dir, "lib.go")); err != nil || string(text) != library {
		t.Errorf("the original changed: %v\n%s", err, text)
	}
}

func TestTheSeedDecidesTheSites(t *testing.T) {
	var all []site
	for i := range 100 {
		all = append(all, site{file: "a.go", line: i, start: i})
	}
	lines := func(e experiment) (lines []int) {
		chosen, err := e.choose(all)
		if err != nil {
			t.Fatal(err)
		}
		for _, s := range chosen {
			lines = append(lines, s.line)
		}
		return slices.Compact(lines)
	}
	first, again := lines(experiment{Seed: 1, Count: 5}), lines(experiment{Seed: 1, Count: 5})
	other := lines(experiment{Seed: 2, Count: 5})
	if len(first) != 5 || !slices.Equal(first, again) || slices.Equal(first, other) {
		t.Errorf("seed 1 chose %v, then %v; seed 2 chose %v", first, again, other)
	}
	if got := lines(experiment{Site: []string{"a.go:7"}, Count: 5}); !slices.Equal(got, []int{7}) {
		t.Errorf("a.go:7 chose %v", got)
	}
	if _, err := (experiment{Site: []string{"b.go:7"}}).choose(all); err == nil {
		t.Error("an unknown site was accepted")
	}
}
