package extract

import (
	"go/ast"
	"go/token"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// In f(v, g()), Go leaves open whether v is read before or after g is called.
// SSA reads it before, and the compiler mostly after. If g can write v, the
// value that is read is therefore unknown.

// orderWindow bounds the instructions that are searched after each read.
const orderWindow = 200

func (pl *planner) findUnordered() {
	for pos, instr := range pl.Instrs {
		if read, ok := instr.(*ssa.UnOp); ok && read.Op == token.MUL && pl.needs[pos] != shape.Dead && pl.isUnordered(read, int32(pos)) {
			if pl.unordered == nil {
				pl.unordered = map[*ssa.UnOp]bool{}
			}
			pl.unordered[read] = true
		}
	}
}

// isUnordered reports whether a later call of the same statement can write what is read, without needing its value.
func (pl *planner) isUnordered(read *ssa.UnOp, pos int32) bool {
	x, k := pl.x, pl.x.KeyOf(read.X)
	if k <= survey.Element || !x.variable(k).IsWritten() {
		return false
	}
	var statement, operand ast.Node
	for at, end := pos+1, min(pl.Start[read.Block().Index+1], pos+orderWindow); at < end; at++ {
		later, ok := pl.Instrs[at].(*ssa.Call)
		if !ok || pl.calls[at] == nil || !x.mayWrite(pl.calls[at].static, k) {
			continue
		}
		if statement == nil {
			if statement, operand = pl.unorderedWithin(read.Pos()); statement == nil {
				return false
			}
		}
		if !describe.Spans(statement, later.Pos()) {
			return false
		}
		if later.Pos() != lparen(operand) && describe.Spans(operand, later.Pos()) {
			return true
		}
	}
	return false
}

// unorderedWithin returns the statement around a read, and the part of it by whose end the read has
// surely happened: the innermost call, or else the statement.
func (pl *planner) unorderedWithin(pos token.Pos) (statement, operand ast.Node) {
	for _, n := range describe.Enclosing(pl.x.Program, pos) {
		switch n := n.(type) {
		case *ast.CallExpr:
			if operand == nil && pl.isCall(n) {
				operand = n
			}
		case *ast.AssignStmt, *ast.ReturnStmt, *ast.ExprStmt, *ast.DeclStmt, *ast.DeferStmt, *ast.GoStmt, *ast.SendStmt:
			if operand == nil {
				operand = n
			}
			return n, operand
		case ast.Stmt:
			if operand == nil {
				operand = statement
			}
			return statement, operand // the condition of an if, or the like
		}
		statement = n
	}
	return nil, nil
}

// isCall tells a call from a conversion.
func (pl *planner) isCall(n *ast.CallExpr) bool {
	for _, c := range pl.calls {
		if c.instr.(ssa.CallInstruction).Common().Pos() == n.Lparen {
			return true
		}
	}
	return false
}

func lparen(n ast.Node) token.Pos {
	if call, ok := n.(*ast.CallExpr); ok {
		return call.Lparen
	}
	return token.NoPos
}
