// Package cache keeps values between runs, in a directory of bounded size.
//
// A cache may lose anything at any time, so nothing here fails: an entry that
// is missing, damaged or cannot be written is a miss. Runs need no lock, since
// each entry is one file that is replaced whole.
package cache

import (
	"bytes"
	"crypto/sha256"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/vracheck/vracheck/internal/app/atomicfile"
	"github.com/vracheck/vracheck/internal/digest"
)

// Variable names the environment variable that moves the cache, or turns it "off".
const Variable = "VRACHECK_CACHE"

const (
	defaultLimit = 512 << 20
	maxEntries   = 4096 // keeps trimming quick

	// touchAfter is how stale an entry's time of last use may be. Most hits then write nothing.
	touchAfter = time.Hour

	suffix = ".vracheck"
)

// ours matches entries, and the temporary files that a killed run leaves. The
// directory may be one that holds other things.
var ours = regexp.MustCompile(`^\.?[0-9a-f]{64}\` + suffix + `\d*$`)

// A Cache is a directory of entries. It is safe for concurrent use.
type Cache struct {
	dir   string
	limit int64         // in bytes
	tool  func() string // part of every key; empty if unknown, and then nothing is kept

	mu   sync.Mutex
	room space // what the last trim left, less what has been put since
}

// A space is a number of entries and of bytes.
type space struct {
	entries int
	bytes   int64
}

// Open returns the user's cache for this executable, or nil if there is none.
func Open() *Cache {
	dir := os.Getenv(Variable)
	if dir == "" {
		if base, err := os.UserCacheDir(); err == nil {
			dir = filepath.Join(base, "vracheck")
		}
	}
	if dir == "" || dir == "off" {
		return nil
	}
	return At(dir)
}

// At returns the cache in dir, which need not exist.
func At(dir string) *Cache {
	go executable() // while the caller works out its first key
	return &Cache{dir: dir, limit: defaultLimit, tool: executable}
}

// executable digests the program itself: a version does not tell two builds from source apart.
var executable = sync.OnceValue(func() string {
	f, err := os.Open("/proc/self/exe") // is the running file even after an upgrade
	if err != nil {
		name, _ := os.Executable()
		if f, err = os.Open(name); err != nil {
			return ""
		}
	}
	defer f.Close()
	h := sha256.New()
	if _, err := io.Copy(h, f); err != nil {
		return ""
	}
	return string(h.Sum(nil))
})

func (c *Cache) file(key string) string {
	return filepath.Join(c.dir, digest.Of(c.tool(), key)+suffix)
}

// seal starts an entry. It covers the file's name, so that an entry cannot pass for another.
func seal(file string, value []byte) []byte { return []byte(digest.Of(filepath.Base(file), value)) }

// Get returns the value that was last put under key, or nil.
func (c *Cache) Get(key string) []byte {
	file := c.file(key)
	info, err := os.Stat(file)
	if err != nil || !info.Mode().IsRegular() || info.Size() > c.limit {
		return nil
	}
	data, _ := os.ReadFile(file)
	sealed, value, _ := bytes.Cut(data, []byte("\n"))
	if !bytes.Equal(sealed, seal(file, value)) {
		return nil
	}
	if now := time.Now(); now.Sub(info.ModTime()) > touchAfter {
		_ = os.Chtimes(file, now, now)
	}
	return value
}

// Put stores a value, and makes room by dropping the entries that were used longest ago.
func (c *Cache) Put(key string, value []byte) {
	if c.tool() == "" || int64(len(value)) > c.limit/2 || os.MkdirAll(c.dir, 0o700) != nil {
		return
	}
	file := c.file(key)
	if info, err := os.Lstat(file); err == nil && !info.Mode().IsRegular() && os.Remove(file) != nil {
		return
	}
	if atomicfile.Write(file, slices.Concat(seal(file, value), []byte("\n"), value)) == nil {
		c.charge(int64(2*sha256.Size + 1 + len(value)))
	}
}

// charge counts a new entry. A trim looks at every entry, so one serves a run until its room is used up.
func (c *Cache) charge(size int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.room = (space{c.room.entries - 1, c.room.bytes - size}); c.room.entries < 0 || c.room.bytes < 0 {
		c.room = c.trim()
	}
}

func (c *Cache) trim() (left space) {
	entries, _ := os.ReadDir(c.dir)
	var files []fs.FileInfo
	for _, e := range entries {
		if !ours.MatchString(e.Name()) {
			continue
		}
		if info, err := e.Info(); err == nil {
			files = append(files, info)
		}
	}
	slices.SortFunc(files, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	var size int64
	for i, info := range files {
		if size += info.Size(); size > c.limit || i >= maxEntries {
			os.Remove(filepath.Join(c.dir, info.Name()))
		}
	}
	return space{maxEntries - len(files), c.limit - size}
}
