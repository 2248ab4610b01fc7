// Package editors holds no Go code. Its test keeps the words in the files for highlighting up to date.
package editors

import (
	"encoding/json"
	"flag"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/internal/editing"
)

var update = flag.Bool("update", false, "rewrite the lists of words")

// lists gives the roles of the words in the group that follows "words: NAME".
var lists = map[string][]editing.Role{
	"file":       {editing.InFile},
	"statement":  editing.StatementRoles,
	"definition": {editing.Declares},
	"callees":    {editing.TakesCallees},
	"clauses":    {editing.TakesNames},
	"options":    {editing.TakesOptions},
	"option":     {editing.Option},
	"pattern":    {editing.InPattern},
	"operand":    {editing.Operand},
	"clause":     {editing.InClause},
	"verb":       {editing.Verb},
	"model":      {editing.InModel},
}

var markedList = regexp.MustCompile(`(words: (\w+).*\n.*?\()[a-z|-]+\)`)

func TestWordsAreCurrent(t *testing.T) {
	for _, file := range []string{"vscode/syntaxes/vspec.tmLanguage.json", "nvim/syntax/vspec.vim"} {
		src, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		listed := []editing.Role{editing.AfterCallee}
		want := markedList.ReplaceAllStringFunc(string(src), func(list string) string {
			parts := markedList.FindStringSubmatch(list)
			listed = append(listed, lists[parts[2]]...)
			var words []string
			for _, k := range editing.KeywordsOf(lists[parts[2]]...) {
				words = append(words, k.Text)
			}
			return parts[1] + strings.Join(words, "|") + ")"
		})
		if i := slices.IndexFunc(editing.Keywords, func(k editing.Keyword) bool { return !slices.Contains(listed, k.Role) }); i >= 0 {
			t.Errorf("%s has no list for words such as %q", file, editing.Keywords[i].Text)
		}
		if *update {
			err = os.WriteFile(file, []byte(want), 0o666)
		} else if want != string(src) {
			t.Errorf("%s is out of date: run go test ./editors -update", file)
		}
		if err != nil {
			t.Error(err)
		}
	}
}

// VS Code passes over a file that is missing or is not JSON, and says nothing.
func TestExtensionFiles(t *testing.T) {
	manifest, err := os.ReadFile("vscode/package.json")
	named := regexp.MustCompile(`"\./([^"]+)"`).FindAllSubmatch(manifest, -1)
	if err != nil || !json.Valid(manifest) || len(named) == 0 {
		t.Fatalf("package.json is not JSON, or names no file: %v", err)
	}
	for _, match := range named {
		name := string(match[1])
		if src, err := os.ReadFile("vscode/" + name); err != nil || strings.HasSuffix(name, ".json") && !json.Valid(src) {
			t.Errorf("%s is missing, or is not JSON: %v", name, err)
		}
	}
}
