package milp

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"sync/atomic"
	"syscall"
)

// A child reads a job from its standard input, and writes reports to a pipe of its own, all as
// JSON. Any further input tells it to stop and report. The end of its input means that the
// parent is gone, however that came about, and ends it at once.
const (
	childVariable = "TIELINE_HIGHS_CHILD"
	reportsFile   = 3 // the descriptor; HiGHS may print to standard output
)

var isolated atomic.Bool

// Isolate makes every later solve call HiGHS in a child process, so that a crash there becomes
// a failed run, and one that hangs can be ended. The child is this program, started again:
// call Isolate first in main, since in the child it does the work and exits. Without it, solves
// run in the caller's process.
func Isolate() {
	if os.Getenv(childVariable) == "" {
		isolated.Store(true)
		return
	}
	if err := serve(os.Stdin, os.NewFile(reportsFile, "reports")); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

func serve(in io.Reader, out io.Writer) error {
	// A terminal or a batch system signals the whole group. The parent decides what follows.
	signal.Ignore(os.Interrupt, syscall.SIGTERM)
	var j job
	decoder, encoder := json.NewDecoder(in), json.NewEncoder(out)
	if err := decoder.Decode(&j); err != nil {
		return fmt.Errorf("%s is set, but no job came: %w", childVariable, err)
	}
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	go func() {
		for decoder.Decode(new(bool)) == nil {
			stop()
		}
		os.Exit(1)
	}()
	var err error
	j.run(ctx, func(r report) { err = encoder.Encode(r) })
	return err
}

// runInChild is job.run in a child process. That is told to stop when ctx ends, and is killed
// when abandon ends.
func runInChild(ctx, abandon context.Context, j job, receive func(report)) error {
	program, err := ownProgram()
	if err != nil {
		return err
	}
	reports, childEnd, err := os.Pipe()
	if err != nil {
		return err
	}
	defer reports.Close()
	var complaints bytes.Buffer
	child := exec.CommandContext(abandon, program)
	child.Args = []string{os.Args[0], "(HiGHS)"}
	child.Env, child.ExtraFiles, child.Stderr = append(os.Environ(), childVariable+"=1"), []*os.File{childEnd}, &complaints
	input, err := child.StdinPipe()
	if err == nil {
		err = child.Start()
	}
	if childEnd.Close(); err != nil {
		return fmt.Errorf("cannot start the process for HiGHS: %w", err)
	}
	go func() {
		// A failure to write means that the child has ended, which Wait reports.
		encoder := json.NewEncoder(input)
		if encoder.Encode(j) != nil {
			input.Close()
		}
		select {
		case <-ctx.Done():
			_ = encoder.Encode(true)
		case <-abandon.Done():
		}
	}()
	finished := false
	for decoder := json.NewDecoder(reports); !finished; {
		var r report
		if decoder.Decode(&r) != nil {
			break
		}
		receive(r)
		finished = r.Last
	}
	input.Close()
	if err := child.Wait(); !finished && abandon.Err() == nil {
		cause, _, _ := strings.Cut(strings.TrimSpace(complaints.String()), "\n")
		return fmt.Errorf("the process that runs HiGHS crashed (%s)", strings.TrimSuffix(fmt.Sprint(err, ": ", cause), ": "))
	}
	return nil
}

// ownProgram returns a path to the running program. Linux's holds even after the file was
// replaced by a new build.
func ownProgram() (string, error) {
	const running = "/proc/self/exe"
	if _, err := os.Stat(running); err == nil {
		return running, nil
	}
	return os.Executable()
}
