package experiments

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"tieline/experiments/internal/slurm"
	"tieline/results"
)

// Cluster says how to use Slurm. The partition, account, time and memory are in the spec.
type Cluster struct {
	// Command starts, on a node, a program that passes its two further arguments to RunTask.
	Command []string
	// Detach returns once the runs are queued, where the default is to follow them.
	Detach bool
}

// Submit is Run on a Slurm cluster whose nodes see the output folder. It queues, as job
// arrays, the runs that have no good record and are not in the queue already. Cancelling the
// context ends the following, and leaves the jobs alone.
func (e *Experiment) Submit(ctx context.Context, o Options, c Cluster) error {
	o = e.complete(o)
	if len(c.Command) == 0 {
		return errors.New("the cluster has no command for its tasks")
	}
	if err := e.check(); err != nil {
		return err
	}
	arraySize, err := slurm.MaxArraySize(ctx)
	if err != nil {
		return err
	}
	q, err := openQueue(o.Dir)
	if err != nil {
		return err
	}
	// The queue is read before the records, so a task that ends between the two is not missed.
	queued, err := q.poll(ctx)
	if err != nil {
		return unfinished(err)
	}
	if o.Rerun && len(queued) > 0 {
		return fmt.Errorf("cannot rerun while tasks of this folder are in the queue: wait, or end them with `scancel %s`", q.jobs())
	}
	status, store, err := e.begin(o)
	if err != nil {
		return err
	}
	missing := slices.DeleteFunc(slices.Clone(status.todo), func(t task) bool {
		_, waits := queued[t.run().ID()]
		return waits
	})
	if waiting := len(status.todo) - len(missing); waiting > 0 {
		o.Observer.Note(fmt.Sprintf("runs still in the queue, and not submitted again: %d (job %s)", waiting, q.jobs()))
	}
	if len(missing) > 0 {
		for packs := range slices.Chunk(e.slurm.pack(missing, arraySize), arraySize) {
			if err := e.submitArray(ctx, q, packs, c.Command, o.Observer); err != nil {
				return unfinished(err)
			}
		}
	}
	if c.Detach {
		return nil
	}
	return unfinished(q.follow(ctx, store, status.todo, o.Observer))
}

// submitArray writes the batch first, under the array's name. So whenever this process dies,
// the next one can tell what is in the queue.
func (e *Experiment) submitArray(ctx context.Context, q *queue, packs [][]task, command []string, observer Observer) error {
	array := e.slurm.resources(packs)
	array.Name, array.LogDir = fmt.Sprintf("tieline-%012x", rand.Uint64()>>16), q.dir
	here, err := os.Getwd()
	if err != nil {
		return err
	}
	b := &batch{Version: results.FormatVersion, Cores: max(e.slurm.array.CPUs, 1)}
	if b.SpecDir, err = filepath.Abs(filepath.Dir(e.file)); err != nil {
		return err
	}
	indices, runs := map[*group]int{}, 0
	for _, pack := range packs {
		b.add(pack, indices)
		runs += len(pack)
	}
	file := filepath.Join(q.dir, array.Name+batchSuffix)
	if err := os.MkdirAll(q.dir, 0o777); err != nil {
		return err
	}
	if err := b.write(file); err != nil {
		return err
	}
	array.Script = taskScript(here, e.slurm.setup, append(slices.Clone(command), file))
	id, err := array.Submit(context.WithoutCancel(ctx))
	if err != nil {
		return err
	}
	q.names, q.batches[array.Name] = append(q.names, array.Name), b
	observer.Note(fmt.Sprintf("submitted job %s: runs %d, tasks %d, logs in %s", id, runs, len(packs), q.dir))
	return nil
}

func taskScript(dir string, setup, words []string) string {
	for i, word := range words {
		words[i] = slurm.Quote(word)
	}
	// sbatch reads #SBATCH lines only before the first command, so no path can add one.
	lines := slices.Concat([]string{"#!/usr/bin/env bash", "set -e", "cd " + slurm.Quote(dir)}, setup,
		[]string{"exec " + strings.Join(words, " ") + ` "$SLURM_ARRAY_TASK_ID"`})
	return strings.Join(lines, "\n") + "\n"
}

// queue is the arrays of one output folder.
type queue struct {
	dir     string
	names   []string          // of the arrays that may still have tasks
	batches map[string]*batch // those that have been read
	jobIDs  map[string]bool   // at the last poll
}

func openQueue(out string) (*queue, error) {
	dir, err := filepath.Abs(filepath.Join(out, slurmFolder))
	if err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	q := &queue{dir: dir, batches: map[string]*batch{}}
	for _, entry := range entries {
		if name, isBatch := strings.CutSuffix(entry.Name(), batchSuffix); isBatch {
			q.names = append(q.names, name)
		}
	}
	return q, nil
}

// poll returns the IDs of the runs in the queue, and for each whether its task has started.
func (q *queue) poll(ctx context.Context) (map[string]bool, error) {
	tasks, err := slurm.Queue(ctx, q.names)
	if err != nil {
		return nil, err
	}
	queued, jobIDs := map[string]bool{}, map[string]bool{}
	for _, t := range tasks {
		if q.batches[t.Name] == nil {
			if q.batches[t.Name], err = readBatch(filepath.Join(q.dir, t.Name+batchSuffix)); err != nil {
				return nil, err
			}
		}
		runs, err := q.batches[t.Name].runs(t.Index)
		if err != nil {
			return nil, fmt.Errorf("job %s: %w", t.JobID, err)
		}
		for _, run := range runs {
			queued[run.ID()] = t.Started
		}
		jobIDs[t.JobID] = true
	}
	q.jobIDs = jobIDs
	return queued, nil
}

func (q *queue) jobs() string { return strings.Join(slices.Sorted(maps.Keys(q.jobIDs)), " ") }

// The pause between two looks at the queue grows, to spare the controller.
const (
	firstPause   = 500 * time.Millisecond
	longestPause = 30 * time.Second
	pollAttempts = 10 // in a row: a busy controller often times out
)

// follow returns when none of the runs is in the queue.
func (q *queue) follow(ctx context.Context, store *results.Store, left []task, observer Observer) error {
	lost, failures := 0, 0
	for pause := firstPause; len(left) > 0; pause = min(pause+pause/10, longestPause) {
		queued, err := q.poll(ctx)
		if failures++; err == nil {
			failures = 0
			left = slices.DeleteFunc(left, func(t task) bool {
				started, waits := queued[t.run().ID()]
				if waits && !started {
					return false
				}
				record, _ := store.Get(t.run()) // a damaged one counts as none
				// While the task runs, a failed record may be the old one that it will replace.
				ended := record != nil && (!waits || !record.Failed())
				if ended {
					observer.Ended(record)
				} else if !waits {
					lost++
				}
				return ended || !waits
			})
		} else if failures == pollAttempts {
			return err
		}
		if len(left) == 0 {
			break
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("%w; the jobs go on, and `scancel %s` ends them", context.Cause(ctx), q.jobs())
		case <-time.After(pause):
		}
	}
	if lost > 0 {
		return fmt.Errorf("runs whose task ended without their record, cancelled or out of time or memory: %d; the logs are in %s", lost, q.dir)
	}
	return nil
}
