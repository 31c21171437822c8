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

// guardScript waits for the end of its input and then kills its process group.
const guardScript = `trap '' HUP INT TERM; read -r line; kill -s KILL 0`

// guardGroup adds to the leader's group a shell that kills the group when the
// host ends, since a host that is killed cannot do so itself. The shell reads a
// pipe that only the host holds open. Where there is no shell, the group goes
// unguarded. The caller must dismiss the guard once the leader has ended.
func guardGroup(leader *os.Process) (dismiss func()) {
	guard := exec.Command("/bin/sh", "-c", guardScript)
	guard.Env = []string{}
	guard.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: leader.Pid}
	pipe, err := guard.StdinPipe()
	if err != nil || guard.Start() != nil {
		return func() {}
	}
	return func() {
		pipe.Close()
		_ = guard.Wait() // it is always killed
	}
}

func killGroup(leader *os.Process) {
	_ = syscall.Kill(-leader.Pid, syscall.SIGKILL) // fails if the group is empty
}
