//go:build linux

package mount

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"testing/fstest"

	"github.com/morsel/morsel/internal/testutil/need"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// mounted serves files until stop is called, or the test ends.
func mounted(t *testing.T, files fs.FS, failed func(error)) (folder string, stop func()) {
	folder = t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	ready, done := make(chan struct{}), make(chan error, 1)
	m := Mount{Files: files, Name: "run", Ready: func() { close(ready) }, Failed: failed}
	go func() {
		done <- m.Serve(ctx, folder)
		close(done)
	}()
	select {
	case <-ready:
	case err := <-done:
		need.Found(t, err)
	}
	stop = func() {
		cancel()
		if err := <-done; err != nil {
			t.Error(err)
		}
	}
	t.Cleanup(stop)
	return folder, stop
}

func TestAMountIsAReadOnlyFileSystem(t *testing.T) {
	folder, _ := mounted(t, fstest.MapFS{
		"0/U":    {Data: []byte("velocity"), Mode: 0o644},
		"Allrun": {Data: []byte("#!/bin/sh\n"), Mode: 0o755},
		"latest": {Data: []byte("0/U"), Mode: fs.ModeSymlink | 0o777},
	}, func(err error) { t.Error(err) })
	if err := fstest.TestFS(os.DirFS(folder), "0/U", "Allrun", "run.foam"); err != nil {
		t.Error(err)
	}
	if got := trial.Must(os.ReadFile(filepath.Join(folder, "latest"))); string(got) != "velocity" {
		t.Errorf("the link leads to %q", got)
	}
	if mode := trial.Must(os.Stat(filepath.Join(folder, "Allrun"))).Mode(); mode != 0o755 {
		t.Errorf("the mode is %v", mode)
	}
	for _, name := range []string{"0/U", "run.foam", "new"} {
		if err := os.WriteFile(filepath.Join(folder, name), nil, 0o644); !errors.Is(err, syscall.EROFS) {
			t.Errorf("writing %s: %v", name, err)
		}
	}
}

func TestACaseKeepsItsOwnFoamFile(t *testing.T) {
	folder, _ := mounted(t, fstest.MapFS{"own.foam": {}}, func(err error) { t.Error(err) })
	if entries := trial.Must(os.ReadDir(folder)); len(entries) != 1 || entries[0].Name() != "own.foam" {
		t.Errorf("got %v", entries)
	}
}

func TestAFolderInUseIsUnmountedToo(t *testing.T) {
	folder, stop := mounted(t, fstest.MapFS{"log": {}}, func(err error) { t.Error(err) })
	f := trial.Must(os.Open(filepath.Join(folder, "log")))
	defer f.Close()
	stop()
	if entries := trial.Must(os.ReadDir(folder)); len(entries) > 0 {
		t.Errorf("still there: %v", entries)
	}
}
