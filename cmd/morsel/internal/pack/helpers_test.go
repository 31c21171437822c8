package pack

import (
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
)

// duct is a small run of icoFoam, in gzipped text and also decomposed in binary.
// Its fields k and alpha are formulas.
const duct = "testdata/duct"

var tenthPercent = Bounds{MaxError: Bound{codec.Bound{Value: 0.1, Percent: true}}}

// A bench has a copy of the duct as its case, and room for a pack and for the case again.
type bench struct {
	*testing.T
	Job
	back string

	mu       sync.Mutex
	warnings string
}

func newBench(t *testing.T) *bench {
	dir := t.TempDir()
	b := &bench{T: t, back: filepath.Join(dir, "back")}
	b.Job = Job{Case: filepath.Join(dir, "case"), Pack: filepath.Join(dir, "pack")}
	b.Engine = morse.Engine{Backend: csr.Backend{}, Warn: func(message string) {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.warnings += message + "\n"
	}}
	b.check(os.CopyFS(b.Case, os.DirFS(duct)))
	return b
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

func (b *bench) pack() *Summary {
	b.Helper()
	s, err := b.Write(b.Context(), tenthPercent)
	b.check(err)
	return s
}

func (b *bench) unpack() (*Summary, error) {
	j := b.Job
	j.Case = b.back
	return j.Unpack(b.Context())
}

func (b *bench) roundTrip() {
	b.Helper()
	b.pack()
	_, err := b.unpack()
	b.check(err)
}

func (b *bench) faults() string {
	b.Helper()
	s, err := b.Verify(b.Context())
	b.check(err)
	return strings.Join(s.Faults, "\n")
}

func (b *bench) write(file, content string) {
	b.Helper()
	b.check(os.MkdirAll(filepath.Dir(file), 0o777))
	b.check(os.WriteFile(file, []byte(content), 0o666))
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
				case was.Width == 1 && (v == high || v == 0 && low == 0) && change != 0:
					t.Fatalf("%s: the extreme %v became %v", file, v, y[i])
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
