//go:build unix

package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

// shell returns the exit code, standard output and standard error of a script.
func (w *desk) shell(script string) (code int, stdout, stderr string) {
	var out, errs bytes.Buffer
	cmd := exec.CommandContext(w.Context(), "sh", "-c", script)
	cmd.Stdout, cmd.Stderr = &out, &errs
	if err := cmd.Run(); cmd.ProcessState == nil {
		w.Fatal(err)
	}
	return cmd.ProcessState.ExitCode(), out.String(), errs.String()
}

func TestProcessExitCodesAndStreams(t *testing.T) {
	w := newMeshDesk(t)
	w.installProgram()
	for script, want := range map[string]int{
		"morsel info mesh.txt --json": 0,
		"cat mesh.txt | morsel compress - --signal s.csv -o - 2>/dev/null | morsel verify mesh.txt - --signal s.csv": 0,
		"morsel info absent": 1,
		"morsel hodge mesh.txt --signal - -o s.csv <s.csv": 1,
		"morsel info": 2,
	} {
		code, stdout, stderr := w.shell(script)
		w.same(script+": exit code, and which streams are empty", []any{code, stdout == "", stderr == ""}, []any{want, want != 0, want == 0})
	}
}

func TestEveryNameOfStandardOutputGetsTheArchiveAlone(t *testing.T) {
	w := newMeshDesk(t)
	w.installProgram()
	w.ok("compress mesh.txt --signal s.csv -o plain")
	w.check(os.Symlink("/dev/stdout", "link"))
	outputs := []string{"-", "/dev/stdout", "/dev/fd/1", "/dev/./fd//1", "link", "/dev/fd/3"}
	if runtime.GOOS == "linux" {
		outputs = append(outputs, "/proc/self/fd/1", "/proc/thread-self/fd/1")
	}
	for _, output := range outputs {
		w.write("log", "before\n")
		code, _, stderr := w.shell("morsel compress mesh.txt --signal s.csv -o " + output + " >>log 3>&1")
		if code != exitSuccess || w.read("log") != "before\n"+w.read("plain") || !strings.Contains(stderr, "pairs") {
			t.Errorf("-o %s: exit %d, a log of %d bytes, and %q", output, code, len(w.read("log")), stderr)
		}
	}
	code, _, _ := w.shell("morsel compress mesh.txt --signal s.csv -o /dev/fd/1 --json")
	w.same("the exit code with --json as well", code, exitUsage)
	code, _, _ = w.shell("morsel compress mesh.txt --signal s.csv -o /dev/null --json >/dev/null")
	w.same("the exit code when all is thrown away", code, exitSuccess)
}

// The complex is absent, so the error shows which was looked at first.
func TestOutputsAreCheckedBeforeTheWork(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs /proc, in which not even root can make a file")
	}
	w := newDesk(t)
	w.write("m", "degree,upper,lower\n1,0,0\n")
	for _, line := range []string{
		"compress absent -o", "compress absent -o a --steps", "reconstruct absent a -o", "hodge absent -o",
		"info absent --eigenvalues 1 --eigenvectors", "reduce absent -o", "morsify absent --matching m -o",
		"report absent -o", "report absent -o page.html --figures",
	} {
		w.fails(exitFailure, "writing /proc/out", "%s /proc/out", line)
	}
}

func TestSignalsEndAProcessCleanly(t *testing.T) {
	w := newMeshDesk(t)
	w.installProgram()
	w.write("out", "precious")
	w.check(syscall.Mkfifo("pipe", 0o600))
	before := w.snapshot()
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		var output bytes.Buffer
		cmd := exec.CommandContext(t.Context(), "morsel", "compress", "mesh.txt", "--signal", "pipe", "-o", "out")
		cmd.Stdout, cmd.Stderr = &output, &output
		w.check(cmd.Start())
		pipe, err := os.OpenFile("pipe", os.O_WRONLY, 0) // returns once the program reads
		w.check(err)
		w.check(cmd.Process.Signal(signal))
		err = cmd.Wait()
		pipe.Close()
		w.same(signal.String(), []any{err, output.String(), w.snapshot()}, []any{"exit status 1", "morsel: interrupted\n", before})
	}
}

func TestNohupIsRespected(t *testing.T) {
	w := newDesk(t)
	w.installProgram()
	code, stdout, stderr := w.shell(`mkfifo pipe; trap '' HUP; morsel info pipe & exec 3>pipe; kill -HUP $!; echo 0 1 >&3; exec 3>&-; wait $!`)
	if code != exitSuccess || !strings.Contains(stdout, "2, 1") {
		t.Errorf("exit %d\n%s%s", code, stdout, stderr)
	}
}

func TestHugeClaimsAreRefusedUnderAMemoryCap(t *testing.T) {
	w := newDesk(t)
	w.installProgram()
	const capped = "ulimit -d 1000000 && morsel "
	if code, _, _ := w.shell(capped + "--version"); code != 0 {
		t.Skip("the program does not start under the cap, as with the race detector")
	}
	clique := []byte("source,target\n")
	for i := range 80 {
		for j := range i {
			clique = fmt.Appendf(clique, "%d,%d\n", j, i)
		}
	}
	w.write("clique.csv", string(clique))
	w.write("huge.off", "OFF\n1000000000000 1 0\n0 0 0\n")
	w.write("sixty.txt", strings.Trim(fmt.Sprint(integers(60)), "[]"))
	for _, input := range []string{"huge.off", "sixty.txt", "clique.csv --fill cliques:10"} {
		code, _, stderr := w.shell(capped + "info " + input)
		if code != exitFailure || !strings.HasPrefix(stderr, "morsel: "+strings.Fields(input)[0]) {
			t.Errorf("%s: exit %d and %.300q", input, code, stderr)
		}
	}
}
