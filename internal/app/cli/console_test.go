package cli

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestUseColor(t *testing.T) {
	for _, c := range []struct {
		when, noColor  string
		terminal, want bool
	}{
		{"auto", "", true, true},
		{"auto", "1", true, false},
		{"auto", "", false, false},
		{"never", "", true, false},
		{"always", "1", false, true},
	} {
		t.Setenv("NO_COLOR", c.noColor)
		if useColor(c.when, c.terminal) != c.want {
			t.Errorf("%+v", c)
		}
	}
}

func TestMeter(t *testing.T) {
	for _, c := range []struct {
		width int
		lasts time.Duration
		want  string
	}{
		{0, 9 * time.Second, ""},
		{0, 25 * time.Second, "vracheck: 10s: loading\nvracheck: 20s: loading\n"},
		{80, time.Second / 2, ""},
		{19, 3 * time.Second / 2, "\r\x1b[Kvracheck: 1s: load\r\x1b[K"},
	} {
		synctest.Test(t, func(t *testing.T) {
			var stderr strings.Builder
			m := (&Console{Err: &stderr, width: c.width}).startMeter()
			m.Set("loading")
			time.Sleep(c.lasts)
			m.Stop()
			m.Stop()
			if stderr.String() != c.want {
				t.Errorf("width %d, %v: got %q, want %q", c.width, c.lasts, stderr.String(), c.want)
			}
		})
	}
}
