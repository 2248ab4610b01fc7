package vra_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/vracheck/vracheck/vra"
)

// lists accepts a bracketed list of x's and lists.
const lists = `{
  "format": "vra/1", "internal": ["x"], "call": ["["], "return": ["]"],
  "start": {"initial": ["s"], "final": ["t"], "transitions": [["s", "List", "t"]]},
  "modules": {"List": {"call": "[", "return": "]", "initial": ["q"], "final": ["q"],
                       "transitions": [["q", "x", "q"], ["q", "List", "q"]]}}
}`

func ExampleBuilder() {
	b := vra.NewBuilder()
	list := b.AddModule("List", b.Call("["), b.Return("]"))
	q := b.AddState()
	b.AddTransition(q, b.Internal("x").Label(), q)
	b.AddTransition(q, list.Label(), q)
	// The starting automaton and the module share their one state.
	for _, m := range []vra.Module{vra.Start, list} {
		b.AddInitial(m, q)
		b.AddFinal(m, q)
	}
	a, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(a.Accepts("[", "x", "[", "]", "]"), a.Accepts("[", "x"))
	// Output: true false
}

func ExampleIncluded() {
	ctx := context.Background()
	one, err := vra.Read(ctx, strings.NewReader(lists), 0)
	if err != nil {
		log.Fatal(err)
	}
	two, err := vra.Concat(one, one)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(vra.Included(ctx, two, vra.Star(one), 1000))
	fmt.Println(vra.Included(ctx, two, one, 1000))
	// Output:
	// true <nil> <nil>
	// false [ ] [ ] <nil>
}

func ExampleComplement() {
	ctx := context.Background()
	a, err := vra.Read(ctx, strings.NewReader(lists), 0)
	if err != nil {
		log.Fatal(err)
	}
	others, err := vra.Complement(ctx, a, 1000)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(others.Accepts("x"), others.Accepts("[", "]"), others.Accepts("["))
	_, err = vra.Complement(ctx, a, 5)
	fmt.Println(err)
	// Output:
	// true false false
	// size limit of 5 reached
}

func ExampleMatcher() {
	a, err := vra.Read(context.Background(), strings.NewReader(lists), 0)
	if err != nil {
		log.Fatal(err)
	}
	m := a.NewMatcher()
	for _, symbol := range []string{"[", "x", "]", "]"} {
		fmt.Println(symbol, m.Feed(symbol), m.Accepted())
	}
	// Output:
	// [ true false
	// x true false
	// ] true true
	// ] false false
}
