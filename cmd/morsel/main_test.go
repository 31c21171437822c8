package main

import (
	"context"
	"errors"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/plugins"
)

// TestMain is the program or a plugin when it is started by such a name.
func TestMain(m *testing.M) {
	var err error
	switch filepath.Base(os.Args[0]) {
	case "morsel":
		main()
	case "morsel-backend-sound":
		err = plugins.Serve(csr.Backend{})
	case "morsel-backend-faulty":
		err = plugins.Serve(faulty{})
	default:
		m.Run()
	}
	if err != nil {
		log.Fatal(err)
	}
}

type faulty struct{}

func (faulty) Name() string { return "faulty" }

func (faulty) Open(context.Context, *backend.Matrix) (backend.Operator, error) {
	return nil, errors.New("out of order")
}

// install returns a new folder that holds this program under the given names.
func (w *desk) install(names ...string) string {
	if runtime.GOOS == "windows" {
		w.Skip("needs a Unix system")
	}
	self, err := os.Executable()
	w.check(err)
	dir := w.TempDir()
	for _, name := range names {
		w.check(os.Symlink(self, filepath.Join(dir, name)))
	}
	w.Setenv("GORACE", "atexit_sleep_ms=0")
	return dir
}

func (w *desk) installPlugins() {
	w.Setenv("MORSEL_PLUGIN_PATH", w.install("morsel-backend-sound", "morsel-backend-faulty"))
}

// installProgram puts morsel on PATH.
func (w *desk) installProgram() {
	w.Setenv("PATH", w.install("morsel")+string(os.PathListSeparator)+os.Getenv("PATH"))
}
