package load

import (
	"fmt"
	"testing"

	"github.com/vracheck/vracheck/internal/vocab"
)

func TestDependenciesKeepWhatIsUsedOrMentioned(t *testing.T) {
	t.Parallel()
	dir := write(t, `-- go.mod --
module example.com/m
go 1.26
require dep v1.0.0
-- a/a.go --
package a
import (renamed "dep/top"; . "dep/dot")
var _, _ = renamed.New().Method().Field, Dot
-- b/b.go --
package b
import "dep/top"
const _ = top.Second
-- vendor/modules.txt --
# dep v1.0.0
## explicit; go 1.26
dep/dot
dep/low
dep/spec
dep/top
dep/unused
-- vendor/dep/top/top.go --
package top
import ("dep/low"; "dep/unused"; "dep/spec")
const Second = 2
type hidden struct{}
func New() hidden { spec.InBody(); return hidden{} }
func (hidden) Method() low.Used { return low.Used{} }
func Unused(unused.T, low.Unused) {}
-- vendor/dep/low/low.go --
package low
type Used struct{ Field int }
type Unused int
-- vendor/dep/unused/unused.go --
package unused
type T int
-- vendor/dep/dot/dot.go --
package dot
var Dot, Other int
func More() {}
-- vendor/dep/spec/spec.go --
package spec
func InBody() {}
type Mentioned int
`)
	p := mustLoad(t, Config{Dir: dir, Mentions: []Mention{{vocab.Import{Path: "dep/spec"}, "Men*"}, {vocab.Import{Path: "net/http"}, "*"}}})
	var got string
	for _, k := range p.Known {
		got += fmt.Sprintln(k.Types.Path(), k.Types.Scope().Names())
	}
	const want = `dep/dot [Dot More Other]
dep/low [Used]
dep/spec [Mentioned]
dep/top [New Second hidden]
example.com/m/a []
example.com/m/b []
`
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
