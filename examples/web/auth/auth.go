// Package auth says who may change the catalogue.
package auth

import (
	"errors"
	"net/http"
	"os"
)

// Check fails unless the request comes from a librarian.
func Check(r *http.Request) error {
	if token := os.Getenv("LIBRARIAN_TOKEN"); token == "" || r.Header.Get("X-Token") != token {
		return errors.New("not a librarian")
	}
	return nil
}

// Require is middleware that turns everyone else away.
func Require(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if err := Check(r); err != nil {
			http.Error(w, err.Error(), http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}
