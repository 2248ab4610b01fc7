// Package version names this build of vracheck.
package version

import "runtime/debug"

// String gives the module's version as the go command stamped it, or "devel".
func String() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
