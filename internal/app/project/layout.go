package project

import (
	"cmp"
	"fmt"
	"go/build"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// A Layout relates the working directory to the module and the repository.
// Its directories are absolute and have no symbolic link.
type Layout struct {
	Dir       string
	Root      string // of the module, or else of the workspace, or else Dir
	InModule  bool   // there is a go.mod or a workspace
	Workspace string // the go.work file in force, if any
}

// Enter makes dir the working directory, under its real name. The go command
// reports paths beneath $PWD, and ".." after a link would lead elsewhere.
func Enter(dir string) error {
	if err := os.Chdir(dir); err != nil {
		return err
	}
	real, err := workingDirectory()
	if err != nil {
		return err
	}
	return os.Setenv("PWD", real)
}

func workingDirectory() (string, error) {
	dir, err := os.Getwd()
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(dir)
}

// Locate finds the layout around the working directory.
func Locate() (Layout, error) {
	dir, err := workingDirectory()
	if err != nil {
		return Layout{}, err
	}
	root, work := nearest(dir, "go.mod"), workspace(dir)
	if root == "" && work != "" && within(filepath.Dir(work), dir) {
		root = filepath.Dir(work)
	}
	return Layout{Dir: dir, Root: cmp.Or(root, dir), InModule: root != "" || work != "", Workspace: work}, nil
}

// workspace gives the go.work file that the go command uses in dir, or "".
// Only the environment can set GOWORK: "go env -w" refuses it.
func workspace(dir string) string {
	switch setting := os.Getenv("GOWORK"); setting {
	case "off":
	case "", "auto":
		if folder := nearest(dir, "go.work"); folder != "" {
			return filepath.Join(folder, "go.work")
		}
	default:
		if real, err := filepath.EvalSymlinks(filepath.Dir(setting)); err == nil {
			return filepath.Join(real, filepath.Base(setting))
		}
		return setting
	}
	return ""
}

func exists(file string) bool {
	_, err := os.Stat(file)
	return err == nil
}

// nearest gives the closest directory, from dir upwards, that holds name; or "".
func nearest(dir, name string) string {
	for {
		if exists(filepath.Join(dir, name)) {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			return ""
		}
		dir = parent
	}
}

func within(dir, file string) bool {
	rel, err := filepath.Rel(dir, file)
	return err == nil && filepath.IsLocal(rel)
}

func relative(dir, file string) string {
	if rel, err := filepath.Rel(dir, file); err == nil {
		file = rel
	}
	return filepath.ToSlash(file)
}

// Abs gives the absolute form of a path from the working directory.
func (l Layout) Abs(file string) string {
	if filepath.IsAbs(file) {
		return filepath.Clean(file)
	}
	return filepath.Join(l.Dir, file)
}

// Rel gives a path as reports show it: from the working directory, with forward slashes.
func (l Layout) Rel(file string) string {
	if file == "" {
		return ""
	}
	return relative(l.Dir, l.Abs(file))
}

// ToRoot gives a path from the module's root, with forward slashes.
func (l Layout) ToRoot(file string) string { return relative(l.Root, l.Abs(file)) }

// FromRoot turns a path from the module's root into one from the working directory.
func (l Layout) FromRoot(file string) string {
	if filepath.IsAbs(file) {
		return file
	}
	return filepath.FromSlash(l.Rel(filepath.Join(l.Root, file)))
}

// Folder names a file's folder alike on every machine: from the module's
// root, and as "" outside it, where paths hold a home directory or a version.
func (l Layout) Folder(file string) string {
	if !within(l.Root, l.Abs(file)) {
		return ""
	}
	return path.Dir(l.ToRoot(file))
}

// Shorten rewrites an absolute path or pattern that reaches the module
// through a symbolic link, so that it agrees with the paths of the module's
// own files. It leaves any other as it is.
func (l Layout) Shorten(file string) string {
	if !filepath.IsAbs(file) || within(l.Root, file) {
		return file
	}
	for dir := filepath.Clean(file); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if real, err := filepath.EvalSymlinks(dir); err == nil && within(l.Root, real) {
			return real + strings.TrimPrefix(filepath.Clean(file), dir)
		}
	}
	return file
}

// InRepository gives the working directory from the root of the repository,
// with forward slashes. Without a checkout, the root is the CI job's folder,
// or else the module's.
func (l Layout) InRepository() string {
	root := nearest(l.Dir, ".git")
	for _, name := range []string{"GITHUB_WORKSPACE", "CI_PROJECT_DIR"} {
		if dir, err := filepath.EvalSymlinks(os.Getenv(name)); root == "" && err == nil && within(dir, l.Dir) {
			root = dir
		}
	}
	return relative(cmp.Or(root, l.Root), l.Dir)
}

// NeedModule explains why patterns that name folders cannot work outside a module.
func (l Layout) NeedModule(patterns []string) error {
	folder := func(pattern string) bool { return build.IsLocalImport(pattern) && !strings.HasSuffix(pattern, ".go") }
	if l.InModule || !slices.ContainsFunc(patterns, folder) {
		return nil
	}
	unread := ""
	if folder := nearest(l.Dir, "go.work"); folder != "" {
		unread = ", and GOWORK=off turns off " + filepath.Join(folder, "go.work")
	}
	return fmt.Errorf("there is no go.mod in %s or above it%s; run vracheck inside a Go module, name one with -C, or create one with \"go mod init\"", l.Dir, unread)
}
