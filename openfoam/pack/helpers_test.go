package pack

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
)

// duct is a small run of icoFoam, in gzipped text and also decomposed in binary.
// Its fields k and alpha are formulas.
const duct = "testdata/duct"

const codedFields = 3 * (3 + 5) // in the duct and its two subdomains, at two times

var tenthPercent = Bounds{MaxError: codec.Bound{Value: 0.1, Percent: true}, LocalError: DefaultLocalError}

// A bench has a case, and room for a pack and for the case again.
type bench struct {
	*testing.T
	Options
	run, packed, back string

	live bool // whether the case keeps its dates, so that it may pass for one being written

	mu       sync.Mutex
	warnings string
}

func newBench(t *testing.T, from string) *bench {
	dir := t.TempDir()
	b := &bench{T: t, run: dir + "/case", packed: dir + "/pack", back: dir + "/back"}
	b.Engine = morse.Engine{Backend: csr.Backend{}, Warn: func(message string) {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.warnings += message + "\n"
	}}
	b.copy(from, b.run)
	return b
}

// newRun has one subdomain of the duct as its case, with the times 1 to n.
func newRun(t *testing.T, n int) *bench {
	b := newBench(t, duct+"/processor0")
	b.remove(b.run+"/0.1", b.run+"/0.2")
	for i := 1; i <= n; i++ {
		b.solve(i, 0)
	}
	return b
}

// solve writes a time of such a case, whose fields depend on a setting.
func (b *bench) solve(time int, setting float64) {
	m := trial.Must(foam.ReadMesh(b.Context(), duct+"/processor0"))
	b.write(fmt.Sprint(b.run, "/", time, "/uniform/time"), fmt.Sprintf("FoamFile { class dictionary; }\nvalue %d;\n", time))
	for _, name := range []string{"p", "phi"} {
		f := trial.Must(m.ReadField(b.Context(), duct+"/processor0/0.2/"+name))
		for i := range f.Signal.Values {
			f.Signal.Values[i] *= 2 + math.Sin(0.1*float64(time)+setting)
		}
		var file bytes.Buffer
		b.check(m.WriteField(&file, f.Frame, f.Signal))
		b.write(fmt.Sprint(b.run, "/", time, "/", name), file.String())
	}
}

func (b *bench) check(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b *bench) wantError(err error, want string) {
	b.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		b.Errorf("got the error %v, want %q", err, want)
	}
}

// wantWarnings checks the warnings since it was last called. Without arguments it wants none.
func (b *bench) wantWarnings(wanted ...string) {
	b.Helper()
	missed := slices.ContainsFunc(wanted, func(want string) bool { return !strings.Contains(b.warnings, want) })
	if missed || len(wanted) == 0 && b.warnings != "" {
		b.Errorf("got the warnings %q, want %q", b.warnings, wanted)
	}
	b.warnings = ""
}

func (b *bench) wantSame(dir string, want map[string]string) {
	b.Helper()
	if files := changed(tree(dir), want); len(files) > 0 {
		b.Errorf("in %s, %v differ", dir, files)
	}
}

// age makes the case an hour old.
func (b *bench) age() {
	then := time.Now().Add(-time.Hour)
	for name, content := range tree(b.run) {
		if !strings.HasPrefix(content, "a link") {
			b.check(os.Chtimes(filepath.Join(b.run, name), then, then))
		}
	}
}

func (b *bench) tryPack(bounds Bounds) (*Summary, error) {
	if !b.live {
		b.age()
	}
	return Write(b.Context(), b.packed, b.run, bounds, b.Options)
}

func (b *bench) pack() *Summary {
	b.Helper()
	s, err := b.tryPack(tenthPercent)
	b.check(err)
	return s
}

// unpack writes the case afresh.
func (b *bench) unpack() (*Summary, error) {
	b.remove(b.back)
	return Unpack(b.Context(), b.packed, b.back, b.Options)
}

// unpacked returns the files that the pack gives.
func (b *bench) unpacked() map[string]string {
	b.Helper()
	_, err := b.unpack()
	b.check(err)
	return tree(b.back)
}

func (b *bench) roundTrip() map[string]string {
	b.Helper()
	b.pack()
	return b.unpacked()
}

func (b *bench) verify(caseDir string) error {
	_, err := Verify(b.Context(), b.packed, caseDir, b.Options)
	return err
}

func (b *bench) write(file, content string) {
	b.Helper()
	b.check(os.MkdirAll(filepath.Dir(file), 0o777))
	b.check(os.WriteFile(file, []byte(content), 0o666))
}

func (b *bench) copy(from, to string) { b.check(os.CopyFS(to, os.DirFS(from))) }

func (b *bench) remove(paths ...string) {
	for _, path := range paths {
		b.check(os.RemoveAll(path))
	}
}

// near reports whether values are within 0.1% of the range of the originals.
func near(values, originals []float64) bool {
	bound := (slices.Max(originals) - slices.Min(originals)) / 1000
	return slices.EqualFunc(values, originals, func(x, y float64) bool { return math.Abs(x-y) <= bound })
}

func read(file string) string { return string(trial.Must(os.ReadFile(file))) }

// tree returns the content of the files under dir, the targets of its links and
// the names of its folders.
func tree(dir string) map[string]string {
	files := map[string]string{}
	trial.Must(0, fs.WalkDir(os.DirFS(dir), ".", func(path string, d fs.DirEntry, err error) error {
		switch {
		case err != nil:
		case d.IsDir():
			files[path] = "a folder"
		case d.Type() == fs.ModeSymlink:
			files[path] = "a link to " + trial.Must(os.Readlink(filepath.Join(dir, path)))
		default:
			files[path] = read(filepath.Join(dir, path))
		}
		return err
	}))
	return files
}

// changed returns the paths at which two trees differ.
func changed(a, b map[string]string) []string {
	all := maps.Clone(a)
	maps.Copy(all, b)
	return slices.DeleteFunc(slices.Sorted(maps.Keys(all)), func(path string) bool {
		_, inA := a[path]
		_, inB := b[path]
		return inA && inB && a[path] == b[path]
	})
}

// wantPromises compares an unpacked case with the original at the bound 0.1%,
// without the package's own checks. It returns the number of coded fields.
func wantPromises(t *testing.T, original, back string) int {
	t.Helper()
	coded := changed(tree(original), tree(back))
	for _, file := range coded {
		m := trial.Must(foam.ReadMesh(t.Context(), filepath.Join(original, file, "..", "..")))
		was := trial.Must(m.ReadField(t.Context(), filepath.Join(original, file))).Signal
		is := trial.Must(m.ReadField(t.Context(), filepath.Join(back, file))).Signal
		for j := range was.Width {
			var x, y []float64
			for i := j; i < len(was.Values); i += was.Width {
				x, y = append(x, was.Values[i]), append(y, is.Values[i])
			}
			low, high := slices.Min(x), slices.Max(x)
			for i, v := range x {
				change := math.Abs(y[i] - v)
				switch {
				case change > (high-low)/1000:
					t.Fatalf("%s: %v became %v in a range of %v", file, v, y[i], high-low)
				case was.Degree == 2:
				case y[i] < low, y[i] > high, was.Width == 1 && low > 0 && change > v/100:
					t.Fatalf("%s: %v became %v in [%v, %v]", file, v, y[i], low, high)
				}
			}
			if was.Degree == 2 {
				wantConservation(t, file, m, x, y, (high-low)*1e-7)
			}
		}
	}
	return len(coded)
}

func wantConservation(t *testing.T, file string, m *foam.Mesh, was, is []float64, kept float64) {
	t.Helper()
	net := make([]float64, m.Cells)
	trial.Must(m.Complex(t.Context())).Boundary(3).DoNonZero(func(face, cell int, sign float64) {
		net[cell] += sign * (is[face] - was[face])
	})
	if worst := max(slices.Max(net), -slices.Min(net)); worst > 6*kept {
		t.Errorf("%s: a cell's net flux moves by %g, and the kept error is %g", file, worst, kept)
	}
	for _, p := range m.Patches {
		var drift float64
		for k := range p.Size {
			f := p.Start + k
			drift += is[f] - was[f]
			if p.Type == "wall" && is[f] != 0 {
				t.Fatalf("%s: %g flows through a wall", file, is[f])
			}
			if p.Partner < 0 {
				continue
			}
			if twin := m.Patches[p.Partner].Start + k; was[f] == -was[twin] && is[f] != -is[twin] {
				t.Fatalf("%s: cyclic faces have %v and %v", file, is[f], is[twin])
			}
		}
		if math.Abs(drift) > kept {
			t.Errorf("%s: the total of %s moves by %g, and the kept error is %g", file, p.Name, drift, kept)
		}
	}
}
