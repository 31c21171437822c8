package process

import (
	"bytes"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
)

func dieWithParent(attr *syscall.SysProcAttr) { attr.Pdeathsig = syscall.SIGKILL }

func groupBusy(group int) (bool, error) {
	busy, err := threadsBusy(group)
	if busy || err != nil {
		return busy, err
	}
	all, err := os.ReadDir("/proc")
	for _, entry := range all {
		pid, err := strconv.Atoi(entry.Name())
		if err != nil || pid == group {
			continue
		}
		g, err := syscall.Getpgid(pid)
		if err != nil || g != group {
			continue
		}
		busy, _ := threadsBusy(pid) // it may have just ended
		if busy {
			return true, nil
		}
	}
	return false, err
}

func threadsBusy(pid int) (bool, error) {
	dir := filepath.Join("/proc", strconv.Itoa(pid), "task")
	threads, err := os.ReadDir(dir)
	for _, thread := range threads {
		// The state follows the program's name, which is in brackets.
		stat, _ := os.ReadFile(filepath.Join(dir, thread.Name(), "stat")) // it may have just ended
		state := stat[bytes.LastIndexByte(stat, ')')+1:]
		if bytes.HasPrefix(state, []byte(" R")) || bytes.HasPrefix(state, []byte(" D")) {
			return true, nil
		}
	}
	return false, err
}
