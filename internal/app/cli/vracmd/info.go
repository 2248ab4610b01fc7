package vracmd

import (
	"cmp"
	"context"
	"fmt"

	"github.com/vracheck/vracheck/vra"
)

type infoCmd struct{ One }

// In an info, nil means that a limit was reached first.
type info struct {
	Internal        int   `json:"internal_symbols"`
	Call            int   `json:"call_symbols"`
	Return          int   `json:"return_symbols"`
	Modules         int   `json:"modules"`
	States          int   `json:"states"`
	Transitions     int   `json:"transitions"`
	Deterministic   bool  `json:"deterministic"`
	Codeterministic *bool `json:"codeterministic"`
	Complete        *bool `json:"complete"`
	Procedural      bool  `json:"spa"`
}

func (c *infoCmd) run(in *invocation) error {
	a, err := in.load(c.A)
	if err != nil {
		return err
	}
	var undecided error
	decide := func(question func(context.Context, *vra.Automaton, int) (bool, error)) *bool {
		yes, err := question(in.ctx, a, in.limit)
		if err != nil {
			undecided = cmp.Or(undecided, err)
			return nil
		}
		return &yes
	}
	alphabet := a.Alphabet()
	i := info{
		Internal: len(alphabet.Internal), Call: len(alphabet.Call), Return: len(alphabet.Return),
		Modules: a.NumModules() - 1, States: a.NumStates(), Transitions: a.NumTransitions(),
		Deterministic: vra.IsDeterministic(a), Procedural: vra.IsProcedural(a),
		Codeterministic: decide(vra.IsCodeterministic), Complete: decide(vra.IsComplete),
	}
	// What is known is printed even when time has run out.
	in.out.ctx = context.WithoutCancel(in.ctx)
	if in.json {
		return cmp.Or(in.printJSON(i), undecided)
	}
	_, err = fmt.Fprintf(in.out, `symbols:          %d internal, %d call, %d return
modules:          %d
states:           %d
transitions:      %d
deterministic:    %s
codeterministic:  %s
complete:         %s
procedural (SPA): %s
`, i.Internal, i.Call, i.Return, i.Modules, i.States, i.Transitions,
		yesNo(i.Deterministic), verdict(i.Codeterministic), verdict(i.Complete), yesNo(i.Procedural))
	return cmp.Or(err, undecided)
}

func verdict(yes *bool) string {
	if yes == nil {
		return "unknown"
	}
	return yesNo(*yes)
}
