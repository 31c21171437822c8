//go:build unix

// Package scripts_test checks that Morsel works outside its checkout.
package scripts_test

import (
	"crypto/sha256"
	"debug/buildinfo"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/morsel/morsel/internal/testutil/need"
)

const module = "github.com/morsel/morsel"

// A folder is a place outside the checkout in which to run programs.
type folder struct {
	*testing.T
	dir string
}

func newFolder(t *testing.T) folder {
	if testing.Short() || !need.All() {
		t.Skip("builds the program anew, so it runs only with MORSEL_TEST_ALL=1")
	}
	// With the settings of a release, all builds here share what they compile.
	t.Setenv("CGO_ENABLED", "0")
	t.Setenv("GOFLAGS", os.Getenv("GOFLAGS")+" -trimpath")
	t.Setenv("GOWORK", "off")
	return folder{t, t.TempDir()}
}

func (f folder) check(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f folder) run(program string, args ...string) string {
	f.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(f.Context(), program, args...)
	cmd.Dir, cmd.Stderr = f.dir, &stderr
	stdout, err := cmd.Output()
	if err != nil {
		f.Fatalf("%v: %v\n%s%s", cmd, err, stdout, &stderr)
	}
	return string(stdout)
}

func (f folder) read(path string) []byte {
	f.Helper()
	data, err := os.ReadFile(filepath.Join(f.dir, path))
	f.check(err)
	return data
}

func (f folder) write(path, text string) {
	f.Helper()
	f.check(os.WriteFile(filepath.Join(f.dir, path), []byte(text), 0o666))
}

func (f folder) checkout() string {
	path, err := filepath.Abs("..")
	f.check(err)
	return path
}

// mainJob compresses and reconstructs with the programs in bin. The circulation
// of the signal is 6, so its curl part has the norm 6/√3.
func (f folder) mainJob(bin string) {
	morsel := filepath.Join(f.dir, bin, "morsel")
	f.write("triangle.txt", "0 1 2\n")
	f.write("flow.csv", "v0,v1,flow\n0,1,1\n1,2,2\n2,0,3\n")
	for _, backend := range []string{"csr", "example"} {
		var r struct{ Loss, Curl, Gradient float64 }
		f.check(json.Unmarshal([]byte(f.run(morsel, "compress", "triangle.txt", "--signal", "flow.csv", "-o", "a", "--json", "--backend", backend)), &r))
		f.run(morsel, "reconstruct", "triangle.txt", "a", "-o", "back.csv", "--backend", backend)
		f.check(json.Unmarshal([]byte(f.run(morsel, "hodge", "triangle.txt", "--signal", "back.csv", "-o", "parts.csv", "--json")), &r))
		if math.Abs(r.Loss-6/math.Sqrt(3))+r.Curl+math.Abs(r.Gradient-math.Sqrt2) > 1e-9 {
			f.Errorf("on %s: got %+v", backend, r)
		}
	}
	f.run(morsel, "demo", "--size", "100", "--report", "demo.html")
}

func TestReleaseArchive(t *testing.T) {
	f := newFolder(t)
	f.run(filepath.Join(f.checkout(), "scripts", "release"), "-o", "dist", "-v", "v1.2.3", runtime.GOOS+"/"+runtime.GOARCH)
	name := "morsel-v1.2.3-" + runtime.GOOS + "-" + runtime.GOARCH
	want := fmt.Sprintf("%x  %s.tar.gz\n", sha256.Sum256(f.read("dist/"+name+".tar.gz")), name)
	if got := string(f.read("dist/morsel-v1.2.3.sha256")); got != want {
		t.Errorf("the checksums are %q, want %q", got, want)
	}
	f.run("tar", "-xzf", "dist/"+name+".tar.gz")
	f.read(name + "/README.md")
	f.read(name + "/LICENSE")
	info, err := buildinfo.ReadFile(filepath.Join(f.dir, name, "morsel"))
	f.check(err)
	for _, dependency := range info.Deps {
		notices, _ := os.ReadDir(filepath.Join(f.dir, name, "licenses", dependency.Path))
		if len(notices) == 0 {
			t.Errorf("the archive has no licence of %s", dependency.Path)
		}
	}
	if got := f.run(filepath.Join(f.dir, name, "morsel"), "--version"); got != "morsel version v1.2.3\n" {
		t.Errorf("the version is %q", got)
	}
	f.mainJob(name)
}

func TestInstallFromAClone(t *testing.T) {
	f := newFolder(t)
	if _, err := os.Stat(filepath.Join(f.checkout(), ".git")); err != nil {
		t.Skip("the checkout is no git repository")
	}
	f.run("git", "clone", "--quiet", "--depth", "1", "file://"+f.checkout(), "clone")
	t.Setenv("GOBIN", filepath.Join(f.dir, "bin"))
	f.run("go", "-C", "clone", "install", "./cmd/morsel", "./cmd/morsel-backend-example")
	f.check(os.RemoveAll(filepath.Join(f.dir, "clone")))
	f.mainJob("bin")
}

func TestAnotherModuleImportsTheLibrary(t *testing.T) {
	f := newFolder(t)
	f.check(os.CopyFS(f.dir, os.DirFS("testdata/client")))
	sums, err := os.ReadFile("../go.sum")
	f.check(err)
	f.write("go.sum", string(sums))
	f.run("go", "mod", "init", "example.org/client")
	f.run("go", "mod", "edit", "-require", module+"@v0.0.0", "-replace", module+"="+f.checkout())
	if got, want := f.run("go", "run", "-mod=mod", "."), "loss 3.464, back [-1.000 -1.000 0.000]\n"; strings.ReplaceAll(got, "-0.000", "0.000") != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
