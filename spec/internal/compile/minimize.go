package compile

import (
	"encoding/binary"
	"maps"
	"slices"

	"github.com/vracheck/vracheck/internal/clause"
)

// maxRefinements bounds the rows that minimize compares. Refinement is
// quadratic at worst, and a monitor is right without it.
const maxRefinements = 2_000_000

// minimize merges the states that no run tells apart, by Moore's refinement.
// State 0 stays first.
func minimize(rows []clause.Row) []clause.Row {
	class, classes := make([]clause.State, len(rows)), 1
	for effort := 0; effort < maxRefinements; {
		var signatures numbering[string]
		refined := make([]clause.State, len(rows))
		for q, row := range rows {
			text := signature(row, class[q], class)
			id, _ := signatures.add(text)
			refined[q] = clause.State(id)
			effort += 1 + len(text)/8
		}
		class = refined
		if len(signatures.values) == classes {
			return quotient(rows, class)
		}
		classes = len(signatures.values)
	}
	return rows
}

func signature(row clause.Row, own clause.State, class []clause.State) string {
	text := binary.AppendVarint(nil, int64(own))
	add := func(m clause.Move) { text = append(binary.AppendVarint(text, int64(class[m.To])), byte(m.Flags)) }
	text = append(text, byte(flagIf(row.Owes, 1)|flagIf(row.MayEnd, 2)))
	for _, m := range row.Next {
		add(m)
	}
	for c, closes := range row.Close {
		add(row.Open[c])
		text = binary.AppendVarint(text, int64(row.Outcome[c]))
		text = binary.AppendVarint(text, int64(len(closes)))
		for _, o := range slices.Sorted(maps.Keys(closes)) {
			text = binary.AppendVarint(text, int64(o))
			add(closes[o])
		}
	}
	return string(text)
}

// quotient keeps the first row of each class; classes are numbered in that order.
func quotient(rows []clause.Row, class []clause.State) []clause.Row {
	var merged []clause.Row
	rename := func(m clause.Move) clause.Move { return clause.Move{To: class[m.To], Flags: m.Flags} }
	for q, row := range rows {
		if int(class[q]) < len(merged) {
			continue
		}
		for a, m := range row.Next {
			row.Next[a] = rename(m)
		}
		for c, closes := range row.Close {
			row.Open[c] = rename(row.Open[c])
			for o, m := range closes {
				closes[o] = rename(m)
			}
		}
		merged = append(merged, row)
	}
	return merged
}
