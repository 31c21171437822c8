//go:build !unix

package process

import (
	"errors"
	"os"
	"os/exec"
)

var errNotUnix = errors.New("plugins need a Unix system")

func isolate(*exec.Cmd) error { return errNotUnix }

func guardGroup(*os.Process) (dismiss func()) { return func() {} }

func killGroup(*os.Process) {}

func groupBusy(int) (bool, error) { return false, errNotUnix }
