package load

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/vracheck/vracheck/internal/digest"
)

// A goTool is the go command, set up for one directory.
type goTool struct {
	dir   string // absolute
	env   []string
	flags []string
	vars  struct{ GOROOT, GOMODCACHE, GOOS, GOARCH, GOMOD, GOWORK, GOVERSION, GOFLAGS, CGO_ENABLED string }
	store Store // may be nil

	identity string // a digest of the directory, the flags and every setting of the go command
	portable string // the same, with paths taken from the directory, so that it can be moved
}

// quickGC saves the go command a tenth of its time. A setting of the user's comes later, and wins.
const quickGC = "GOGC=300"

func findGo(ctx context.Context, cfg Config) (*goTool, error) {
	dir, err := filepath.Abs(cfg.Dir)
	if err != nil {
		return nil, err
	}
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("%s is not a directory: give the directory of a Go module", dir)
	}
	if _, err := exec.LookPath("go"); err != nil {
		return nil, errors.New("the go command was not found: install Go (https://go.dev/dl) and put it on PATH")
	}
	// With PWD set, the go command keeps the user's spelling of a symlinked directory.
	t := &goTool{dir: dir, env: slices.Concat([]string{quickGC}, os.Environ(), cfg.Env, []string{"PWD=" + dir}), store: cfg.Store}
	if len(cfg.Tags) > 0 {
		t.flags = []string{"-tags=" + strings.Join(cfg.Tags, ",")}
	}
	out, err := t.run(ctx, "env", "-json")
	if err != nil {
		return nil, err
	}
	var settings map[string]string
	if err := errors.Join(json.Unmarshal(out, &t.vars), json.Unmarshal(out, &settings)); err != nil {
		return nil, fmt.Errorf("reading the output of go env: %w", err)
	}
	delete(settings, "GOGCCFLAGS") // follows from the others, and names a temporary directory
	t.identity = digest.Of(t.dir, t.flags, settings)
	for name, value := range settings {
		settings[name] = t.relative(value)
	}
	t.portable = digest.Of(t.flags, settings)
	return t, nil
}

// relative rewrites an absolute path from the go command's directory, and leaves anything else.
func (t *goTool) relative(path string) string {
	if rel, err := filepath.Rel(t.dir, path); err == nil {
		return rel
	}
	return path
}

func (t *goTool) run(ctx context.Context, args ...string) ([]byte, error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Dir, cmd.Env, cmd.Stderr = t.dir, t.env, &stderr
	out, err := cmd.Output()
	if err != nil {
		if stderr.Len() == 0 {
			return nil, fmt.Errorf("go %s: %w", args[0], err)
		}
		return nil, t.explain(stderr.String())
	}
	return out, nil
}

// metadata is what the go command can say without building anything.
const metadata = packages.NeedName | packages.NeedFiles | packages.NeedImports | packages.NeedDeps |
	packages.NeedModule | packages.NeedForTest

func (t *goTool) list(ctx context.Context, mode packages.LoadMode, tests bool, patterns []string) ([]*packages.Package, error) {
	roots, err := packages.Load(&packages.Config{
		Context: ctx, Mode: mode, Dir: t.dir, Env: t.env, Tests: tests,
		// With a profile, the go command lists a copy of every dependency for each main package.
		BuildFlags: append([]string{"-pgo=off", "-buildvcs=false"}, t.flags...),
	}, patterns...)
	if err != nil {
		message := err.Error()
		if _, stderr, ok := strings.Cut(message, "stderr: "); ok {
			message = stderr
		}
		return nil, t.explain(message)
	}
	return roots, nil
}

// expandWorkspace makes ./... mean the workspace's modules beneath a directory
// that is in no module itself, where the go command refuses it.
func (t *goTool) expandWorkspace(ctx context.Context, patterns []string) []string {
	i := slices.Index(patterns, "./...")
	if i < 0 || !t.inWorkspace() {
		return patterns
	}
	out, err := t.run(ctx, "list", "-m", "-f", "{{.Dir}}")
	if err != nil {
		return patterns // listing them will fail with the same message
	}
	var trees []string
	for dir := range strings.Lines(string(out)) {
		dir = strings.TrimRight(dir, "\r\n")
		if within(dir, t.dir) {
			return patterns
		}
		if within(t.dir, dir) {
			trees = append(trees, filepath.Join(dir, "..."))
		}
	}
	if len(trees) == 0 {
		return patterns
	}
	return slices.Concat(patterns[:i], trees, patterns[i+1:])
}

func (t *goTool) inWorkspace() bool { return t.vars.GOWORK != "" && t.vars.GOWORK != "off" }

func (t *goTool) outsideModule() bool { return t.vars.GOMOD == os.DevNull && !t.inWorkspace() }

// within reports whether path is dir or lies beneath it.
func within(dir, path string) bool {
	rel, err := filepath.Rel(dir, path)
	return err == nil && filepath.IsLocal(rel)
}
