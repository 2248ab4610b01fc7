// Package login has a helper whose nil must mean that it has not answered.
package login

import (
	"net/http"

	"github.com/labstack/echo/v4"
)

func signIn(c echo.Context) error {
	if c.FormValue("code") == "" {
		return echo.ErrUnauthorized
	}
	return nil
}

func Page(c echo.Context) error {
	if err := signIn(c); err != nil {
		return c.String(http.StatusForbidden, "try again")
	}
	return c.Redirect(http.StatusFound, "/home")
}
