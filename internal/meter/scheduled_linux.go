package meter

import (
	"os"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// scheduled returns the time that all threads have spent on a core and in the queue for one.
// The wait is the second field of schedstat, in nanoseconds. Its first field lags by a tick
// for a thread that is running, so the other value comes from getrusage.
func scheduled() (running, waiting time.Duration) {
	const tasks = "/proc/self/task/"
	threads, _ := os.ReadDir(tasks)
	for _, thread := range threads {
		text, _ := os.ReadFile(tasks + thread.Name() + "/schedstat")
		if fields := strings.Fields(string(text)); len(fields) >= 2 {
			waited, _ := strconv.ParseInt(fields[1], 10, 64)
			waiting += time.Duration(waited)
		}
	}
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // without it, the time is not known
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()), waiting
}
