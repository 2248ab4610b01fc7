//go:build unix

package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// The configuration is a pipe that nothing is written to, so the command is stuck where no context reaches it.
func TestInterrupt(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	pipe := filepath.Join(dir, "pipe")
	if err := errors.Join(writeShop(filepath.Join(dir, "shop")), syscall.Mkfifo(pipe, 0o666)); err != nil {
		t.Fatal(err)
	}
	var stdout, stderr strings.Builder
	cmd := exec.Command("vracheck", "-C", "shop", "--config", pipe, "--write-baseline", "../b.json", "-o", "html=../r.html")
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	writer, err := os.OpenFile(pipe, os.O_WRONLY, 0) // returns once the command has opened it
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	_ = cmd.Wait()
	entries, _ := os.ReadDir(dir)
	if got := cmd.ProcessState.ExitCode(); got != 130 || stdout.Len() > 0 || stderr.String() != "vracheck: interrupted\n" || len(entries) != 2 {
		t.Errorf("status %d, stdout %q, stderr %q, files %v", got, stdout.String(), stderr.String(), entries)
	}
}
