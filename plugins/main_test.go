package plugins

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/testutil/need"
)

// scratch is a folder that lasts for the whole run.
var scratch string

// TestMain plays a plugin if the test binary is called by a plugin's name,
// and a host if it is called "host".
func TestMain(m *testing.M) {
	log.SetFlags(0)
	called := filepath.Base(os.Args[0])
	role, ok := strings.CutPrefix(called, filePrefix)
	if ok {
		playPlugin(role)
		return
	}
	if called == "host" {
		playHost(os.Args[1])
		return
	}
	var err error
	scratch, err = os.MkdirTemp("", "plugins")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(scratch)
	os.Setenv("GORACE", "atexit_sleep_ms=0") // or each plugin takes a second to end
	m.Run()
}

// link makes the test binary available in dir under another name.
func link(t testing.TB, dir, name string) string {
	t.Helper()
	self, err := os.Executable()
	must(t, err)
	path := filepath.Join(dir, name)
	must(t, os.Symlink(self, path))
	return path
}

// fake returns the spec of the test binary in the role of a plugin.
func fake(t testing.TB, role string) string {
	t.Helper()
	return "plugin:" + link(t, t.TempDir(), filePrefix+role)
}

var shippedPlugins = map[string]func() (string, error){
	"example":  sync.OnceValues(func() (string, error) { return build("example") }),
	"openblas": sync.OnceValues(func() (string, error) { return build("openblas", "-tags=openblas") }),
	"cholmod":  sync.OnceValues(func() (string, error) { return build("cholmod", "-tags=cholmod") }),
	"scipy":    func() (string, error) { return filepath.Abs("../cmd/morsel-backend-scipy/morsel-backend-scipy") },
}

// missing tells what the machine lacks for a plugin, if anything.
var missing = map[string]func() error{
	"example": func() error { return nil },
	"openblas": sync.OnceValue(func() error {
		return run("cc", "-E", "-include", "cblas.h", "-include", "lapacke.h", "-xc", "-o", os.DevNull, os.DevNull)
	}),
	"cholmod": sync.OnceValue(func() error {
		return run("cc", "-E", "-include", "suitesparse/cholmod.h", "-xc", "-o", os.DevNull, os.DevNull)
	}),
	"scipy": sync.OnceValue(func() error { return run("/usr/bin/python3", "-c", "import grpc, google.protobuf, scipy") }),
}

func run(args ...string) error {
	out, err := exec.Command(args[0], args[1:]...).CombinedOutput()
	if err != nil {
		return fmt.Errorf("%s: %w\n%s", strings.Join(args, " "), err, out)
	}
	return nil
}

func build(name string, flags ...string) (string, error) {
	path := filepath.Join(scratch, filePrefix+name)
	args := append([]string{"go", "build", "-buildvcs=false", "-ldflags=-s", "-o", path}, flags...)
	if len(flags) > 0 {
		args = append([]string{"env", "CGO_ENABLED=1"}, args...)
	}
	return path, run(append(args, "../cmd/"+filePrefix+name)...)
}

// shipped returns the spec of one of the plugins under cmd. Where its libraries
// are missing it skips the test, or fails it if MORSEL_TEST_ALL is 1.
func shipped(t testing.TB, name string) string {
	t.Helper()
	need.Found(t, missing[name]())
	path, err := shippedPlugins[name]()
	must(t, err)
	return "plugin:" + path
}

// eachPlugin runs a test on the shipped plugins, and on csr behind only the
// basic calls.
func eachPlugin(t *testing.T, test func(t *testing.T, spec string)) {
	for name := range shippedPlugins {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, shipped(t, name))
		})
	}
	t.Run("basic", func(t *testing.T) {
		t.Parallel()
		test(t, fake(t, "basic"))
	})
}

// open starts a plugin for the length of a test.
func open(t testing.TB, h Host, spec string) *client {
	t.Helper()
	b, stop, err := h.Open(context.Background(), spec)
	must(t, err)
	t.Cleanup(stop)
	return b.(*client)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// wantError fails the test unless the error's text has all the parts.
func wantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("got error %v, want one with %q", err, part)
		}
	}
}

// cycle returns the boundary of a ring of n edges, edge j going from vertex j.
func cycle(n int) *backend.Matrix {
	m := &backend.Matrix{Rows: n, Cols: n, Start: []int32{0}}
	for j := range int32(n - 1) {
		m.Index, m.Value, m.Start = append(m.Index, j, j+1), append(m.Value, -1, 1), append(m.Start, 2*j+2)
	}
	m.Index, m.Value, m.Start = append(m.Index, 0, int32(n-1)), append(m.Value, 1, -1), append(m.Start, int32(2*n))
	return m
}

// cycleJob returns a job that pairs all but one edge of a ring.
func cycleJob(n int) *backend.Job {
	signal := make([]float64, n)
	for i := range signal {
		signal[i] = float64(i * i % 7)
	}
	return &backend.Job{
		Matrix: cycle(n), Lower: backend.Scalars(n), Upper: backend.Scalars(n),
		Strategy: "greedy", Seed: 1, Signal: signal, Width: 1, MaxPairs: n - 1, MaxRank: n - 1, Tolerance: 1e-10,
	}
}
