// Package slurm talks to a cluster through Slurm's own programs: scontrol, sbatch and squeue.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Array is a job array to submit. A field that is zero takes the cluster's default.
type Array struct {
	Name   string
	Tasks  int    // numbered from 0
	AtOnce int    // the most tasks that run at the same time
	Script string // what each task runs
	LogDir string // an absolute path; gets a file NAME-TASK.log for each task

	Partition, Account, Memory string
	Time                       time.Duration // of each task
	CPUs                       int
	Options                    []string // further arguments of sbatch
}

// Submit queues the array and returns its job id.
func (a *Array) Submit(ctx context.Context) (string, error) {
	indices := "0-" + strconv.Itoa(a.Tasks-1)
	if a.AtOnce > 0 {
		indices += "%" + strconv.Itoa(a.AtOnce)
	}
	var args []string
	add := func(given bool, flag, value string) {
		if given {
			args = append(args, flag+"="+value)
		}
	}
	add(a.Partition != "", "--partition", a.Partition)
	add(a.Account != "", "--account", a.Account)
	add(a.Memory != "", "--mem", a.Memory)
	add(a.Time > 0, "--time", strconv.Itoa(int((a.Time+time.Minute-1)/time.Minute)))
	add(a.CPUs > 0, "--cpus-per-task", strconv.Itoa(a.CPUs))
	// Of an option that is given twice sbatch takes the last, so these cannot be replaced.
	args = slices.Concat(args, a.Options, []string{
		"--parsable", "--nodes=1", "--ntasks=1", "--job-name=" + a.Name, "--array=" + indices,
		"--output=" + a.logPattern(), "--open-mode=append",
	})
	cmd := exec.CommandContext(ctx, "sbatch", args...)
	cmd.Stdin = strings.NewReader(a.Script)
	printed, err := output(cmd)
	id, _, _ := strings.Cut(strings.TrimSpace(printed), ";")
	return id, err
}

// logPattern follows "filename pattern" in sbatch(1). A backslash turns all replacement off,
// so in a folder that has one, the tasks share a log.
func (a *Array) logPattern() string {
	path := filepath.Join(a.LogDir, a.Name)
	if strings.Contains(path, `\`) {
		return strings.ReplaceAll(path, `\`, `\\`) + ".log"
	}
	return strings.ReplaceAll(path, "%", "%%") + "-%a.log"
}

var arrayLimit = regexp.MustCompile(`(?i)(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

// MaxArraySize returns the most tasks that the cluster takes in one array.
func MaxArraySize(ctx context.Context) (int, error) {
	config, err := output(exec.CommandContext(ctx, "scontrol", "show", "config"))
	if err != nil {
		return 0, err
	}
	var limits []int
	for _, match := range arrayLimit.FindAllStringSubmatch(config, -1) {
		limit, _ := strconv.Atoi(match[1])
		limits = append(limits, limit)
	}
	if len(limits) == 0 || slices.Min(limits) == 0 {
		return 0, errors.New("the cluster takes no job arrays: `scontrol show config` gives no MaxArraySize above 0")
	}
	return slices.Min(limits), nil
}

// Task is a task of an array that waits or runs.
type Task struct {
	Name, JobID string // the array's
	Index       int
	Started     bool
}

// Queue returns the tasks of the named arrays that wait or run. One that is ending, as after
// scancel, is not among them.
func Queue(ctx context.Context, names []string) ([]Task, error) {
	if len(names) == 0 {
		return nil, nil
	}
	cmd := exec.CommandContext(ctx, "squeue", "--all", "--array", "--noheader", "--name="+strings.Join(names, ","), "--format=%j %F %K %T")
	// A user's SQUEUE_STATES or SQUEUE_PARTITION would hide tasks.
	cmd.Env = slices.DeleteFunc(cmd.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "SQUEUE_") })
	printed, err := output(cmd)
	if err != nil {
		return nil, err
	}
	var tasks []Task
	for line := range strings.Lines(printed) {
		var t Task
		var state string
		if _, err := fmt.Sscan(line, &t.Name, &t.JobID, &t.Index, &state); err != nil {
			return nil, fmt.Errorf("cannot read squeue's line %q: %w", line, err)
		}
		if t.Started = state != "PENDING"; state != "COMPLETING" {
			tasks = append(tasks, t)
		}
	}
	return tasks, nil
}

func output(cmd *exec.Cmd) (string, error) {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	printed, err := cmd.Output()
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return "", fmt.Errorf("%w: Slurm's programs sbatch, squeue and scontrol are needed, as on a cluster's login node", err)
	case err != nil:
		return "", fmt.Errorf("%s: %w: %s", cmd.Args[0], err, strings.TrimSpace(stderr.String()))
	}
	return string(printed), nil
}

// Quote makes text one word of a POSIX shell.
func Quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

var clockTime = regexp.MustCompile(`^(?:(\d{1,4})-)?(\d{1,6})(?::(\d{1,2}))?(?::(\d{1,2}))?$`)

// ParseTime reads a time as Go writes it (1h30m), or in any of Slurm's forms: M, M:S, H:M:S,
// D-H, D-H:M and D-H:M:S.
func ParseTime(text string) (time.Duration, error) {
	written := text
	if match := clockTime.FindStringSubmatch(text); match != nil {
		days, parts := match[1], match[2:]
		if days == "" && parts[2] == "" {
			parts = []string{"", parts[0], parts[1]}
		}
		count, _ := strconv.Atoi(days)
		text = fmt.Sprintf("%dh0%sh0%sm0%ss", 24*count, parts[0], parts[1], parts[2])
	}
	d, err := time.ParseDuration(text)
	if err != nil || d <= 0 {
		return 0, fmt.Errorf("time must be like 30m, 2h, 01:30:00 or 2-00:00:00, not %q", written)
	}
	return d, nil
}
