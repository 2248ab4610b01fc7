//go:build unix

package main

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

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
