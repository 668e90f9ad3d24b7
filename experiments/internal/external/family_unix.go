//go:build unix

package external

import (
	"bytes"
	"os"
	"os/exec"
	"strconv"
	"syscall"
)

// family is a program and all that it starts. They share a process group, whose leader is a
// watchdog: a shell that waits on a pipe from us, and ends the group if we die, even by
// kill -9.
type family struct {
	watchdog *exec.Cmd
	program  *os.Process
	mark     string // in the environment of each member
}

const watchdogScript = `read line; rm -rf -- "$1"; kill -s KILL 0`

func startFamily(cmd *exec.Cmd, scratch string) (*family, error) {
	f := &family{watchdog: exec.Command("/bin/sh", "-c", watchdogScript, "tieline-watchdog", scratch), mark: "TIELINE_SCRATCH=" + scratch}
	f.watchdog.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if _, err := f.watchdog.StdinPipe(); err != nil { // stays open until Wait
		return nil, err
	}
	if err := f.watchdog.Start(); err != nil {
		return nil, err
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: f.watchdog.Process.Pid}
	cmd.Env = append(cmd.Env, f.mark)
	if err := cmd.Start(); err != nil {
		f.kill()
		return nil, err
	}
	f.program = cmd.Process
	return f, nil
}

// kill ignores errors: each one means that the process has ended already.
func (f *family) kill() {
	_ = syscall.Kill(-f.watchdog.Process.Pid, syscall.SIGKILL)
	if f.program != nil {
		_ = f.program.Kill()
	}
	const rounds = 10 // a stray may start another while it is being found
	for range rounds {
		if !f.killStrays() {
			break
		}
	}
	_ = f.watchdog.Wait()
}

// killStrays ends the members that have left the group, as a daemon does, and reports
// whether there were any. On Linux, it finds them by their mark among the processes that are
// no older than the watchdog.
func (f *family) killStrays() (found bool) {
	born := startTime(f.watchdog.Process.Pid)
	if born == 0 {
		return false
	}
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		if err != nil || startTime(pid) < born {
			continue
		}
		if environment, _ := os.ReadFile("/proc/" + entry.Name() + "/environ"); bytes.Contains(environment, []byte(f.mark+"\x00")) {
			found = syscall.Kill(pid, syscall.SIGKILL) == nil || found
		}
	}
	return found
}

// startTime returns field 22 of /proc/PID/stat, in clock ticks since boot, or 0.
func startTime(pid int) uint64 {
	stat, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/stat")
	fields := bytes.Fields(stat[bytes.LastIndexByte(stat, ')')+1:]) // from field 3
	if len(fields) < 20 {
		return 0
	}
	ticks, _ := strconv.ParseUint(string(fields[22-3]), 10, 64)
	return ticks
}
