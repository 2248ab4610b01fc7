package cli

// Shell completion. It is written by hand because kongplete offers nothing for
// the default command ("vracheck --for", "vracheck ./ap"), for --no- flags, or
// within a path that has a space.

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/report"
)

// CompletionCmd is "vracheck completion".
type CompletionCmd struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

// Help implements kong.HelpProvider.
func (*CompletionCmd) Help() string {
	return `Add the line for your shell to its start-up file:

	source <(vracheck completion bash)
	source <(vracheck completion zsh)
	vracheck completion fish | source`
}

// completeCommand is what the scripts call, with the words up to the cursor.
// It prints what the last of them could become, one a line.
const completeCommand = "__complete"

var completionScripts = map[string]string{
	// Bash splits words at "=" and ":", so they are taken from the line itself.
	"bash": `_vracheck() {
	local line=${COMP_LINE:0:COMP_POINT} words
	read -a words <<<"$line"
	[[ $line == *[^\\][[:space:]] ]] && words+=("")
	local last=${words[${#words[@]}-1]} candidate
	local typed=${last%"${last##*[=:]}"}
	COMPREPLY=()
	while IFS= read -r candidate; do
		printf -v candidate %q "${candidate#"$typed"}"
		COMPREPLY+=("${candidate//\\,/,}")
		[[ $candidate == *[/=] ]] && compopt -o nospace 2>/dev/null
	done < <(command vracheck __complete "${words[@]:1}" 2>/dev/null)
	return 0
}
complete -F _vracheck vracheck
`,
	"zsh": `#compdef vracheck
_vracheck() {
	local -a found
	found=(${(f)"$(command vracheck __complete "${(@Q)words[2,CURRENT]}" 2>/dev/null)"})
	compadd -S '' -- ${(M)found:#*[/=]}
	compadd -- ${found:#*[/=]}
}
compdef _vracheck vracheck
`,
	"fish": `function __vracheck_complete
	set -l words (commandline -opc)
	set -e words[1]
	set -l last (commandline -ct)
	command vracheck __complete $words "$last" 2>/dev/null
end
complete -c vracheck -f -a '(__vracheck_complete)'
`,
}

// Run prints the script.
func (c *CompletionCmd) Run(console *Console) error {
	_, err := io.WriteString(console.Out, completionScripts[c.Shell])
	return err
}

// A cursor is what the words before the last one have settled.
type cursor struct {
	node      *kong.Node
	arguments int
	flag      *kong.Flag          // waits for its value
	values    map[string][]string // of the flags so far
}

func complete(w io.Writer, root *kong.Node, words []string) {
	if len(words) == 0 {
		words = []string{""}
	}
	c := cursor{node: root, values: make(map[string][]string)}
	for _, word := range words[:len(words)-1] {
		c.advance(word)
	}
	if dirs := c.values["chdir"]; len(dirs) > 0 && enter(dirs[len(dirs)-1]) != nil {
		return
	}
	last := words[len(words)-1]
	for _, candidate := range c.candidates(last) {
		if strings.HasPrefix(candidate, last) && !strings.Contains(candidate, "\n") {
			fmt.Fprintln(w, candidate)
		}
	}
}

func (c *cursor) advance(word string) {
	if c.flag != nil {
		c.values[c.flag.Name], c.flag = append(c.values[c.flag.Name], word), nil
		return
	}
	name, value, joined := strings.Cut(word, "=")
	if flag := c.findFlag(name); flag != nil {
		if joined {
			c.values[flag.Name] = append(c.values[flag.Name], value)
		} else if !flag.IsBool() {
			c.flag = flag
		}
	} else if i := slices.IndexFunc(c.node.Children, func(n *kong.Node) bool { return n.Name == word }); i >= 0 && c.arguments == 0 {
		c.node = c.node.Children[i]
	} else {
		c.arguments++
	}
}

// command gives the command that would run: the one named, or its default.
func (c *cursor) command() *kong.Node {
	if c.node.DefaultCmd != nil {
		return c.node.DefaultCmd
	}
	return c.node
}

func (c *cursor) flags() []*kong.Flag { return slices.Concat(c.command().AllFlags(true)...) }

func (c *cursor) findFlag(word string) *kong.Flag {
	for _, f := range c.flags() {
		if word == "--"+f.Name || word == "--no-"+f.Name || f.Short != 0 && word == "-"+string(f.Short) {
			return f
		}
	}
	return nil
}

func (c *cursor) candidates(word string) []string {
	if c.flag != nil {
		return c.valuesOf(c.flag.Value, word)
	}
	name, value, joined := strings.Cut(word, "=")
	if flag := c.findFlag(name); flag != nil && joined {
		return prefixed(name+"=", c.valuesOf(flag.Value, value))
	}
	var all []string
	if strings.HasPrefix(word, "-") {
		for _, f := range c.flags() {
			all = append(all, "--"+f.Name)
			if f.Tag.Negatable != "" && strings.HasPrefix(word, "--n") {
				all = append(all, "--no-"+f.Name)
			}
		}
		return slices.Sorted(slices.Values(all))
	}
	if c.arguments == 0 && len(c.node.Children) > 0 && !strings.HasPrefix(word, ".") {
		return commandNames(c.node)
	}
	if args := c.command().Positional; c.arguments < len(args) || len(args) > 0 && args[len(args)-1].IsCumulative() {
		return c.valuesOf(args[min(c.arguments, len(args)-1)], word)
	}
	return nil
}

func (c *cursor) valuesOf(v *kong.Value, word string) []string {
	if v.Enum != "" {
		return v.EnumSlice()
	}
	switch v.Tag.Get("complete") {
	case "properties":
		opts := project.Options{Specs: c.values["spec"], Patterns: project.OrEverything(nil)}
		p, err := project.Open(opts)
		if err != nil {
			return nil
		}
		return prefixed(word[:strings.LastIndexByte(word, ',')+1], p.Names())
	case "outputs":
		if format, file, ok := strings.Cut(word, "="); ok {
			return prefixed(format+"=", paths(file, true))
		}
		var formats []string
		for _, f := range report.Formats {
			formats = append(formats, string(f)+"=")
		}
		return formats
	case "dirs":
		if word == "" || word == "." {
			word = "./"
		}
		return paths(word, false)
	case "files":
		return paths(word, true)
	}
	if v.Flag == nil {
		return paths(word, true)
	}
	return nil
}

// paths lists the folder that word leads into.
func paths(word string, files bool) []string {
	dir, base := filepath.Split(word)
	entries, _ := os.ReadDir(dir + ".")
	var all []string
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), ".") && !strings.HasPrefix(base, ".") {
			continue
		}
		if info, err := os.Stat(dir + e.Name()); err == nil && info.IsDir() {
			all = append(all, dir+e.Name()+"/")
		} else if files {
			all = append(all, dir+e.Name())
		}
	}
	return all
}

func prefixed(prefix string, words []string) []string {
	all := make([]string, len(words))
	for i, word := range words {
		all[i] = prefix + word
	}
	return all
}

func commandNames(parent *kong.Node) []string {
	var names []string
	for _, n := range parent.Children {
		if !n.Hidden {
			names = append(names, n.Name)
		}
	}
	return names
}
