package spec

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/text"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec/internal/syntax"
)

const extension = ".vspec"

// Parse reads one spec file from memory. Relative imports start from the
// directory of name. Any error is an *Error.
func Parse(name string, src []byte) (*Set, error) {
	return newSet([]*file{parse(name, src)})
}

// Load reads spec files, and the *.vspec files directly inside folders. A file
// that is named twice counts once, and a folder without any is an error. Any
// error is an *Error, with the problems of all the files.
func Load(paths ...string) (*Set, error) {
	var files []*file
	var seen []fs.FileInfo
	for _, path := range paths {
		names, err := expand(path)
		if err != nil {
			files = append(files, unreadable(path, err))
		}
		for _, name := range names {
			if info, err := os.Stat(name); err == nil {
				if slices.ContainsFunc(seen, func(other fs.FileInfo) bool { return os.SameFile(info, other) }) {
					continue
				}
				seen = append(seen, info)
			}
			if src, err := text.ReadFile(name, syntax.MaxFileSize); err != nil {
				files = append(files, unreadable(name, err))
			} else {
				files = append(files, parse(name, src))
			}
		}
	}
	return newSet(files)
}

// Discover returns the spec files that apply to a module by default: those in
// its root, then those in its .vracheck folder. There may be none.
func Discover(moduleRoot string) ([]string, error) {
	names, err := specsIn(moduleRoot)
	if err != nil {
		return nil, err
	}
	folder := filepath.Join(moduleRoot, ".vracheck")
	if info, err := os.Stat(folder); errors.Is(err, fs.ErrNotExist) || err == nil && !info.IsDir() {
		return names, nil
	}
	more, err := specsIn(folder)
	return append(names, more...), err
}

func expand(path string) ([]string, error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return []string{path}, nil
	}
	names, err := specsIn(path)
	if err == nil && len(names) == 0 {
		err = errors.New("this folder has no " + extension + " file")
	}
	return names, err
}

// specsIn lists a folder's spec files, sorted. As a shell's *.vspec does, it
// skips names that begin with a dot: editors and archivers leave those behind.
func specsIn(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	var names []string
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), ".") || !strings.EqualFold(filepath.Ext(entry.Name()), extension) {
			continue
		}
		name := filepath.Join(dir, entry.Name())
		// A broken link stays in, to be reported: a rule must not vanish unnoticed.
		if info, err := os.Stat(name); err != nil || !info.IsDir() {
			names = append(names, name)
		}
	}
	return names, err
}

func unreadable(name string, err error) *file {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	problem := vocab.Problem{Pos: vocab.Pos{File: name}, Message: strings.TrimPrefix(err.Error(), name+": ")}
	if errors.Is(err, fs.ErrNotExist) {
		neighbours, _ := specsIn(filepath.Dir(name))
		for i, n := range neighbours {
			neighbours[i] = strings.TrimSuffix(filepath.Base(n), extension)
		}
		stem := strings.TrimSuffix(filepath.Base(name), extension)
		if near, ok := text.Suggest(stem, neighbours); ok {
			problem.Suggestion = "did you mean " + near + extension + "?"
		}
	}
	return &file{File: &syntax.File{Name: name}, problems: []vocab.Problem{problem}}
}

// parse compiles at once, since compiling finds errors too.
func parse(name string, src []byte) *file {
	f := &file{}
	f.File, f.problems = syntax.Parse(name, src)
	for _, p := range f.Properties {
		v := newVariant(p, false)
		_, problems := v.compile()
		f.variants, f.problems = append(f.variants, v), append(f.problems, problems...)
	}
	// A problem with no line is about the whole file, and stays last.
	slices.SortStableFunc(f.problems, func(a, b vocab.Problem) int {
		return cmp.Or(cmp.Compare(uint(a.Pos.Line-1), uint(b.Pos.Line-1)), a.Pos.Column-b.Pos.Column)
	})
	return f
}
