//go:build unix && !linux

package process

import (
	"os/exec"
	"strconv"
	"strings"
	"syscall"
)

// dieWithParent does nothing here: the guard of the group ends the plugin.
func dieWithParent(*syscall.SysProcAttr) {}

func groupBusy(group int) (bool, error) {
	table, err := exec.Command("/bin/ps", "-A", "-o", "pgid=", "-o", "state=").Output()
	for line := range strings.Lines(string(table)) {
		f := strings.Fields(line)
		if len(f) == 2 && f[0] == strconv.Itoa(group) && strings.ContainsAny(f[1][:1], "RDU") {
			return true, nil
		}
	}
	return false, err
}
