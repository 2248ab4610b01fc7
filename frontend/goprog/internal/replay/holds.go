package replay

// A mutex knows how often it is held, and a clause sees only its last events. After two RLocks, a second
// RUnlock in a row looks like one too many; so does an Unlock after a TryLock that fails because the run
// itself has the lock. So replay keeps the counts that the mutex does.

// holds are the locks that the run has taken of one mutex, and not released.
type holds struct {
	readers, writers int16
	looksFree        bool // its last event was a release, or an attempt
}

// countHolds notes a call that may be of a mutex, and reports whether it releases a lock that the run holds, though it seems not to.
func (x *execution) countHolds(t *target) (isMisleading bool) {
	if !isOfPackage(t.callee.Func, "sync") || t.receiver.term == nil {
		return false
	}
	h := &identity(t.receiver.term).variable().holds
	name, count := t.callee.Func.Name(), &h.writers
	if name == "RLock" || name == "RUnlock" {
		count = &h.readers
	}
	switch name {
	case "Lock", "RLock":
		*count, h.looksFree = *count+1, false
	case "Unlock", "RUnlock":
		isMisleading = *count > 0 && h.looksFree
		*count, h.looksFree = max(*count-1, 0), true
	case "TryLock", "TryRLock":
		h.looksFree = true
	}
	return isMisleading
}
