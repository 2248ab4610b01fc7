// Package revision lays out an earlier state of a git repository in a
// temporary folder, so that it can be checked. It only reads the repository:
// it makes no work tree, and runs no hook or filter.
package revision

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
)

// A Revision is a commit of the repository around the working directory.
type Revision struct {
	Name   string // as the user gave it
	commit string
	root   string // of the repository; absolute, with no symbolic link
}

// Find resolves a name in the repository that holds dir. As for git diff,
// "main..." stands for the commit at which HEAD left main.
func Find(ctx context.Context, dir, name string) (Revision, error) {
	if _, err := exec.LookPath("git"); err != nil {
		return Revision{}, errors.New("the git command was not found: install it, or use a baseline")
	}
	root, err := git(ctx, dir, "rev-parse", "--show-toplevel")
	if err != nil {
		return Revision{}, fmt.Errorf("%s is not in a git checkout that can be read: %w", dir, err)
	}
	r := Revision{Name: name}
	if r.root, err = filepath.EvalSymlinks(strings.TrimSuffix(root, "\n")); err != nil {
		return Revision{}, err
	}
	base, tip, forked := strings.Cut(name, "...")
	if r.commit, err = commit(ctx, dir, base); err != nil || !forked {
		return r, err
	}
	if tip, err = commit(ctx, dir, cmp.Or(tip, "HEAD")); err != nil {
		return Revision{}, err
	}
	fork, err := git(ctx, dir, "merge-base", r.commit, tip)
	if err != nil {
		return Revision{}, errors.New("the two have no commit in common; " + fetchHistory)
	}
	r.commit = strings.TrimSpace(fork)
	return r, nil
}

const fetchHistory = "a shallow clone, as CI makes, needs its history fetched (fetch-depth: 0)"

func commit(ctx context.Context, dir, name string) (string, error) {
	out, err := git(ctx, dir, "rev-parse", "--verify", "--quiet", "--end-of-options", name+"^{commit}")
	if err != nil {
		return "", fmt.Errorf("git knows no commit %q; %s", name, fetchHistory)
	}
	return strings.TrimSpace(out), nil
}

func command(ctx context.Context, dir string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "git", args...)
	cmd.Dir = dir
	// A hook is told of its repository in the environment, with paths that hold only where it starts.
	for _, setting := range cmd.Environ() {
		switch name, _, _ := strings.Cut(setting, "="); name {
		case "GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE":
		default:
			cmd.Env = append(cmd.Env, setting)
		}
	}
	return cmd
}

func git(ctx context.Context, dir string, args ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := command(ctx, dir, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("git %s: %s", args[0], cmp.Or(strings.TrimSpace(stderr.String()), err.Error()))
	}
	return string(out), nil
}
