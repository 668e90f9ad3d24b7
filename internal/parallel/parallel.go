// Package parallel runs numbered tasks on a few goroutines.
package parallel

import (
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// For runs task(0) to task(count-1), started in that order, on at most threads goroutines,
// of which the caller's is one. A panic in a task is raised again in the caller, where
// solver.Solve turns it into a failed run.
func For(threads, count int, task func(i int)) {
	var (
		next    atomic.Int64
		crash   atomic.Pointer[string]
		workers sync.WaitGroup
	)
	work := func() {
		defer func() {
			if cause := recover(); cause != nil {
				crash.Store(new(fmt.Sprintf("%v\n%s", cause, debug.Stack())))
			}
		}()
		for i := int(next.Add(1)) - 1; i < count; i = int(next.Add(1)) - 1 {
			task(i)
		}
	}
	for range min(threads, count) - 1 {
		workers.Go(work)
	}
	work()
	workers.Wait()
	if cause := crash.Load(); cause != nil {
		panic(*cause)
	}
}
