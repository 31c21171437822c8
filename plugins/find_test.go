package plugins

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/csr"
)

func pathList(dirs ...string) string { return strings.Join(dirs, string(os.PathListSeparator)) }

func TestSearchOrder(t *testing.T) {
	self, err := os.Executable()
	must(t, err)
	first, second, onPath := t.TempDir(), t.TempDir(), t.TempDir()
	t.Setenv(pathVariable, pathList(first, filepath.Join(first, "absent"), second))
	t.Setenv("PATH", onPath)
	for _, dir := range []string{onPath, second, first, filepath.Dir(self)} {
		want := link(t, dir, filePrefix+"sound")
		t.Cleanup(func() { os.Remove(want) })
		c := open(t, Host{}, "sound")
		if c.path != want || c.Name() != "sound" {
			t.Errorf("found %s as %q, want %s", c.path, c.Name(), want)
		}
	}
	link(t, first, filePrefix+"csr")
	b, _, err := (Host{}).Open(t.Context(), "csr")
	if err != nil || b != (csr.Backend{}) {
		t.Errorf("got %T and %v, want the backend that is built in", b, err)
	}
}

func TestCurrentFolderIsNotSearched(t *testing.T) {
	dir := t.TempDir()
	must(t, os.Mkdir(filepath.Join(dir, "bin"), 0o777))
	link(t, dir, filePrefix+"sound")
	link(t, filepath.Join(dir, "bin"), filePrefix+"sound")
	t.Chdir(dir)
	t.Setenv(pathVariable, pathList("", ".", "bin", "./bin"))
	t.Setenv("PATH", pathList("", ".", "bin", "./bin"))
	for _, spec := range []string{"sound", "./" + filePrefix + "sound", "x/../" + filePrefix + "sound", ""} {
		if _, _, err := (Host{}).Open(t.Context(), spec); !errors.Is(err, backend.ErrUnknown) {
			t.Errorf("%q: got %v, want ErrUnknown", spec, err)
		}
	}
	open(t, Host{}, "plugin:"+filePrefix+"sound")
}

func TestList(t *testing.T) {
	own, onPath := t.TempDir(), t.TempDir()
	t.Setenv(pathVariable, own)
	t.Setenv("PATH", onPath)
	basic, newer, sound := link(t, own, filePrefix+"basic"), link(t, own, filePrefix+"newer"), link(t, onPath, filePrefix+"sound")
	link(t, onPath, filePrefix+"basic")
	link(t, onPath, filePrefix+"dense")
	must(t, os.WriteFile(filepath.Join(own, filePrefix+"sound"), nil, 0o644))
	must(t, os.Mkdir(filepath.Join(own, filePrefix+"folder"), 0o777))

	list := slices.DeleteFunc(Host{}.List(t.Context()), func(i Info) bool { return i.Name == "block" })
	if len(list) == 5 {
		wantError(t, list[3].Err, "version 2")
		list[3].Err = nil
	}
	want := []Info{
		{Name: "csr", Origin: "built in", Capabilities: []string{"solves"}},
		{Name: "dense", Origin: "built in", Capabilities: []string{"limit", "solves"}},
		{Name: "basic", Origin: "MORSEL_PLUGIN_PATH", Path: basic},
		{Name: "newer", Origin: "MORSEL_PLUGIN_PATH", Path: newer},
		{Name: "sound", Origin: "PATH", Path: sound, Capabilities: []string{"blocks", "jobs", "factorizations", "solves"}},
	}
	if !reflect.DeepEqual(list, want) {
		t.Errorf("got  %+v\nwant %+v", list, want)
	}
	names := (Host{}).Names()
	if !slices.Equal(names, []string{"block", "csr", "dense", "basic", "newer", "sound"}) {
		t.Errorf("the names are %q", names)
	}
	_, _, err := Host{}.Open(t.Context(), "gpu")
	wantError(t, err, `unknown backend "gpu"`, "morsel-backend-gpu", "csr, dense, basic, newer, sound")
}

func TestPinnedChecksum(t *testing.T) {
	dir := t.TempDir()
	t.Setenv(pathVariable, dir)
	path := link(t, dir, filePrefix+"sound")
	program, err := os.ReadFile(path)
	must(t, err)
	sum := fmt.Sprintf("%x", sha256.Sum256(program))

	// With one SecureConfig of go-plugin's, the second of these would fail.
	open(t, Host{}, "sound@sha256:"+sum)
	open(t, Host{}, "plugin:"+path+"@sha256:"+strings.ToUpper(sum))

	for spec, want := range map[string]string{
		"sound@sha256:" + strings.Repeat("0", 64): "checksum " + sum + ", not the pinned 000",
		"sound@sha256:" + sum[:62]:                "64 hexadecimal digits",
		"sound@sha256:":                           "64 hexadecimal digits",
		"csr@sha256:" + sum:                       "built in",
	} {
		_, _, err := Host{}.Open(t.Context(), spec)
		wantError(t, err, want)
	}
}
