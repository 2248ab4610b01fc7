package vracmd

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/vracheck/vracheck/vra"
)

// How many symbols of a witness are printed, unless a flag says otherwise.
const (
	textWitness = 1000
	jsonWitness = 1_000_000
	// jsonPrefix is how many symbols stand for a witness that is too long.
	jsonPrefix = 100
)

// Witnessed holds the flags of a question that has a witness.
type Witnessed struct {
	MaxWitness uint32 `placeholder:"N" help:"Summarise a witness of more symbols than this (default 1000, or a million in JSON)."`
}

// Hidden holds the flags that name hidden symbols.
type Hidden struct {
	HideInternal []string `sep:"none" placeholder:"SYMBOL" help:"Erase this internal symbol; repeatable."`
	HideCall     []string `sep:"none" placeholder:"SYMBOL" help:"Erase this call together with its return, if that is hidden too; repeatable."`
	HideReturn   []string `sep:"none" placeholder:"SYMBOL" help:"Erase this return where it closes a hidden call; repeatable."`
}

// Validate is called by kong.
func (h Hidden) Validate() error {
	if (len(h.HideCall) == 0) != (len(h.HideReturn) == 0) {
		return errors.New("--hide-call and --hide-return go together")
	}
	for _, names := range h.alphabet().ByKind() {
		for _, name := range names {
			if name == "" {
				return errors.New("a hidden symbol cannot have an empty name")
			}
		}
	}
	return nil
}

func (h Hidden) alphabet() vra.Alphabet {
	return vra.Alphabet{Internal: h.HideInternal, Call: h.HideCall, Return: h.HideReturn}
}

type emptyCmd struct {
	One
	Witnessed
}

func (c *emptyCmd) run(in *invocation) error {
	a, err := in.load(c.A)
	if err != nil {
		return err
	}
	_, witness, err := vra.Empty(in.ctx, a)
	return c.answer(in, witness, err, "a shortest accepted word")
}

type universalCmd struct {
	One
	Witnessed
}

func (c *universalCmd) run(in *invocation) error {
	a, err := in.load(c.A)
	if err != nil {
		return err
	}
	_, witness, err := vra.Universal(in.ctx, a, in.limit)
	return c.answer(in, witness, err, "a shortest rejected word")
}

type includedCmd struct {
	Two
	Witnessed
	Hidden
}

func (c *includedCmd) run(in *invocation) error {
	a, b, err := in.loadBoth(c.Two)
	if err != nil {
		return err
	}
	_, witness, err := vra.IncludedHiding(in.ctx, a, b, c.alphabet(), in.limit)
	return c.answer(in, witness, err, "a shortest word that only the first accepts")
}

type equivalentCmd struct {
	Two
	Witnessed
}

func (c *equivalentCmd) run(in *invocation) error {
	a, b, err := in.loadBoth(c.Two)
	if err != nil {
		return err
	}
	_, witness, err := vra.Equivalent(in.ctx, a, b, in.limit)
	which := "first"
	if witness != nil && witness.Of() != a {
		which = "second"
	}
	return c.answer(in, witness, err, "a shortest word that only the "+which+" accepts")
}

// A jsonAnswer has a Witness or, if that is too long, the fields after it.
type jsonAnswer struct {
	Answer  bool     `json:"answer"`
	Witness []string `json:"witness,omitzero"`

	Prefix  []string `json:"witness_prefix,omitzero"`
	Length  int64    `json:"witness_length,omitzero"`
	AtLeast bool     `json:"witness_length_is_lower_bound,omitzero"`

	Run []jsonConfiguration `json:"run,omitzero"`
}

// answer prints yes if there is no witness, and otherwise no and the witness.
func (w Witnessed) answer(in *invocation, witness *vra.Witness, err error, meaning string) error {
	switch {
	case err != nil:
		return err
	case witness == nil:
		return in.answer(jsonAnswer{Answer: true}, "")
	case !in.json:
		summary := witness.Summary(int(cmp.Or(w.MaxWitness, textWitness)))
		return in.answer(jsonAnswer{}, fmt.Sprintf("%s: %s\n", meaning, summary))
	}
	most := int64(cmp.Or(w.MaxWitness, jsonWitness))
	if witness.Len() <= most {
		return in.answer(jsonAnswer{Witness: prefix(witness, most)}, "")
	}
	return in.answer(jsonAnswer{
		Prefix: prefix(witness, min(most, jsonPrefix)),
		Length: witness.Len(), AtLeast: witness.Len() == math.MaxInt64,
	}, "")
}

func prefix(witness *vra.Witness, n int64) []string {
	symbols := []string{}
	for name := range witness.Symbols() {
		if int64(len(symbols)) == n {
			break
		}
		symbols = append(symbols, name)
	}
	return symbols
}

// answer prints a as JSON or, as text, its yes or no followed by detail.
func (in *invocation) answer(a jsonAnswer, detail string) error {
	var err error
	if in.json {
		err = in.printJSON(a)
	} else {
		_, err = fmt.Fprintf(in.out, "%s\n%s", yesNo(a.Answer), detail)
	}
	if err == nil && !a.Answer {
		return errNo
	}
	return err
}

func yesNo(yes bool) string {
	if yes {
		return "yes"
	}
	return "no"
}
