// Package echo5links has links for version 5 of echo.
package echo5links

import (
	"net/http"

	"github.com/labstack/echo/v5"

	"routers/links/httplinks"
	"routers/trace"
)

func M0(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c *echo.Context) error {
		trace.Mark(0)
		defer trace.Mark(1)
		return next(c)
	}
}

func M1(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c *echo.Context) error {
		if trace.Mark(2); trace.Choose() {
			return echo.ErrForbidden
		}
		return next(c)
	}
}

var M2 = echo.WrapMiddleware(httplinks.M2)

// M3 may leave a value, which M4 looks for.
func M3(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c *echo.Context) error {
		if trace.Choose() {
			trace.Mark(5)
			c.Set("user", "somebody")
		}
		return next(c)
	}
}

func M4(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c *echo.Context) error {
		if c.Get("user") == nil {
			trace.Mark(6)
		}
		return next(c)
	}
}

func H0(*echo.Context) error { trace.Mark(10); return nil }
func H1(*echo.Context) error { trace.Mark(11); return nil }

var H2 = echo.WrapHandler(http.HandlerFunc(httplinks.H2))
