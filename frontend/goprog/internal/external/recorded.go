package external

// Under go vet there is no source of dependencies. So that a callback of
// sort.Slice is still seen there, what was derived for some functions of the
// standard library is recorded in a file, which a test keeps up to date. It also
// spares other derivations the reading of these functions, some of which use reflection.

import (
	_ "embed"
	"encoding/json"
	"go/types"
	"sync"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

//go:embed recorded.json
var recordedText []byte

// recorded has the effects of each function, by its name.
var recorded = sync.OnceValue(func() (all map[string]*vocab.Model) {
	if err := json.Unmarshal(recordedText, &all); err != nil {
		panic("recorded.json: " + err.Error())
	}
	return all
})

// Recorded returns a complete model of a function of the standard library, or nil.
func Recorded(fn *types.Func) *vocab.Model {
	if fn.Pkg() == nil {
		return nil
	}
	return recorded()[load.NameOf(fn).String()]
}
