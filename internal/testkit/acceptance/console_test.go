//go:build unix

package acceptance

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the output that the pages show")

// TestPages follows pages as a reader would: it saves their files, runs their
// commands, and compares the output with what they show.
func TestPages(t *testing.T) {
	t.Parallel()
	bin := t.TempDir()
	env := append(os.Environ(), "GOBIN="+bin, "PATH="+bin+":"+os.Getenv("PATH"), "GOFLAGS=-buildvcs=false", "GOWORK=off", "NO_COLOR=1",
		"VRACHECK_CACHE="+t.TempDir())
	for page, dir := range map[string]string{tutorial: t.TempDir(), "examples/README.md": inRepo(".")} {
		t.Run(page, func(t *testing.T) {
			sh := &shell{t: t, dir: dir, env: env}
			text := read(inRepo(page))
			var updated strings.Builder
			copied := 0
			for _, b := range blocks(text) {
				if b.heading == ownService {
					break // followInService takes it from here
				}
				if b.language != "console" {
					write(t, filepath.Join(sh.dir, b.file()), b.text)
					continue
				}
				got := sh.transcript(b.text)
				if got != b.text && !*update {
					t.Errorf("%s: got\n%swant\n%sIf that is right, run this test with -update.", b.heading, got, b.text)
				}
				updated.WriteString(text[copied:b.start] + got)
				copied = b.end
			}
			if *update {
				write(t, inRepo(page), updated.String()+text[copied:])
			}
			if page == tutorial {
				followInService(t, text, env)
			}
		})
	}
}

const (
	tutorial   = "docs/tutorial.md"
	ownService = "Gate your own service"
)

// followInService follows the part of the tutorial that is for any service, in one that has a finding.
func followInService(t *testing.T, page string, env []string) {
	sh := &shell{t: t, dir: t.TempDir(), env: env}
	if err := os.CopyFS(sh.dir, os.DirFS(inRepo("examples/web"))); err != nil {
		t.Fatal(err)
	}
	var statuses []int
	var output string
	for _, b := range blocks(page) {
		if b.heading == ownService {
			output = sh.run(b.text)
			statuses = append(statuses, sh.status)
		}
	}
	sh.run("vracheck\n")
	if statuses = append(statuses, sh.status); !slices.Equal(statuses, []int{1, 0, 0, 0}) || !strings.HasSuffix(output, "status 1\n") {
		t.Errorf("the statuses are %v, and the planted fault gives:\n%s", statuses, output)
	}
}

// A shell keeps its folder and its last status from one command to the next.
type shell struct {
	t      *testing.T
	dir    string
	env    []string
	status int
}

// timed matches the summary and the progress lines, which differ from run to run.
var timed = regexp.MustCompile(`(?m)^vracheck: (.* in \d.*s|\d\S*s: .*)\n`)

// transcript runs the lines that start with a prompt, and returns them with their output.
func (sh *shell) transcript(text string) string {
	var b strings.Builder
	for line := range strings.Lines(text) {
		if command, ok := strings.CutPrefix(line, "$ "); ok {
			b.WriteString(line + timed.ReplaceAllString(sh.run(command), ""))
		}
	}
	return b.String()
}

func (sh *shell) run(command string) string {
	if strings.HasPrefix(command, "go install ") {
		install := exec.Command("sh", "-c", command)
		install.Dir, install.Env = inRepo("."), sh.env
		if out, err := install.CombinedOutput(); err != nil {
			sh.t.Fatalf("%s%v\n%s", command, err, out)
		}
		return ""
	}
	cmd := exec.Command("sh", "-c", fmt.Sprintf("exec 2>&1; (exit %d); %sstatus=$?; printf '\\0%%s' \"$PWD\"; exit $status", sh.status, command))
	cmd.Dir, cmd.Env = sh.dir, sh.env
	out, err := cmd.Output()
	output, dir, finished := strings.Cut(string(out), "\x00")
	if !finished {
		sh.t.Fatalf("%s%v\n%s", command, err, out)
	}
	sh.dir, sh.status = dir, cmd.ProcessState.ExitCode()
	return output
}
