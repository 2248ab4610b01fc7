package replay

// A sync.RWMutex counts its readers, and a clause cannot. After two RLocks, a second
// RUnlock in a row looks like one too many, so replay keeps the count that the mutex does.

// countReaders notes a call that may take or release a read lock, and reports whether it releases one that the run holds.
func (x *execution) countReaders(t *target) (releases bool) {
	if !isOfPackage(t.callee.Func, "sync") || t.receiver.term == nil {
		return false
	}
	switch mutex := identity(t.receiver.term).variable(); t.callee.Func.Name() {
	case "RLock":
		mutex.readers++
	case "RUnlock":
		releases = mutex.readers > 0
		mutex.readers = max(mutex.readers-1, 0)
	}
	return releases
}
