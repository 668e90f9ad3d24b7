//go:build !unix

package external

import (
	"os"
	"os/exec"
	"strconv"
)

// family is a program and all that it starts.
type family struct{ program *os.Process }

func startFamily(cmd *exec.Cmd, _ string) (*family, error) {
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	return &family{cmd.Process}, nil
}

// kill ends the program's tree with Windows's own tool, if the program still runs.
func (f *family) kill() {
	if f.program.WithHandle(func(uintptr) {
		_ = exec.Command("taskkill", "/T", "/F", "/PID", strconv.Itoa(f.program.Pid)).Run()
	}) == nil {
		_ = f.program.Kill()
	}
}
