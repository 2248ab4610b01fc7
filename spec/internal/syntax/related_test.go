package syntax

import (
	"strings"
	"testing"
)

func TestRelatedMistakes(t *testing.T) {
	const made = "track made; event made: x = p.New; never made made\n"
	for property, want := range map[string]string{
		"(x *p.T, y *p.U) {" + made + "event e: y = x.Get }":                 "",
		"(x *p.T, x *p.U) {" + made + "}":                                    "already has a value named x",
		"(x *p.T, y *p.U | *p.V) {" + made + "}":                             "only the first value",
		"(x *p.T, y *p.U) {" + made + "event e: y.Use }":                     "no event gives y a value",
		"(x *p.T, y *p.U) {" + made + "event e: y = p.Get }":                 "nothing relates y",
		"(x *p.T, y *p.U) {" + made + "event e: y = x.Get | write y.field }": "only a call can name",
		"(x *p.T, y *p.U) { event e: y = x.Get; never e e }":                 "needs a track declaration",
		"(x chan int) { event e: close x | send x | send; never e e }":       "",
		"(x *p.T) { event e: close x.done; never e e }":                      "takes only the object itself",
	} {
		_, problems := Parse("related.vspec", []byte("import \"example.com/p\"\nproperty r"+property))
		if want == "" && len(problems) > 0 || want != "" && (len(problems) == 0 || !strings.Contains(problems[0].Message, want)) {
			t.Errorf("%s: got %v, want %q", property, problems, want)
		}
	}
}
