//go:build !linux

package meter

import "time"

// scheduled has nothing to report where the system does not count waits.
func scheduled() (running, waiting time.Duration) { return 0, 0 }
