// Package auth decides who may change an order.
package auth

import (
	"errors"
	"strings"
)

// ErrDenied refuses a user.
var ErrDenied = errors.New("permission denied")

// Check returns nil if the order belongs to the user.
func Check(user, order string) error {
	if !strings.HasPrefix(order, user+"/") {
		return ErrDenied
	}
	return nil
}
