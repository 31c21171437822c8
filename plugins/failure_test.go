//go:build unix

package plugins

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
)

// script returns the spec of a plugin that is a shell script.
func script(t *testing.T, body string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), filePrefix+"script")
	// A child that another test is starting must not inherit the file while
	// it is open for writing, or it could not be run.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	must(t, os.WriteFile(path, []byte("#!/bin/sh\n"+body+"\n"), 0o755))
	return "plugin:" + path
}

func pidOf(t *testing.T, text string) int {
	t.Helper()
	pid, err := strconv.Atoi(strings.TrimSpace(text))
	must(t, err)
	return pid
}

// wantGone waits for a process to end. It need not have been reaped.
func wantGone(t *testing.T, pid int) {
	t.Helper()
	for range 1000 {
		stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
		if syscall.Kill(pid, 0) != nil || strings.Contains(string(stat), ") Z ") {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
	_ = syscall.Kill(pid, syscall.SIGKILL)
	t.Errorf("process %d is still running", pid)
}

func wantEmpty(t *testing.T, dir string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil || len(entries) > 0 {
		t.Errorf("left behind: %v, %v", entries, err)
	}
}

// shortDir returns a folder whose name leaves room for a socket's.
func shortDir(t *testing.T) string {
	t.Helper()
	dir, err := os.MkdirTemp("/tmp", "test")
	must(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}

// impatient starts a plugin at leisure and then shortens its timeout.
func impatient(t *testing.T, spec string) *client {
	t.Helper()
	c := open(t, Host{}, spec)
	c.timeout = shortTimeout
	return c
}

func eliminate(ctx context.Context, c *client, upper int32) error {
	op, err := c.Open(ctx, cycle(5))
	if err != nil {
		return err
	}
	defer op.Close()
	return op.Eliminate(new(backend.Changes), []backend.Pair{{Upper: upper, Lower: upper}})
}

func TestFailureToStart(t *testing.T) {
	text, plain := filepath.Join(t.TempDir(), "text"), filepath.Join(t.TempDir(), "plain")
	must(t, os.WriteFile(text, []byte("no program"), 0o755))
	must(t, os.WriteFile(plain, nil, 0o644))
	cases := []struct{ spec, name, want string }{
		{"plugin:" + text + "2", "text2", "no such file"},
		{"plugin:" + plain, "plain", "not an executable file"},
		{"plugin:" + t.TempDir(), "", "not an executable file"},
		{"plugin:" + text, "text", "exec format error"},
		{"plugin:", "plugin:", "names no file"},
		{fake(t, "newer"), "newer", "speaks protocol version 2, but this Morsel speaks version 1"},
		{fake(t, "serviceless"), "serviceless", "gave no answer to Describe"},
		{script(t, "echo No module named grpc >&2; exit 1"), "script", "ended before its handshake (exit status 1); its last output was:\n\tNo module named grpc"},
		{script(t, "echo hello"), "script", `printed "hello" instead of a handshake`},
		{script(t, "exec cat /dev/zero"), "script", "instead of a handshake"},
		{script(t, "sleep 60"), "script", "hung in its start"},
		{script(t, "echo '1|1|tcp|127.0.0.1:0|grpc'; cat"), "script", "instead of a Unix socket"},
		{script(t, "echo '1|1|unix|"+plain+"|grpc'; cat"), "script", "instead of a Unix socket"},
		{script(t, `echo "1|1|unix|$PLUGIN_UNIX_SOCKET_DIR/s|netrpc"; cat`), "script", "unsupported plugin protocol"},
		{script(t, `echo "1|1|unix|$PLUGIN_UNIX_SOCKET_DIR/s|grpc"; cat`), "script", "no such file"},
		{script(t, `echo "1|1|unix|$PLUGIN_UNIX_SOCKET_DIR/s|grpc|`+strings.Repeat("A", 60)+`"; cat`), "script", "certificate"},
	}
	tmp := shortDir(t)
	t.Setenv("TMPDIR", tmp)
	for _, c := range cases {
		h := Host{}
		if strings.HasPrefix(c.want, "hung") {
			h.Timeout = shortTimeout
		}
		_, _, err := h.Open(t.Context(), c.spec)
		wantError(t, err, c.name, c.want)
		wantEmpty(t, tmp)
	}
}

func TestFailureInACall(t *testing.T) {
	t.Parallel()
	for role, want := range map[string]string{
		"exits":    "ended during Eliminate (exit status 3); its last output was:\n\tchatter\n\tchatter\n\tchatter\n\tchatter\n\tout of  [2Jluck",
		"crashes":  "ended during Eliminate (exit status 2); its last output was:\n\tpanic: bad luck",
		"asleep":   "hung in Eliminate: it neither answered nor computed for 300ms; its last output was:\n\twaiting for a lock",
		"spinning": "hung in Eliminate: no answer after",
	} {
		t.Run(role, func(t *testing.T) {
			t.Parallel()
			c := impatient(t, fake(t, role))
			wantError(t, eliminate(t.Context(), c, 0), strconv.Quote(role), want)
			wantEnded(t, c, want)
		})
	}
}

func TestErrorsLeaveThePluginRunning(t *testing.T) {
	t.Parallel()
	for role, want := range map[string]string{
		"panics":  "Eliminate: the backend crashed: bad luck",
		"refuses": "Eliminate: no  [2Jlicence?",
	} {
		c := open(t, Host{}, fake(t, role))
		wantError(t, eliminate(t.Context(), c, 0), strconv.Quote(role), want)
		_, err := c.Open(t.Context(), cycle(3))
		must(t, err)
	}
}

func TestSignalledInMidRun(t *testing.T) {
	t.Parallel()
	eachPlugin(t, func(t *testing.T, spec string) {
		for signal, want := range map[syscall.Signal]string{
			syscall.SIGKILL: "ended during Apply (signal: killed)",
			syscall.SIGSTOP: "hung in Apply",
		} {
			c := open(t, Host{}, spec)
			op, err := c.Open(t.Context(), cycle(5))
			must(t, err)
			c.timeout = shortTimeout
			must(t, syscall.Kill(pidOf(t, c.process.ID()), signal))
			// More than the flow-control window, so that sending blocks.
			const k = window / 8
			x := make([]float64, 5*k)
			wantError(t, op.Apply(x, x, k, false), strconv.Quote(c.name), want)
			wantEnded(t, c, want)
		}
	})
}

func TestLongWorkIsNoHang(t *testing.T) {
	t.Parallel()
	for name, spec := range map[string]string{
		"direct":  fake(t, "slow"),
		"wrapped": script(t, strings.TrimPrefix(fake(t, "slow"), "plugin:")+"; exit"),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			_, _, _, err := impatient(t, spec).SVD(t.Context(), mat.NewDense(200, 200, nil), false)
			must(t, err)
		})
	}
	t.Run("waiting with signs of progress", func(t *testing.T) {
		t.Parallel()
		_, err := impatient(t, fake(t, "waiting")).Run(t.Context(), cycleJob(1000), nil)
		must(t, err)
	})
	t.Run("host holds it up", func(t *testing.T) {
		t.Parallel()
		_, err := impatient(t, fake(t, "sound")).Run(t.Context(), cycleJob(1000), func(int) { time.Sleep(2 * shortTimeout) })
		must(t, err)
	})
	t.Run("between calls", func(t *testing.T) {
		t.Parallel()
		c := impatient(t, fake(t, "sound"))
		time.Sleep(2 * shortTimeout)
		must(t, eliminate(t.Context(), c, 0))
	})
}

func TestContextInterrupts(t *testing.T) {
	t.Parallel()
	h := Host{Timeout: time.Hour}
	c := open(t, h, fake(t, "asleep"))
	for name, call := range map[string]func(context.Context) error{
		"start": func(ctx context.Context) error { _, _, err := h.Open(ctx, script(t, "sleep 600")); return err },
		"call":  func(ctx context.Context) error { return eliminate(ctx, c, 0) },
	} {
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		if err := call(ctx); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("%s: got %v, want the context's error", name, err)
		}
		cancel()
	}
	_, err := c.Open(t.Context(), cycle(3))
	must(t, err)
}

func TestCloseEndsThePlugin(t *testing.T) {
	t.Parallel()
	eachPlugin(t, func(t *testing.T, spec string) {
		c := open(t, Host{}, spec)
		op, err := c.Open(t.Context(), cycle(3))
		must(t, err)
		must(t, c.Close())
		wantEnded(t, c, "has been closed")
		wantError(t, op.Faces(new(backend.Lines), []int32{0}), "has been closed")
		status := c.process.Status()
		if status != "exit status 0" {
			t.Errorf("the plugin did not end by itself: %s", status)
		}
	})
	t.Run("stopped", func(t *testing.T) { // go-plugin's own Kill would wait for ever
		t.Parallel()
		c := open(t, Host{}, fake(t, "sound"))
		must(t, syscall.Kill(pidOf(t, c.process.ID()), syscall.SIGSTOP))
		must(t, c.Close())
		wantEnded(t, c, "has been closed")
	})
	t.Run("with children", func(t *testing.T) {
		t.Parallel()
		file := filepath.Join(t.TempDir(), "pid")
		c := open(t, Host{}, script(t, "sleep 600 & echo $! >"+file+"; exec "+strings.TrimPrefix(fake(t, "sound"), "plugin:")))
		must(t, c.Close())
		pid, err := os.ReadFile(file)
		must(t, err)
		wantGone(t, pidOf(t, string(pid)))
	})
}

// startHost runs a host with the plugin in another process, which leads its
// own group like a command in a terminal.
func startHost(t *testing.T, spec string) (host *exec.Cmd, plugin int, tmp string) {
	t.Helper()
	host, tmp = exec.Command(link(t, t.TempDir(), "host"), spec), shortDir(t)
	host.Env = append(os.Environ(), "TMPDIR="+tmp)
	host.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	host.Stderr = t.Output()
	out, err := host.StdoutPipe()
	must(t, err)
	must(t, host.Start())
	t.Cleanup(func() { _, _ = host.Process.Kill(), host.Wait() })
	line, err := bufio.NewReader(out).ReadString('\n')
	must(t, err)
	return host, pidOf(t, line), tmp
}

// With go-plugin alone, a plugin outlives a host that dies without Kill.
func TestNoPluginOutlivesItsHost(t *testing.T) {
	t.Parallel()
	test := func(t *testing.T, spec string) {
		for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
			host, plugin, tmp := startHost(t, spec)
			must(t, syscall.Kill(-host.Process.Pid, signal))
			wantGone(t, plugin)
			wantEmpty(t, tmp)
		}
	}
	// Behind a wrapper, a plugin gets no signal at the death of its parent.
	wrapped := func(t *testing.T, spec string) {
		file := filepath.Join(t.TempDir(), "pid")
		host, _, _ := startHost(t, script(t, `sh -c 'echo $$ >`+file+`; exec `+strings.TrimPrefix(spec, "plugin:")+`'; exit`))
		must(t, host.Process.Kill())
		pid, err := os.ReadFile(file)
		must(t, err)
		wantGone(t, pidOf(t, string(pid)))
	}
	eachPlugin(t, func(t *testing.T, spec string) {
		test(t, spec)
		wrapped(t, spec)
	})
	t.Run("busy", func(t *testing.T) {
		test(t, fake(t, "spinning"))
		wrapped(t, fake(t, "spinning"))
	})
	t.Run("heedless", func(t *testing.T) {
		test(t, fake(t, "plain"))
		wrapped(t, fake(t, "plain"))
	})
	t.Run("children", func(t *testing.T) {
		file := filepath.Join(t.TempDir(), "pid")
		host, _, _ := startHost(t, script(t, "sleep 600 & echo $! >"+file+"; exec "+strings.TrimPrefix(fake(t, "sound"), "plugin:")))
		must(t, host.Process.Kill())
		pid, err := os.ReadFile(file)
		must(t, err)
		wantGone(t, pidOf(t, string(pid)))
	})
}

func TestSocketIsPrivateAndRemoved(t *testing.T) {
	listing, sound := filepath.Join(t.TempDir(), "listing"), strings.TrimPrefix(fake(t, "sound"), "plugin:")
	spec := script(t, `ls -ld "$PLUGIN_UNIX_SOCKET_DIR" >`+listing+"; exec "+sound)
	long := filepath.Join(t.TempDir(), strings.Repeat("x", 120))
	must(t, os.Mkdir(long, 0o777))
	for _, tmp := range []string{shortDir(t), long} {
		t.Setenv("TMPDIR", tmp)
		c := open(t, Host{}, spec)
		text, err := os.ReadFile(listing)
		must(t, err)
		fields := strings.Fields(string(text))
		if !strings.HasPrefix(fields[0], "drwx------") {
			t.Errorf("the socket's folder was %s", text)
		}
		if _, err := os.Stat(fields[len(fields)-1]); !errors.Is(err, os.ErrNotExist) {
			t.Errorf("the socket's folder is still there: %v", err)
		}
		must(t, eliminate(t.Context(), c, 0))
	}
}

func TestUntidyTemporaryFolders(t *testing.T) {
	specs := []string{fake(t, "sound"), shipped(t, "scipy")}
	dir := shortDir(t)
	must(t, os.MkdirAll(dir+"/a/b", 0o777))
	must(t, os.Symlink("a/b", dir+"/link"))
	for _, tmp := range []string{"/" + dir, dir + "//a", dir + "/./a/", dir + "/link/../b", dir + "/absent"} {
		t.Setenv("TMPDIR", tmp)
		for _, spec := range specs {
			must(t, eliminate(t.Context(), open(t, Host{}, spec), 0))
		}
	}
}

func TestRunByHand(t *testing.T) {
	t.Parallel()
	eachPlugin(t, func(t *testing.T, spec string) {
		wantError(t, run(strings.TrimPrefix(spec, "plugin:")), "exit status 1", "select it with --backend")
	})
}
