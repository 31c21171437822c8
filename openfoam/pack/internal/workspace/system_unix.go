//go:build unix

package workspace

import (
	"errors"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// lock waits for the lock on f. Where there are no locks, tryLock fails too.
func lock(f *os.File) {
	for err := error(syscall.EINTR); errors.Is(err, syscall.EINTR); {
		err = unix.Flock(int(f.Fd()), unix.LOCK_EX)
	}
}

func tryLock(f *os.File) bool { return unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB) == nil }

func syncFolder(open func(string) (*os.File, error), name string) error {
	f, err := open(name)
	if err != nil {
		return err
	}
	defer f.Close()
	err = f.Sync()
	if errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return nil // the file system has no such thing
	}
	return err
}
