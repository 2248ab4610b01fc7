package syntax

// What the formatter and editors see of a file: its tokens and its imports.

import (
	"cmp"
	"maps"
	"slices"

	"github.com/vracheck/vracheck/internal/editing"
	"github.com/vracheck/vracheck/internal/vocab"
)

var editingKinds = map[tokenKind]editing.TokenKind{
	newline: editing.LineEnd, word: editing.Word, number: editing.Number,
	quoted: editing.Quoted, symbol: editing.Symbol, invalid: editing.Invalid,
}

// Tokens splits decoded text. Only white space lies between the tokens.
func Tokens(text string) []editing.Token {
	tokens, comments := lex(text)
	var all []editing.Token
	add := func(kind editing.TokenKind, t token) {
		all = append(all, editing.Token{Kind: kind, Text: text[t.start:t.end], Start: t.start, End: t.end})
	}
	for _, t := range tokens[:len(tokens)-1] {
		add(editingKinds[t.kind], t)
	}
	for _, c := range comments {
		add(editing.Comment, c)
	}
	slices.SortStableFunc(all, func(a, b editing.Token) int { return a.Start - b.Start })
	return all
}

// Imports gives the imports of decoded text, in order, whatever errors the rest of it has.
func Imports(name, text string) []editing.Import {
	p := &parser{file: &File{Name: name, Text: text}, packages: map[string][]packageName{}}
	p.tokens, p.comments = lex(text)
	p.parseFile()
	if !p.lookedForName {
		p.addModuleNames()
	}
	names := map[*vocab.Import][]string{}
	for _, name := range slices.Sorted(maps.Keys(p.packages)) {
		if found := p.packages[name]; len(found) == 1 {
			names[found[0].pkg] = append(names[found[0].pkg], name)
		}
	}
	var imports []editing.Import
	for pkg, names := range names {
		slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(p.packages[b][0].certainty, p.packages[a][0].certainty) })
		imports = append(imports, editing.Import{Import: *pkg, Names: names})
	}
	slices.SortFunc(imports, func(a, b editing.Import) int { return cmp.Or(a.Pos.Line-b.Pos.Line, a.Pos.Column-b.Pos.Column) })
	return imports
}
