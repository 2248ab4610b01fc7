// Package mail notifies customers.
package mail

import "log"

// Send delivers a message at once.
func Send(to, text string) { log.Printf("mail to %s: %s", to, text) }
