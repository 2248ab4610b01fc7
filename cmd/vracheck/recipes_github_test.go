//go:build unix

package main

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

type step struct {
	Uses, Run string
	With, Env map[string]string
}

// An action is the steps of action.yml, in a job that follows the recipe.
type action struct {
	Inputs map[string]struct{ Default string }
	Runs   struct{ Steps []step }

	job *job
}

func (a action) run(s step, with map[string]string, want int) string {
	a.job.t.Helper()
	var env []string
	for name, value := range s.Env {
		if input, ok := strings.CutPrefix(strings.Trim(value, "${} "), "inputs."); ok {
			value = cmp.Or(with[input], a.Inputs[input].Default)
		}
		env = append(env, name+"="+strings.ReplaceAll(value, "${{ github.event.repository.default_branch }}", "main"))
	}
	return a.job.run(s.Run, want, env...)
}

// fakeGH stands in for GitHub's command line. Analysis 3 is the newest of its
// category, and has the hash in $HASH; analysis 2 is older, and must not be asked for.
const fakeGH = `#!/bin/sh
if [ -n "$REFUSAL" ]; then echo "gh: $REFUSAL" >&2; exit 1; fi
case "$*" in
*/repos/acme/shop/code-scanning/analyses\ *tool_name=vracheck*ref=refs/heads/main*) printf '3\tone job\n2\tone job\n1\tanother job\n';;
*sarif+json*/analyses/3) echo '{"runs": [{"results": [{"partialFingerprints": {"primaryLocationLineHash": "'$HASH'"}}]}]}';;
*sarif+json*/analyses/1) echo '{"runs": [{}]}';;
*) exit 1;;
esac
`

func TestGitHubRecipe(t *testing.T) {
	t.Parallel()
	steps := parse[struct {
		Jobs map[string]struct{ Steps []step }
	}](t, recipe(t, "GitHub Actions")).Jobs["vracheck"].Steps
	ours, log, artifact := steps[2], steps[3].With["sarif_file"], steps[4].With["path"]

	a, j, bin := parse[action](t, read(t, "action.yml")), newJob(t), t.TempDir()
	if err := os.WriteFile(filepath.Join(bin, "gh"), []byte(fakeGH), 0o777); err != nil {
		t.Fatal(err)
	}
	a.job, j.env = j, []string{"GITHUB_ACTION_PATH=" + j.path(ours.Uses), "RUNNER_TEMP=" + t.TempDir(), "GITHUB_OUTPUT=" + j.path("output"),
		"GITHUB_REPOSITORY=acme/shop", "PATH=" + bin + ":" + os.Getenv("PATH")}
	build, fetch, check := a.Runs.Steps[0], a.Runs.Steps[1], a.Runs.Steps[2]
	a.run(build, ours.With, 0)
	for refusal, warns := range map[string]bool{"no analysis found (HTTP 404)": false, "Bad Gateway (HTTP 502)": true} {
		j.env = append(j.env, "REFUSAL="+refusal)
		if out := a.run(fetch, ours.With, 0); strings.Contains(out, "::warning") != warns {
			t.Errorf("after %s: %q", refusal, out)
		}
	}
	if out := a.run(check, ours.With, 1); !strings.Contains(out, "::error file=api/bad.go,line=5,") {
		t.Errorf("no annotation in %s", out)
	}
	j.wrote("output", "status=1")
	j.wrote(log, `"uri": "api/bad.go"`)
	j.wrote(artifact, "<!doctype html>")

	// An alert that GitHub knows by our fingerprint keeps it, with no change to the workflow.
	hash := strings.TrimSpace(j.run(`! grep -q primaryLocationLineHash `+log+` && grep vracheck/v1 `+log+` | cut -d'"' -f4`, 0))
	j.env = append(j.env, "REFUSAL=", "HASH="+hash)
	if out := a.run(fetch, ours.With, 0); out != "" {
		t.Errorf("fetching says %q", out)
	}
	a.run(check, ours.With, 1)
	j.wrote(log, `"primaryLocationLineHash": "`+hash+`"`)

	j.run("vracheck --write-baseline 'old findings.json'", 0)
	a.run(check, map[string]string{"working-directory": "api", "packages": ". ../db", "baseline": "../old findings.json", "args": "--only a*"}, 0)
	j.wrote("output", "status=0")
}

func TestGitHubRecipeMayUploadFromAPrivateRepository(t *testing.T) {
	got := parse[struct{ Permissions map[string]string }](t, recipe(t, "GitHub Actions")).Permissions
	for scope, want := range map[string]string{"contents": "read", "actions": "read", "security-events": "write"} {
		if got[scope] != want {
			t.Errorf("the recipe has %s: %q, want %q", scope, got[scope], want)
		}
	}
}

// golangci-lint takes a plugin from a proxy by its version, or from a folder by its path, and never both.
func TestGolangciRecipeNamesACheckout(t *testing.T) {
	block := regexp.MustCompile("(?s)```yaml\n(version: \\S+\nplugins:.*?)```").FindStringSubmatch(read(t, "docs/vet.md"))
	plugin := parse[struct {
		Plugins []struct{ Module, Import, Path, Version string }
	}](t, block[1]).Plugins[0]
	if plugin.Version != "" || plugin.Path == "" {
		t.Fatalf("the module is not published, so it needs a path and no version: %+v", plugin)
	}
	folder := newJob(t).path(plugin.Path)
	if src, err := os.ReadFile(folder + "/go.mod"); err != nil || !strings.HasPrefix(string(src), "module "+plugin.Module+"\n") {
		t.Errorf("%s is not the module %s: %v", plugin.Path, plugin.Module, err)
	}
	if _, err := os.Stat(folder + strings.TrimPrefix(plugin.Import, plugin.Module) + "/plugin.go"); err != nil {
		t.Errorf("%s is not the plugin: %v", plugin.Import, err)
	}
}
