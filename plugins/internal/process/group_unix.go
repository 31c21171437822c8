//go:build unix

package process

import (
	"os"
	"os/exec"
	"syscall"
)

// isolate gives the command its own process group, so that Ctrl-C reaches the
// host alone and the command's children can be killed with it.
func isolate(cmd *exec.Cmd) error {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	dieWithParent(cmd.SysProcAttr)
	return nil
}

func killGroup(leader *os.Process) {
	_ = syscall.Kill(-leader.Pid, syscall.SIGKILL) // fails if the group is empty
}
