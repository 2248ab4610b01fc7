package describe

// SSA keeps no trace of a continue, a break or a goto, though one of them is
// often the whole fault. So they are found in the syntax, as the end of the
// arm that a branch enters.

import (
	"cmp"
	"go/ast"
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
)

// jumpAfter returns the jump that must follow when the condition at pos turns out as it does, or nil.
func jumpAfter(p *load.Program, pos token.Pos, holds bool) *ast.BranchStmt {
	arm := armAfter(p, pos, holds)
	if len(arm) == 0 {
		return nil
	}
	last, ok := arm[len(arm)-1].(*ast.BranchStmt)
	if !ok || last.Tok == token.FALLTHROUGH {
		return nil
	}
	// With another jump in the arm, which of them a run takes is not known.
	for _, statement := range arm[:len(arm)-1] {
		for n := range ast.Preorder(statement) {
			if _, jumps := n.(*ast.BranchStmt); jumps {
				return nil
			}
		}
	}
	return last
}

// armAfter returns the statements that the condition at pos leads to, if it alone decides that.
func armAfter(p *load.Program, pos token.Pos, holds bool) []ast.Stmt {
	for _, n := range Enclosing(p, pos) {
		switch n := n.(type) {
		case *ast.IfStmt:
			value, decided := outcome(n.Cond, pos, holds)
			if otherwise, ok := n.Else.(*ast.BlockStmt); decided && !value && ok {
				return otherwise.List
			}
			return onlyIf(decided && value, n.Body.List)
		case *ast.CaseClause:
			taken := holds && pos == n.Pos()
			for _, condition := range n.List {
				value, decided := outcome(condition, pos, holds)
				taken = taken || decided && value
			}
			return onlyIf(taken, n.Body)
		case *ast.CommClause:
			return onlyIf(holds && pos < n.Colon, n.Body)
		case *ast.BlockStmt, *ast.ForStmt:
			return nil
		}
	}
	return nil
}

func onlyIf(taken bool, arm []ast.Stmt) []ast.Stmt {
	if !taken {
		return nil
	}
	return arm
}

// outcome gives the value of a whole condition, if that of its operand at pos settles it.
func outcome(condition ast.Expr, pos token.Pos, operand bool) (value, decided bool) {
	switch e := ast.Unparen(condition).(type) {
	case *ast.UnaryExpr:
		if e.Op == token.NOT {
			value, decided = outcome(e.X, pos, operand)
			return !value, decided
		}
	case *ast.BinaryExpr:
		if e.Op != token.LAND && e.Op != token.LOR {
			break
		}
		if Spans(e.Y, pos) {
			return outcome(e.Y, pos, operand)
		}
		value, decided = outcome(e.X, pos, operand)
		return value, decided && value == (e.Op == token.LOR)
	}
	return operand, Spans(condition, pos)
}

func jumpText(jump *ast.BranchStmt) string {
	if jump.Label != nil {
		return jump.Tok.String() + " " + jump.Label.Name
	}
	return jump.Tok.String()
}

// loopPos returns the position of the loop that goes round at the end of a
// block: the innermost one that spans all that lies on the way round.
func loopPos(p *load.Program, end *ssa.BasicBlock) token.Pos {
	head := end
	if i := slices.IndexFunc(end.Succs, func(b *ssa.BasicBlock) bool { return b.Dominates(end) }); i >= 0 {
		head = end.Succs[i]
	}
	first, last := token.NoPos, token.NoPos
	round, seen := []*ssa.BasicBlock{end}, map[*ssa.BasicBlock]bool{end: true}
	for i := 0; i < len(round); i++ {
		for _, instr := range round[i].Instrs {
			// A merge stands where its variable is declared, which may be before the loop.
			if _, merge := instr.(*ssa.Phi); !merge && instr.Pos().IsValid() {
				first, last = min(cmp.Or(first, instr.Pos()), instr.Pos()), max(last, instr.Pos())
			}
		}
		for _, before := range round[i].Preds {
			if round[i] != head && !seen[before] {
				seen[before], round = true, append(round, before)
			}
		}
	}
	for _, n := range Enclosing(p, last) {
		switch n.(type) {
		case *ast.ForStmt, *ast.RangeStmt:
			if Spans(n, first) {
				return n.Pos()
			}
		}
	}
	return cmp.Or(last, end.Parent().Pos()) // a loop that is made with goto
}
