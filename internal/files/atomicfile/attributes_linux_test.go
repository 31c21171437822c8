package atomicfile

import (
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"
)

func TestKeepsExtendedAttributes(t *testing.T) {
	path := filepath.Join(t.TempDir(), "tagged")
	must(t, Write(t.Context(), path, text("old")))
	if err := unix.Setxattr(path, "user.run", []byte("seven"), 0); err != nil {
		t.Skip("the file system has no extended attributes:", err)
	}
	must(t, Write(t.Context(), path, text("new")))
	value := make([]byte, 16)
	size, err := unix.Getxattr(path, "user.run", value)
	must(t, err)
	if string(value[:size]) != "seven" {
		t.Errorf("the attribute is %q", value[:size])
	}
}
