//go:build unix

package atomicfile

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func holds(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %.20q, %v; want %q", path, got, err, want)
	}
}

func TestFailureLeavesNoTrace(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, Write(t.Context(), "a", text("old")))
	broken := errors.New("broken")
	err := WriteAll(t.Context(), File{"a", text(strings.Repeat("new", 1<<16))}, File{"b", func(io.Writer) error { return broken }})
	if !errors.Is(err, broken) {
		t.Errorf("failure gives %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	err = Write(ctx, "a", func(w io.Writer) error {
		defer cancel()
		return text("new")(w)
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("cancellation gives %v", err)
	}
	holds(t, "a", "old")
	if entries, _ := os.ReadDir("."); len(entries) != 1 {
		t.Errorf("folder holds %v", entries)
	}
	if err := Write(t.Context(), "absent/a", text("")); err == nil || err.Error() != "writing absent/a: no such file or directory" {
		t.Errorf("absent folder gives %v", err)
	}
}

func TestKeepsLinksAndPermissions(t *testing.T) {
	dir := t.TempDir()
	link, target := filepath.Join(dir, "link"), filepath.Join(dir, "target")
	must(t, os.Symlink("target", link))
	must(t, Write(t.Context(), link, text("first")))
	must(t, os.Chmod(target, 0o662))
	must(t, Write(t.Context(), link, text("second")))
	holds(t, target, "second")
	if info, err := os.Stat(target); err != nil || info.Mode() != 0o662 {
		t.Errorf("target is %v, %v", info, err)
	}
	must(t, os.Chmod(target, 0o444))
	if err := Write(t.Context(), link, text("third")); os.Geteuid() != 0 && !errors.Is(err, os.ErrPermission) {
		t.Errorf("read-only file gives %v", err)
	}
}

func TestWritesThroughAPipe(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	must(t, syscall.Mkfifo(path, 0o600))
	r, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	must(t, err)
	defer r.Close()
	must(t, Write(t.Context(), path, text("through")))
	if got, err := io.ReadAll(r); err != nil || string(got) != "through" {
		t.Errorf("pipe gives %q, %v", got, err)
	}
}
