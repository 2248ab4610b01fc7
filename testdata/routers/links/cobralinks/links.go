// Package cobralinks has hooks for cobra. Those whose names end in E may fail.
package cobralinks

import (
	"errors"

	"github.com/spf13/cobra"

	"routers/trace"
)

func either() error {
	if trace.Choose() {
		return errors.New("refused")
	}
	return nil
}

func M0(*cobra.Command, []string)        { trace.Mark(0) }
func M1(*cobra.Command, []string)        { trace.Mark(1) }
func M2(*cobra.Command, []string)        { trace.Mark(2) }
func M0E(*cobra.Command, []string) error { trace.Mark(3); return nil }
func M1E(*cobra.Command, []string) error { trace.Mark(4); return either() }
func M2E(*cobra.Command, []string) error { trace.Mark(5); return either() }
