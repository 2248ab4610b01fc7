package store

import "os"

// Load is exported, but only for the command that this package lies beneath.
func Load(name string) error {
	f, err := os.Open(name) // unconfirmed ends the process
	if err != nil {
		return err
	}
	if _, err := f.Stat(); err != nil {
		return err
	}
	return f.Close()
}
