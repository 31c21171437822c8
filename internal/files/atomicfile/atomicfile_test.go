//go:build unix

package atomicfile

import (
	"context"
	"errors"
	"fmt"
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

func TestWritesWhereADescriptorStands(t *testing.T) {
	t.Chdir(t.TempDir())
	f, err := os.Create("log")
	must(t, err)
	defer f.Close()
	name := fmt.Sprintf("/dev/fd/%d", f.Fd())
	must(t, os.Symlink(name, "link"))
	must(t, text("1")(f))
	must(t, Write(t.Context(), name, text("2")))
	must(t, Write(t.Context(), "link", text("3")))
	must(t, text("4")(f))
	holds(t, "log", "1234")

	readOnly, err := os.Open("log")
	must(t, err)
	defer readOnly.Close()
	if Check(fmt.Sprintf("/dev/fd/%d", readOnly.Fd())) == nil {
		t.Error("a descriptor that is open for reading passes")
	}
}

const otherUser, otherGroup = 4321, 8765

func TestRootKeepsTheOwner(t *testing.T) {
	path := filepath.Join(t.TempDir(), "theirs")
	must(t, os.WriteFile(path, nil, 0o640))
	if os.Chown(path, otherUser, otherGroup) != nil {
		t.Skip("only root can give a file away")
	}
	must(t, Write(t.Context(), path, text("new")))
	info, err := os.Stat(path)
	must(t, err)
	if statOf(info).Uid != otherUser || statOf(info).Gid != otherGroup || info.Mode() != 0o640 {
		t.Errorf("the file is %v of %d:%d", info.Mode(), statOf(info).Uid, statOf(info).Gid)
	}
}

func TestCheckForeseesARefusal(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.Chmod(".", os.ModeSticky|0o777))
	must(t, os.Mkdir("closed", 0o555))
	must(t, os.WriteFile("read-only", nil, 0o444))
	refused := []string{"closed/new", "read-only", "absent/new", "read-only/new", strings.Repeat("n", 300)}
	if os.Geteuid() == 0 {
		must(t, os.WriteFile("theirs", nil, 0o666))
		must(t, os.Chmod("theirs", 0o666))
		refused = append(refused, "theirs")
		if err := syscall.Seteuid(otherUser); err != nil {
			t.Skip("root may write anything, and cannot be another user here")
		}
		defer func() { must(t, syscall.Seteuid(0)) }()
	}
	for _, path := range refused {
		if Check(path) == nil || Write(t.Context(), path, text("new")) == nil {
			t.Errorf("%.20s passes", path)
		}
	}
	if (Folder{Path: "closed/a/b"}).Check() == nil {
		t.Error("a folder that cannot be made passes")
	}
	must(t, Write(t.Context(), "mine", text("old")))
	for _, err := range []error{Check("mine"), Check("new"), Folder{Path: "a/b"}.Check()} {
		must(t, err)
	}
	holds(t, "mine", "old")
	left, _ := filepath.Glob("[.an]*")
	if left != nil {
		t.Errorf("checking left %v", left)
	}
}

func TestFoldersAreMadeWholeOrNotAtAll(t *testing.T) {
	t.Chdir(t.TempDir())
	folders := []Folder{{"a/b", func(name string) bool { return strings.HasPrefix(name, "part") }}}
	broken := errors.New("broken")
	err := WriteAllIn(t.Context(), folders, File{"a/b/part1", func(io.Writer) error { return broken }})
	if _, statErr := os.Stat("a"); !errors.Is(err, broken) || statErr == nil {
		t.Errorf("failure gives %v, and the folder %v", err, statErr)
	}
	must(t, WriteAllIn(t.Context(), folders, File{"a/b/part1", text("old")}, File{"a/b/part2", text("old")}, File{"a/b/notes", text("")}))
	if err := WriteAllIn(t.Context(), folders, File{"a/b/part1", text("new")}); err == nil || !strings.Contains(err.Error(), "part2") {
		t.Errorf("a leftover gives %v", err)
	}
	holds(t, "a/b/part1", "old")
	must(t, WriteAllIn(t.Context(), folders, File{"a/b/part1", text("new")}, File{"a/b/part2", text("new")}))
	holds(t, "a/b/part2", "new")
}
