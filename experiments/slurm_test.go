package experiments

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"tieline/experiments/internal/slurm"
	"tieline/internal/testenv"
	"tieline/results"
)

func TestPackingKeepsEveryRunWithinTheTime(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		runs := make([]task, rapid.IntRange(1, 300).Draw(t, "runs"))
		for i := range runs {
			config := &results.Config{Settings: results.Settings{TimeLimit: rapid.SampledFrom([]float64{0, 0.1, 5, 60, 4000}).Draw(t, "limit")}}
			runs[i] = task{&group{Group: results.Group{Config: config}}, uint64(i)}
		}
		s := slurmSpec{array: slurm.Array{Time: time.Duration(rapid.IntRange(0, 7200).Draw(t, "time")) * time.Second}}
		size := rapid.IntRange(1, 50).Draw(t, "array size")
		packs := s.pack(runs, size)
		if !slices.Equal(slices.Concat(packs...), runs) || s.array.Time == 0 && len(packs) > size {
			t.Fatalf("%d packs do not hold the runs within one array of %d", len(packs), size)
		}
		asked := s.resources(packs).Time
		for _, pack := range packs {
			seconds := 0.0
			for _, run := range pack {
				seconds += run.Settings.TimeLimit
			}
			if asked > 0 && seconds > asked.Seconds() && (len(pack) > 1 || s.array.Time == 0) {
				t.Fatalf("a task of %d runs may take %v s, and has %v", len(pack), seconds, asked)
			}
		}
	})
}

// cluster is an experiment on the test cluster, in folders whose names a shell would misread.
type cluster struct {
	*Experiment
	t    *testing.T
	dir  string
	open func() // lets the seeds from 3 on end
}

func newCluster(t *testing.T, spec string) *cluster {
	// Never the cluster that a user may be logged in to.
	if os.Getenv("TIELINE_TEST_SLURM") == "" {
		testenv.Missing(t, `no test cluster: start one with eval "$(.ci/slurm start)"`)
	}
	t.Parallel()
	home := filepath.Join(t.TempDir(), `it's a "50%j" $HOME; `+"`id` ž")
	c := &cluster{t: t, dir: filepath.Join(home, "out 'put' %a")}
	c.Experiment, c.open = gatedSpec(t, home, spec)
	t.Cleanup(func() {
		if jobs := c.jobs(); len(jobs) > 0 {
			_ = exec.Command("scancel", jobs...).Run()
		}
	})
	return c
}

func (c *cluster) submit(ctx context.Context, detach bool) (*diary, error) {
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	d := new(diary)
	return d, c.Submit(ctx, Options{Dir: c.dir, Observer: d}, Cluster{Command: []string{program, "task"}, Detach: detach})
}

// wantSubmitted submits, and checks the notes for the given texts, one each.
func (c *cluster) wantSubmitted(detach bool, want ...string) *diary {
	c.t.Helper()
	d, err := c.submit(c.t.Context(), detach)
	if err != nil || !slices.EqualFunc(d.notes, want, strings.Contains) {
		c.t.Fatalf("%v; notes %q, want %q", err, d.notes, want)
	}
	return d
}

func (c *cluster) jobs() []string {
	q, err := openQueue(c.dir)
	if err == nil {
		_, err = q.poll(context.Background())
	}
	if err != nil {
		c.t.Error(err)
		return nil
	}
	return strings.Fields(q.jobs())
}

func (c *cluster) command(name string, args ...string) string {
	output, err := exec.Command(name, args...).CombinedOutput()
	if err != nil {
		c.t.Errorf("%s: %v: %s", name, err, output)
	}
	return string(output)
}

func TestSlurmGivesALocalRunsAnswers(t *testing.T) {
	// The test cluster's arrays hold 5 tasks.
	c := newCluster(t, "cases: [{case: bus33, label: \"a 'b' $c\", vmin: 0.85}, bus16]\nseeds: 7\nslurm: {runs_per_task: 2}")
	c.open()
	d := c.wantSubmitted(false, "runs 10, tasks 5", "runs 4, tasks 2")
	if len(d.ran) != 14 || d.ran[0].Provenance.Mode != results.Slurm || d.ran[0].Provenance.Threads != 1 {
		t.Errorf("followed %d runs", len(d.ran))
	}
	if logs, _ := os.ReadDir(filepath.Join(c.dir, slurmFolder)); len(logs) != 2+7 {
		t.Errorf("want 2 batches and 7 logs, got %v", logs)
	}
	wantUnbroken(t, c.Experiment, c.dir)
	c.wantSubmitted(false)
}

func TestSlurmPicksUpWhatWasCancelled(t *testing.T) {
	c := newCluster(t, "cases: bus16\nseeds: 8\nslurm: {runs_per_task: 2, max_parallel: 1, partition: short, account: grid, time: 5m, memory: 300M}")
	c.dir += `\n`
	c.wantSubmitted(true, "runs 8, tasks 4")
	await(t, "the first task", func() bool { return len(recordFiles(c.dir)) == 2 })
	job := c.jobs()[0]
	if got := c.command("squeue", "-h", "-j", job+"_3", "-o", "%P %a %l %m"); got != "short grid 5:00 300M\n" {
		t.Errorf("the job has %q", got)
	}
	c.wantSubmitted(true, "not submitted again: 6")

	c.command("scancel", job+"_3")
	c.wantSubmitted(true, "not submitted again: 4", "runs 2, tasks 1")

	// Cancelling everything under a follower ends it, with the count of what is missing.
	d, followed := &canceller{c: c}, Cluster{Command: []string{"unused"}}
	err := c.Submit(t.Context(), Options{Dir: c.dir, Observer: d}, followed)
	if !errors.Is(err, ErrUnfinished) || !strings.Contains(err.Error(), "out of time or memory: 6") {
		t.Fatalf("got %v", err)
	}
	await(t, "the tasks' end", func() bool { return c.command("squeue", "-h", "-j", job) == "" })
	c.open()
	c.wantSubmitted(false, "tasks")
	wantUnbroken(t, c.Experiment, c.dir)
}

// canceller ends the folder's jobs once Submit has seen them in the queue.
type canceller struct {
	silence
	c *cluster
}

func (o *canceller) Note(string) { o.c.command("scancel", o.c.jobs()...) }

func TestSlurmRefusalIsPassedOn(t *testing.T) {
	c := newCluster(t, "cases: bus16\nslurm: {partition: absent}")
	if _, err := c.submit(t.Context(), false); err == nil || !strings.Contains(err.Error(), "invalid partition") {
		t.Errorf("got %v", err)
	}
}
