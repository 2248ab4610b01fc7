//go:build !unix

package usage

import "os"

func spent() Cost { return Cost{} }

// Peak is not known on this system.
func Peak(*os.ProcessState) int64 { return 0 }
