package atomicfile

import (
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// copyAttributes gives f the extended attributes of the file at path, among
// which is its access control list.
func copyAttributes(f *os.File, path string) {
	const most = 64 << 10 // bytes in the list of names, and in a value
	buffer := make([]byte, most)
	size, err := unix.Listxattr(path, buffer)
	if err != nil {
		return
	}
	for name := range strings.SplitSeq(string(buffer[:size]), "\x00") {
		size, err := unix.Getxattr(path, name, buffer)
		if err == nil {
			_ = unix.Fsetxattr(int(f.Fd()), name, buffer[:size], 0)
		}
	}
}

func isMountPoint(path string) bool {
	var stat unix.Statx_t
	err := unix.Statx(unix.AT_FDCWD, path, 0, 0, &stat)
	return err == nil && stat.Attributes&unix.STATX_ATTR_MOUNT_ROOT != 0
}
