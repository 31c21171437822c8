//go:build unix

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

// duplicate returns a file that shares a descriptor's position and mode, so that
// it writes where the shell's > or >> would.
func duplicate(descriptor int) (*os.File, error) {
	// The runtime has descriptors of its own, which are read-only or of no file type.
	var stat unix.Stat_t
	flags, err := unix.FcntlInt(uintptr(descriptor), unix.F_GETFL, 0)
	if err != nil || flags&unix.O_ACCMODE == unix.O_RDONLY || unix.Fstat(descriptor, &stat) != nil || stat.Mode&unix.S_IFMT == 0 {
		return nil, errors.New("the descriptor is not open for writing")
	}
	twin, err := unix.FcntlInt(uintptr(descriptor), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(twin), "/dev/fd/"+strconv.Itoa(descriptor)), nil
}

func mayWrite(path string) error { return unix.Access(path, unix.W_OK) }

// mayReplace foresees the refusals of a rename onto a file that may be written.
func mayReplace(path string, old fs.FileInfo) error {
	if isMountPoint(path) {
		return errors.New("the file is mounted by itself, and cannot be replaced; mount its folder, or redirect standard output to it")
	}
	folder, _ := filepath.Split(path)
	dir, err := os.Stat(folder + ".")
	if err != nil {
		return err
	}
	user := uint32(os.Geteuid())
	if dir.Mode()&fs.ModeSticky != 0 && user != 0 && user != statOf(old).Uid && user != statOf(dir).Uid {
		return errors.New("in this folder only the file's owner may replace it")
	}
	return nil
}

// copyOwner gives f the owner and group of old, or the group alone, since only
// root may give a file away.
func copyOwner(f *os.File, old fs.FileInfo) {
	stat := statOf(old)
	if f.Chown(int(stat.Uid), int(stat.Gid)) != nil {
		_ = f.Chown(-1, int(stat.Gid))
	}
}

func statOf(info fs.FileInfo) *syscall.Stat_t { return info.Sys().(*syscall.Stat_t) }
