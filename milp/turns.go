package milp

import (
	"context"
	"fmt"
	"runtime/debug"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"
)

// turn is how long a worker keeps a thread while others wait for one.
const turn = 50 * time.Millisecond

// worker is a goroutine that shares a few threads with others, first come, first served. So a
// long search starves no other, and who runs when changes no answer.
type worker struct {
	ctx     context.Context
	threads *semaphore.Weighted
	since   time.Time // when it took its thread; zero while it has none
}

// pause waits for the worker's next turn if this one is over. It fails once the context has ended.
func (w *worker) pause() error {
	if time.Since(w.since) > turn {
		w.release()
		if err := w.threads.Acquire(w.ctx, 1); err != nil {
			return err
		}
		w.since = time.Now()
	}
	return w.ctx.Err()
}

func (w *worker) release() {
	if !w.since.IsZero() {
		w.threads.Release(1)
		w.since = time.Time{}
	}
}

// delegate runs each task in a worker of its own, and waits without a thread. The first error,
// which may be a panic, stops the others.
func (w *worker) delegate(count int, task func(i int, w *worker) error) error {
	w.release()
	group, ctx := errgroup.WithContext(w.ctx)
	for i := range count {
		group.Go(func() (err error) {
			other := &worker{ctx: ctx, threads: w.threads}
			defer func() {
				if cause := recover(); cause != nil {
					err = fmt.Errorf("the search crashed: %v\n%s", cause, debug.Stack())
				}
				other.release()
			}()
			if err := other.pause(); err != nil {
				return err
			}
			return task(i, other)
		})
	}
	return group.Wait()
}
