package relevance

import (
	"go/ast"
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// In f(v, g()), Go leaves open whether v is read before or after g is called.
// SSA reads it before, and the compiler mostly after. If g can write v, the
// value that is read is therefore unknown.

func (pl *planner) findUnordered() {
	writers := map[survey.Key][]int32{} // the positions of the calls that can write each class
	for pos, instr := range pl.Instrs {
		read, ok := instr.(*ssa.UnOp)
		if !ok || read.Op != token.MUL || pl.needs[pos] == shape.Dead {
			continue
		}
		k := pl.x.KeyOf(read.X)
		if k <= survey.Element || !pl.x.Variable(k).IsWritten() {
			continue
		}
		if _, known := writers[k]; !known {
			writers[k] = pl.callsThatWrite(k)
		}
		if next, _ := slices.BinarySearch(writers[k], int32(pos)); pl.isUnordered(read, writers[k][next:]) {
			if pl.unordered == nil {
				pl.unordered = map[*ssa.UnOp]bool{}
			}
			pl.unordered[read] = true
		}
	}
}

func (pl *planner) callsThatWrite(k survey.Key) []int32 {
	var found []int32
	for _, c := range pl.all {
		if call, ok := c.Instr.(*ssa.Call); ok && pl.x.MayWrite(c.Static, k) {
			pos, _ := pl.Slot(call)
			found = append(found, pos)
		}
	}
	return found
}

// isUnordered reports whether one of the later writers is in the statement of a read, and does not need its value.
func (pl *planner) isUnordered(read *ssa.UnOp, writers []int32) bool {
	if len(writers) == 0 || pl.Instrs[writers[0]].Block() != read.Block() {
		return false
	}
	statement, operand := pl.unorderedWithin(read.Pos())
	for _, at := range writers {
		later := pl.Instrs[at]
		if statement == nil || later.Block() != read.Block() || !describe.Spans(statement, later.Pos()) {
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
	for _, c := range pl.all {
		if c.Instr.(ssa.CallInstruction).Common().Pos() == n.Lparen {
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
