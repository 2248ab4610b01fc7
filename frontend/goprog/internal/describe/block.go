package describe

import (
	"go/ast"
	"go/token"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
)

// InnerBlock returns the syntax at whose end a variable that is declared at pos
// goes out of scope, or nil if that is the body of its function.
func InnerBlock(p *load.Program, pos token.Pos) ast.Node {
	path := Enclosing(p, pos)
	for i, n := range path {
		switch n.(type) {
		case *ast.IfStmt, *ast.ForStmt, *ast.RangeStmt, *ast.SwitchStmt, *ast.TypeSwitchStmt, *ast.CaseClause, *ast.CommClause:
			return n
		case *ast.BlockStmt:
			switch path[i+1].(type) {
			case *ast.FuncDecl, *ast.FuncLit:
				return nil
			}
			return n
		}
	}
	return nil
}
