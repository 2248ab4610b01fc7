package revision

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// A Tree is the files of a revision.
type Tree struct {
	original string   // the repository's root
	temp     string   // holds the copy, and what is written beside it
	files    *os.Root // the copy; no name or link in a commit can lead a write out of it
	written  []string // from the root, with forward slashes
}

// Copy lays the revision out. The caller must remove the tree.
func (r Revision) Copy(ctx context.Context) (_ *Tree, err error) {
	t := &Tree{original: r.root}
	defer func() {
		if err != nil {
			t.Remove()
			err = fmt.Errorf("cannot copy %s: %w", r.Name, err)
		}
	}()
	temp, err := os.MkdirTemp("", "vracheck-since-")
	if err != nil {
		return nil, err
	}
	t.temp = temp
	if real, err := filepath.EvalSymlinks(temp); err == nil {
		t.temp = real
	}
	if err := os.Mkdir(t.root(), 0o777); err != nil {
		return nil, err
	}
	if t.files, err = os.OpenRoot(t.root()); err != nil {
		return nil, err
	}
	if err := t.export(ctx, ".", r.commit); err != nil {
		return nil, err
	}
	if err := t.addIgnored(ctx); err != nil {
		return nil, err
	}
	return t, t.redirectModules()
}

func (t *Tree) root() string { return filepath.Join(t.temp, "repository") }

// Remove deletes the tree.
func (t *Tree) Remove() {
	if t.files != nil {
		t.files.Close()
	}
	os.RemoveAll(t.temp)
}

// Path gives the place in the tree of an absolute path. One outside the repository stays as it is.
func (t *Tree) Path(file string) string {
	if rel, err := filepath.Rel(t.original, file); err == nil && filepath.IsLocal(rel) {
		return filepath.Join(t.root(), rel)
	}
	return file
}

// Restore rewrites the tree's paths in a message as those of the repository.
func (t *Tree) Restore(message string) string {
	return strings.ReplaceAll(message, t.root(), t.original)
}

// maxAsset bounds a file that is not Go. Loading needs C sources and headers,
// under any name, but no data; the amalgamation of SQLite has 9 MB.
const maxAsset = 16 << 20

// The modes of git's entries that are not plain files.
const (
	symlink   = "120000"
	submodule = "160000"
)

type entry struct {
	mode, object, name string
	size               int64
}

// export writes a commit of the repository or submodule in folder.
func (t *Tree) export(ctx context.Context, folder, commit string) error {
	dir := filepath.Join(t.original, folder)
	listing, err := git(ctx, dir, "ls-tree", "-r", "-z", "-l", "--full-tree", commit)
	if err != nil {
		return err
	}
	var blobs []entry
	for line := range strings.SplitSeq(strings.TrimSuffix(listing, "\x00"), "\x00") {
		about, name, ok := strings.Cut(line, "\t")
		e := entry{name: path.Join(folder, name)}
		_, _ = fmt.Sscan(about, &e.mode, new(string), &e.object, &e.size) // a submodule has no size
		switch {
		case !ok:
		case e.mode == submodule:
			// One that is not at hand stays empty, and what imports it is reported as left out.
			if _, err := os.Stat(filepath.Join(t.original, e.name, ".git")); err == nil {
				_ = t.export(ctx, e.name, e.object)
			}
		case e.size <= maxAsset || path.Ext(name) == ".go":
			blobs = append(blobs, e)
		}
	}
	return t.writeBlobs(ctx, dir, blobs)
}

func (t *Tree) writeBlobs(ctx context.Context, dir string, blobs []entry) (err error) {
	var objects strings.Builder
	for _, e := range blobs {
		fmt.Fprintln(&objects, e.object)
	}
	cmd := command(ctx, dir, "cat-file", "--batch")
	cmd.Stdin = strings.NewReader(objects.String())
	pipe, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	defer func() {
		pipe.Close() // ends git, if it has more to say
		err = cmp.Or(err, cmd.Wait())
	}()
	stream := bufio.NewReader(pipe)
	for _, e := range blobs {
		// Each object comes as a heading, its content and a newline.
		if heading, _ := stream.ReadString('\n'); heading != fmt.Sprintf("%s blob %d\n", e.object, e.size) {
			return fmt.Errorf("git cannot read %s", e.name)
		}
		content := make([]byte, e.size+1)
		if _, err := io.ReadFull(stream, content); err != nil {
			return err
		}
		if err := t.write(e, content[:e.size]); err != nil {
			return err
		}
	}
	return nil
}

func (t *Tree) write(e entry, content []byte) error {
	if err := t.files.MkdirAll(path.Dir(e.name), 0o777); err != nil {
		return err
	}
	if e.mode == symlink {
		_ = t.files.Symlink(string(content), e.name) // Windows may refuse, as it would for a checkout
		return nil
	}
	t.written = append(t.written, e.name)
	return t.files.WriteFile(e.name, content, 0o666)
}

// sources are the files that loading reads, as git's pathspecs.
var sources = []string{"*.go", "*.c", "*.h", "*.s", "*go.mod", "*go.sum", "*go.work", "*go.work.sum", "*modules.txt"}

// addIgnored copies today's sources that git ignores, such as generated code
// or a vendor folder. No revision has them, and none may compile without them.
func (t *Tree) addIgnored(ctx context.Context) error {
	listing, err := git(ctx, t.original, slices.Concat([]string{"ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--"}, sources)...)
	if err != nil {
		return err
	}
	for name := range strings.SplitSeq(listing, "\x00") {
		// A hidden folder may be a whole module cache, which CI keeps in the checkout.
		if _, err := t.files.Lstat(name); !errors.Is(err, os.ErrNotExist) || strings.Contains("/"+name, "/.") {
			continue
		}
		if content, err := os.ReadFile(filepath.Join(t.original, name)); err == nil {
			_ = t.write(entry{name: name}, content) // the revision may have a file where today has this one's folder
		}
	}
	return nil
}
