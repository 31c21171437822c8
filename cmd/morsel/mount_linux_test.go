package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/morsel/morsel/internal/testutil/need"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// mount starts morsel mount on the folder view. The function that it returns sends
// a signal, after which the command must succeed, and returns its further messages.
func (w *desk) mount(pack string) (stop func(os.Signal) string) {
	cmd := exec.Command("morsel", "mount", pack, "view")
	messages := bufio.NewReader(trial.Must(cmd.StderrPipe()))
	w.check(cmd.Start())
	stop = func(signal os.Signal) string {
		_ = cmd.Process.Signal(signal)
		rest, _ := io.ReadAll(messages)
		w.same("the result of mount", cmd.Wait(), nil)
		return string(rest)
	}
	if first, _ := messages.ReadString('\n'); !strings.Contains(first, "is mounted") {
		need.Found(w, errors.Join(errors.New(first), cmd.Wait()))
	}
	w.Cleanup(func() {
		if cmd.ProcessState == nil {
			stop(syscall.SIGTERM)
		}
	})
	return stop
}

func TestOtherProgramsReadAMountedPack(t *testing.T) {
	needOpenFOAM(t)
	script := trial.Must(filepath.Abs("testdata/read_mounted.py"))
	w := newDesk(t)
	w.installProgram()
	foamScript(t, `tutorial incompressible/icoFoam/cavity/cavity cavity
		control endTime 0.1 writeInterval 10; blockMesh; icoFoam; ln -s 0.1 latest
		echo 'FoamFile {version 2.0; format ascii; class dictionary; object decomposeParDict;}
			numberOfSubdomains 2; method simple; coeffs {n (2 1 1);}' >system/decomposeParDict
		decomposePar -time 0:
		find . -exec touch -h -d "1 hour ago" {} +`)
	w.ok("pack cavity -o cavity.pack --max-error 0.1%%")
	w.ok("unpack cavity.pack -o back")
	w.write("cavity/cavity.foam", "")
	w.write("back/cavity.foam", "")
	stop := w.mount("cavity.pack")

	foamScript(t, `diff -r --no-dereference back view
		modes() (cd $1; find . -type f ! -name '*.foam' -printf '%p %m\n' | sort)
		test "$(modes back)" = "$(modes view)"
		checkMesh -case view | grep 'Mesh OK'`)
	t.Run("checkMesh in parallel", func(t *testing.T) {
		needMPI(t)
		foamScript(t, "ranks 2 checkMesh -case view -parallel | grep 'Mesh OK'")
	})
	for reader, c := range map[string]struct {
		module string
		fields int
	}{"vtk": {"vtkmodules", 8}, "foamlib": {"foamlib", 12}} {
		t.Run(reader, func(t *testing.T) {
			out := foamScript(t, fmt.Sprintf("'%s' '%s' %s cavity view", need.Python(t, c.module), script, reader))
			var share float64
			var fields int
			// VTK reads single precision.
			if _, err := fmt.Sscan(out, &share, &fields); err != nil || share == 0 || share > 1.001e-3 || fields != c.fields {
				t.Errorf("got %s", out)
			}
		})
	}
	w.same("the messages", stop(os.Interrupt), "")
	if _, err := os.Stat("view"); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the folder is left: %v", err)
	}
}

func newMountDesk(t *testing.T) *desk {
	w := newDuctDesk(t)
	w.installProgram()
	w.ok("pack duct -o duct.pack --max-error 0.1%%")
	return w
}

func TestDamageUnderAMountIsAnIOError(t *testing.T) {
	w := newMountDesk(t)
	w.ok("unpack duct.pack -o back")
	// The start of a piece holds fields. Its table is at the end.
	piece := trial.Must(filepath.Glob("duct.pack/processor0/0.*.piece"))[0]
	data := []byte(w.read(piece))
	clear(data[20 : len(data)/2])
	w.write(piece, string(data))

	stop, failed := w.mount("duct.pack"), 0
	for name, want := range w.contents("back") {
		if info := trial.Must(os.Lstat("back/" + name)); !info.Mode().IsRegular() {
			continue
		}
		got, err := os.ReadFile("view/" + name)
		if errors.Is(err, syscall.EIO) && strings.HasPrefix(name, "processor0/0.") {
			failed++
		} else if err != nil || string(got) != want {
			t.Errorf("%s differs: %v", name, err)
		}
	}
	if messages := stop(syscall.SIGTERM); failed == 0 || !strings.Contains(messages, piece) {
		t.Errorf("%d files failed, with the messages %q", failed, messages)
	}
}

func TestMountRefusesAFolderThatItWouldSpoil(t *testing.T) {
	w := newMountDesk(t)
	w.fails(exitFailure, "duct is not empty", "mount duct.pack duct")
	w.fails(exitFailure, "inside the pack", "mount duct.pack duct.pack/view")
	w.fails(exitFailure, "not a pack", "mount duct view")
}

func TestMountWithoutFUSENamesUnpack(t *testing.T) {
	need.Found(t, exec.Command("unshare", "-rm", "true").Run())
	code, _, stderr := newMountDesk(t).shell("unshare -rm sh -c 'mount -t tmpfs none /dev; touch /dev/null; morsel mount duct.pack view'")
	if code != exitFailure || !strings.Contains(stderr, "FUSE is missing") || !strings.Contains(stderr, "morsel unpack") {
		t.Errorf("exit %d, and %q", code, stderr)
	}
}
