package cache

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestEntriesBelongToOneTool(t *testing.T) {
	c := At(filepath.Join(t.TempDir(), "new", "cache"))
	c.Put("k", []byte("one\ntwo"))
	if got := string(c.Get("k")); got != "one\ntwo" || c.Get("other") != nil {
		t.Errorf("got %q and %q", got, c.Get("other"))
	}
	c.tool = func() string { return "another build" }
	if got := c.Get("k"); got != nil {
		t.Errorf("another build read %q", got)
	}
}

func TestDamageIsAMiss(t *testing.T) {
	c := At(t.TempDir())
	c.Put("k", []byte("value"))
	c.Put("other", []byte("other value"))
	whole, _ := os.ReadFile(c.file("k"))
	other, _ := os.ReadFile(c.file("other"))
	damaged := [][]byte{other, append(bytes.Clone(whole), 0)}
	for i := range whole {
		flipped := bytes.Clone(whole)
		flipped[i] ^= 1
		damaged = append(damaged, flipped, whole[:i])
	}
	for _, data := range damaged {
		must(t, os.WriteFile(c.file("k"), data, 0o666))
		if got := c.Get("k"); got != nil {
			t.Fatalf("read %q from %q", got, data)
		}
	}
	must(t, os.Remove(c.file("k")))
	must(t, os.Mkdir(c.file("k"), 0o777))
	if c.Put("k", []byte("again")); string(c.Get("k")) != "again" {
		t.Error("the entry was not repaired")
	}
}

func TestUnwritableCacheIsEmpty(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(file, nil, 0o444))
	c := At(filepath.Join(file, "cache"))
	if c.Put("k", []byte("value")); c.Get("k") != nil {
		t.Error("something was kept")
	}
}

func TestBoundDropsTheLeastRecentlyUsed(t *testing.T) {
	c := At(t.TempDir())
	c.limit = 3500
	stranger := filepath.Join(c.dir, "notes.txt")
	must(t, os.WriteFile(stranger, make([]byte, 9000), 0o666))
	for i, key := range []string{"a", "b", "c"} {
		c.Put(key, make([]byte, 1000))
		long := time.Now().Add(time.Duration(i-9) * touchAfter)
		must(t, os.Chtimes(c.file(key), long, long))
	}
	c.Get("a")
	c.Put("d", make([]byte, 1000))
	c.Put("huge", make([]byte, 3000))
	for key, want := range map[string]bool{"a": true, "b": false, "c": true, "d": true, "huge": false} {
		if got := c.Get(key) != nil; got != want {
			t.Errorf("%s kept: %v, want %v", key, got, want)
		}
	}
	_, err := os.Stat(stranger)
	must(t, err)
}

func TestConcurrentUsersSeeWholeValues(t *testing.T) {
	dir := t.TempDir()
	value := func(b byte) []byte { return bytes.Repeat([]byte{b}, 20000+int(b)) }
	var users sync.WaitGroup
	for user := range byte(6) {
		users.Go(func() {
			c := At(dir)
			for i := range 10 {
				key := fmt.Sprint(i % 2)
				c.Put(key, value(user))
				if got := c.Get(key); got == nil || !bytes.Equal(got, value(got[0])) {
					t.Errorf("read %d bytes that nobody wrote", len(got))
				}
			}
		})
	}
	users.Wait()
}
