package checker

// AskOfWholeCycles turns off the short cut of cycle.go until the result is called.
func AskOfWholeCycles() (restore func()) {
	useChains = false
	return func() { useChains = true }
}
