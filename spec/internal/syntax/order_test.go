package syntax

import (
	"reflect"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/internal/vocab"
)

func parseLocking(body string) (*File, []vocab.Problem) {
	return Parse("order.vspec", []byte("import \"sync\"\nproperty p(mu *sync.RWMutex) {\n"+body+"\n}\n"))
}

const lockEvents = "event lock: mu.Lock; event unlock: mu.Unlock\n"

func TestCycleClause(t *testing.T) {
	f, problems := parseLocking(lockEvents + `event rlock: mu.RLock; event try: true = mu.TryLock
		never cycle in (lock | rlock) until unlock trying try sharing rlock`)
	if len(problems) > 0 {
		t.Fatal(problems)
	}
	want := &Locking{Takes: []vocab.EventID{0, 2}, Releases: []vocab.EventID{1}, Tries: []vocab.EventID{3}, Shares: []vocab.EventID{2}}
	if c := f.Properties[0].Clauses[0]; c.Kind != NeverCycle || !reflect.DeepEqual(c.Locking, want) {
		t.Errorf("got %+v, want %+v", c.Locking, want)
	}
}

func TestCycleIsStillAName(t *testing.T) {
	f, problems := parseLocking("event cycle: mu.Lock; scope until: mu.Unlock\nnever cycle in until")
	if len(problems) > 0 || f.Properties[0].Clauses[0].Kind != Never {
		t.Errorf("it is no ban on an event: %v", problems)
	}
}

func TestCycleMistakes(t *testing.T) {
	for body, want := range map[string]string{
		"never cycle in lock until unlock; never lock lock":           "allows no other clause",
		"never cycle in lock until (lock | unlock)":                   "event lock must take the lock, release it, or try it",
		"event idle: mu.RLock; never cycle in lock until unlock":      "event idle must take the lock",
		"never cycle in lock until unlock sharing unlock":             "cannot share it",
		"event wait: recv; never cycle in (lock | wait) until unlock": "must be a call with the object",
		"never cycle in (lock)":                                       `"until"`,
	} {
		if _, problems := parseLocking(lockEvents + body); len(problems) != 1 || !strings.Contains(problems[0].Message, want) {
			t.Errorf("%s: got %v, want %s", body, problems, want)
		}
	}
}
