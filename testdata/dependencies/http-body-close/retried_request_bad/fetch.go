// Package fetch tries a request again until it gets a good reply.
package fetch

import (
	"errors"
	"io"
	"net/http"

	"github.com/cenkalti/backoff/v4"
)

func Page(url string) ([]byte, error) {
	var resp *http.Response
	err := backoff.Retry(func() (err error) {
		if resp, err = http.Get(url); err != nil { // want http-body-close
			return err
		}
		if resp.StatusCode >= 500 {
			return errors.New(resp.Status)
		}
		return nil
	}, backoff.NewExponentialBackOff())
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	return io.ReadAll(resp.Body)
}

func Returned(url string) error {
	resp, err := backoff.RetryWithData(func() (*http.Response, error) { return http.Get(url) }, backoff.NewExponentialBackOff())
	if err != nil {
		return err
	}
	return resp.Body.Close()
}
