package load

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/internal/extent"
)

const layered = goMod + `
-- top/top.go --
package top
import ("example.com/m/internal/low"; _ "example.com/m/mid")
func F() { low.Used() }
-- mid/mid.go --
package mid
-- internal/low/low.go --
package low
func Used() {}
func Unused() {}
-- apart/apart.go --
package apart
`

func TestKeepGoing(t *testing.T) {
	const all = "+m/apart[apart.go] +m/internal/low![low.go] +m/mid[mid.go] +m/top[top.go]"
	for _, test := range []struct {
		name, archive   string
		loaded, leftOut string // a star marks faults of its own
	}{
		{"sound", layered, all, ""},
		{"type error", layered + "-- mid/bad.go --\npackage mid\nvar _ = x\n", "+m/apart[apart.go] +m/internal/low![low.go]", "mid* top"},
		{"syntax and listing errors", layered + "-- apart/bad.go --\npackage apart\nfunc (\n-- top/bad.go --\npackage top\nimport _ \"example.org/absent\"\n",
			"+m/internal/low![low.go] +m/mid[mid.go]", "apart* top*"},
		{"misnamed folder", layered + "-- mid copy/mid.go --\npackage mid\n", all, "mid copy*"},
		{"import cycle", layered + "-- mid/bad.go --\npackage mid\nimport _ \"example.com/m/top\"\n", "+m/apart[apart.go] +m/internal/low![low.go]", "mid* top"},
		{"test", layered + "-- mid/m_test.go --\npackage mid\nvar _ = x\n", all, "tests of mid*"},
		{"external test", layered + "-- mid/m_test.go --\npackage mid_test\nvar _ = x\n", all, "tests of mid*"},
		{"import of a test", layered + "-- mid/m_test.go --\npackage mid\nimport _ \"example.org/absent\"\n", all, "tests of mid*"},
		{"cycle in a test", layered + "-- mid/m_test.go --\npackage mid\nimport _ \"example.com/m/top\"\n", all, "tests of mid*"},
		{"late test", crossedTests + "-- b/y_test.go --\npackage b\nvar _ = y\n",
			"+m/a[a.go a_test.go] +m/b[b.go] +m/c[c.go] +m/helper[helper.go]", "tests of b*"},
		{"dependency", shop + "-- vendor/example.com/dep/bad.go --\npackage dep\nvar X Missing\n", "+m/internal/db![db.go] +m/onlytests[x_test.go] +m/unused[unused.go]", "api* cmd"},
		{"everything", goMod + "-- a/a.go --\npackage a\nvar _ = x\n", "", "a*"},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			p, err := Load(t.Context(), offline(Config{Dir: write(t, test.archive), KeepGoing: true, Tests: true}))
			if broken, ok := errors.AsType[*extent.BrokenError](err); ok {
				p = &Program{LeftOut: broken.LeftOut}
			} else if err != nil {
				t.Fatal(err)
			}
			var leftOut []string
			for _, o := range p.LeftOut {
				name := strings.TrimPrefix(o.Path, "example.com/m/") + strings.Repeat("*", min(len(o.Faults), 1))
				if o.Tests {
					name = "tests of " + name
				}
				leftOut = append(leftOut, name)
			}
			if got := strings.Join(leftOut, " "); summary(p) != test.loaded || got != test.leftOut {
				t.Errorf("loaded %s\nleft out %s", summary(p), got)
			}
		})
	}
}

func TestSharesCoverEveryPackageWithItsImports(t *testing.T) {
	t.Parallel()
	dir := write(t, layered+"-- side/side.go --\npackage side\nimport _ \"example.com/m/internal/low\"\n")
	var got []string
	for i := range 4 {
		p, err := Load(t.Context(), offline(Config{Dir: dir, Share: Share{i + 1, 4}}))
		if errors.Is(err, extent.ErrNoPackages) {
			continue
		} else if err != nil {
			t.Fatal(err)
		}
		got = append(got, summary(p))
		if low := analysed(p, "example.com/m/internal/low"); low != nil {
			got = append(got, fmt.Sprint(slices.Sorted(maps.Keys(low.CalledElsewhere))))
		}
	}
	want := []string{"+m/internal/low![low.go] +m/mid[mid.go] +m/top[top.go]", "[]", "+m/internal/low![low.go] +m/side[side.go]", "[Used]", "+m/apart[apart.go]"}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}
