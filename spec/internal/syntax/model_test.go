package syntax

import (
	"reflect"
	"testing"

	"github.com/vracheck/vracheck/internal/vocab"
)

func TestStatementsOfModels(t *testing.T) {
	a, b, self := vocab.Param{Index: 0}, vocab.Param{Index: 1}, vocab.Param{Index: vocab.Receiver}
	for statement, want := range map[string][]vocab.Effect{
		"call a(_, b) on success": {{Kind: vocab.Calls, Args: []*vocab.Param{nil, &b}, When: vocab.Condition{Kind: vocab.IfOK}}},
		"take a.Body if !b":       {{Kind: vocab.Takes, Fields: []string{"Body"}, When: vocab.Condition{Kind: vocab.IfFalse, Param: b}}},
		"repeat a.Read | b...String": {
			{Kind: vocab.Repeats, Fields: []string{}, Method: "Read"},
			{Kind: vocab.Repeats, Subject: b, Fields: []string{vocab.Anywhere}, Method: "String", Along: true},
		},
		"maybe self.hooks[]": {{Kind: vocab.Maybe, Subject: self, Fields: []string{"hooks", vocab.Entry}}},
		`return a["span"]`:   {{Kind: vocab.Returns, Fields: []string{vocab.Entry}, Key: vocab.Key{Label: "span"}}},
		"store b in r[a]": {{
			Kind: vocab.Stores, Subject: b, Into: vocab.Place{Param: vocab.Result(1), Fields: []string{vocab.Entry}}, Key: vocab.Key{Param: &a},
		}},
		"wrap self with Lock = RLock": {{Kind: vocab.Wraps, Subject: self, Renames: map[string]string{"Lock": "RLock"}}},
		"acquire; stream":             nil,
	} {
		m := mustParse(t, "p.vspec", "import \"os\"\nmodel os.T.F(a, b) (_, r) { "+statement+" }").Models[0]
		for i := range m.Effects {
			m.Effects[i].Pos = vocab.Pos{}
		}
		if !reflect.DeepEqual(m.Effects, want) {
			t.Errorf("%s: got %+v, want %+v", statement, m.Effects, want)
		}
		if want == nil && m.Traits != vocab.Acquires|vocab.Stream {
			t.Errorf("%s: the traits are %b", statement, m.Traits)
		}
	}
}
