// Package gotype evaluates the type expression of a spec's object.
package gotype

import (
	"errors"
	"fmt"
	"go/token"
	"go/types"
)

// Eval returns the type that expr denotes, where _0, _1 and so on stand for
// parts. A generic part stands for all its instances, as it does in a spec.
func Eval(expr string, parts []types.Type) (types.Type, error) {
	pkg := types.NewPackage("spec", "spec")
	for i, part := range parts {
		if named, ok := part.(*types.Named); ok && named.TypeParams().Len() > named.TypeArgs().Len() {
			var own []types.Type
			for param := range named.TypeParams().TypeParams() {
				own = append(own, param)
			}
			var err error
			if part, err = types.Instantiate(nil, named, own, false); err != nil {
				return nil, err
			}
		}
		pkg.Scope().Insert(types.NewTypeName(token.NoPos, pkg, fmt.Sprint("_", i), part))
	}
	value, err := types.Eval(token.NewFileSet(), pkg, token.NoPos, expr)
	if err != nil {
		return nil, err
	}
	if !value.IsType() {
		return nil, errors.New("it is a value")
	}
	return value.Type, nil
}
