package archive_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
	"github.com/morsel/morsel/sheaf"
)

var rewrite = flag.Bool("rewrite", false, "write the golden archives of version 3 anew, until it is released")

// The fixtures below use only exact arithmetic, so they are the same on every processor.

// jitter is a fixed pseudo-random multiple of 2⁻¹⁰ from 0 to 1.
func jitter(i int) float64 { return float64(uint32(i)*2654435761>>22) / 1024 }

func placed(c *chain.Complex, place func(i int) [3]float64) *chain.Complex {
	degrees, points := make([]chain.Degree, c.Dim()+1), make([][3]float64, c.Cells(0))
	for n := range degrees {
		degrees[n] = c.Degree(n)
	}
	for i := range points {
		points[i] = place(i)
	}
	return trial.Must(chain.Assemble(degrees, chain.Vertices{Points: points}))
}

// triangles returns a grid of 12×12 jittered points, numbered out of order.
func triangles(t testing.TB) *chain.Complex {
	const n, stride = 12, 37
	number := func(i int) int { return i * stride % (n * n) }
	var facets [][]int
	points := make([][3]float64, n*n)
	for i := range points {
		points[number(i)] = [3]float64{float64(i%n) + jitter(i)/2, float64(i/n) + jitter(i+999)/2}
		if i%n < n-1 && i/n < n-1 {
			facets = append(facets, []int{number(i), number(i + 1), number(i + n)}, []int{number(i + 1), number(i + n), number(i + n + 1)})
		}
	}
	return placed(trial.Must(simplicial.New(t.Context(), facets)), func(i int) [3]float64 { return points[i] })
}

// nearlyClosed returns two coboundaries of cubic polynomials, with a little noise.
func nearlyClosed(c *chain.Complex, degree int) *chain.Signal {
	var potential []float64
	for i := range c.Size(degree - 1) {
		p := c.Vertices().Points[i%c.Cells(0)]
		if degree > 1 {
			ends := c.Degree(1).Shapes.Cell(i)
			p = c.Vertices().Points[ends[0]]
			p[0] += float64(ends[1] - ends[0])
		}
		potential = append(potential, p[0]*p[1]*p[1]+p[2]*p[2]*p[0], p[0]*p[1]*(p[1]+1)+p[2]*p[2]*p[0])
	}
	s := &chain.Signal{Degree: degree, Width: 2, Values: make([]float64, 2*c.Size(degree)), Names: []string{"now", "later"}}
	spmat.MulT(s.Values, c.Boundary(degree), potential, 2)
	for i := range s.Values {
		s.Values[i] += jitter(i) / 1024
	}
	return s
}

func noise(c *chain.Complex, degree int, value func(jitter float64) float64) *chain.Signal {
	s := chain.NewSignal(degree, make([]float64, c.Size(degree)))
	for i := range s.Values {
		s.Values[i] = value(jitter(i))
	}
	return s
}

type fixture struct {
	complex *chain.Complex
	signal  *chain.Signal
	archive.Request
}

func fixtures(t testing.TB) map[string]fixture {
	mesh, box := triangles(t), trial.Must(cubical.New(t.Context(), 7, 7, 7))
	weights := noise(mesh, 1, func(v float64) float64 { return 1 + v }).Values
	weighted := trial.Must(mesh.WithInner(1, trial.Must(chain.Diagonal(weights))))
	stalks := trial.Must(sheaf.Constant(t.Context(), mesh, 2)).Complex()
	conditions := codec.Conditions{Fixed: []int32{7}, Walls: []int32{0, 1, 2, 40}, Totals: [][]int32{{50, 51, 60}, {70}}, Opposite: [][2]int32{{90, 300}, {91, 301}}}
	request := func(keep codec.Keep, l codec.Limits) archive.Request {
		return archive.Request{Options: codec.Options{Keep: keep}, Limits: l}
	}
	bound, same := codec.Bound{Value: 0.1, Percent: true}, func(v float64) float64 { return v }
	flux := request(codec.Cycles, codec.Limits{MaxError: bound})
	flux.Conditions, flux.Frame = conditions, "frame"
	return map[string]fixture{
		"flux":     {box, nearlyClosed(box, 2), flux},
		"sized":    {mesh, nearlyClosed(mesh, 1), request(codec.Cycles, codec.Limits{MaxError: bound, BySize: true})},
		"weighted": {weighted, noise(mesh, 1, same), request(codec.Cycles, codec.Limits{MaxError: bound, KeptError: &codec.Bound{}, Scale: weights})},
		"cochain":  {mesh.Dual(), noise(mesh, 1, same), request(codec.Cocycles, codec.Limits{MaxError: codec.Bound{Value: 0.01}})},
		"whole":    {mesh, noise(mesh, 1, func(v float64) float64 { return 1024 * v }), request(codec.Balance, codec.Limits{MaxError: codec.Bound{Value: 5}})},
		"sheaf":    {stalks, noise(stalks, 0, same), request(codec.Cocycles, codec.Limits{MaxError: bound})},
		"plain":    {box, noise(box, 3, func(v float64) float64 { return v * v }), request(codec.Nothing, codec.Limits{MaxError: bound})},
		"decimals": {mesh, noise(mesh, 0, func(v float64) float64 { return 1024 * v / 100 }), request(codec.Cocycles, codec.Limits{})},
	}
}

// goldenFixtures returns the fixtures by the names of their files. Those of
// version 3 have a local error, and some have more of what that version added.
func goldenFixtures(t testing.TB) map[string]fixture {
	all := map[string]fixture{}
	for name, f := range fixtures(t) {
		all["version2-"+name] = f
		f.LocalError = 0.01
		switch name {
		case "flux":
			f.Mesh, f.Promised = "0.5/fluid", true
		case "sized":
			f.Signs = noise(f.complex, 1, func(v float64) float64 { return math.Copysign(1, v-0.3) }).Values
			f.Orientation = trial.Must(archive.NewOrientation(f.complex, 1, f.Signs))
		}
		all["version3-"+name] = f
	}
	return all
}

func digest(s *chain.Signal) string {
	return fmt.Sprintf("%x\n", sha256.Sum256(trial.Must(binary.Append(nil, binary.LittleEndian, s.Values))))
}

func TestGoldenBoundedArchivesDecodeToTheSameBits(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for name, f := range goldenFixtures(t) {
		path := "testdata/" + name
		if *rewrite && strings.HasPrefix(name, "version3") {
			a, back, err := archive.Encode(t.Context(), engine, f.complex, f.signal, f.Request)
			if err := errors.Join(err, a.WriteFile(t.Context(), path+".morsel"), os.WriteFile(path+".sha256", []byte(digest(back)), 0o666)); err != nil {
				t.Fatal(err)
			}
		}
		a := trial.Must(archive.ReadFile(t.Context(), path+".morsel"))
		for _, threads := range []int{1, 3} {
			runtime.GOMAXPROCS(threads)
			back, err := a.Reconstruct(t.Context(), morse.Engine{}, f.complex)
			if err != nil || digest(back) != string(trial.Must(os.ReadFile(path+".sha256"))) || !slices.Equal(back.Names, f.signal.Names) {
				t.Fatalf("%s on %d threads decodes to other values: %v", name, threads, err)
			}
			if got := floats.Distance(back.Values, f.signal.Values, math.Inf(1)); got > 2*f.MaxError.Of(f.signal.Values) {
				t.Errorf("%s is off by %g", name, got)
			}
		}
		options, h := trial.Must(a.Options(f.complex)), a.Header()
		if !reflect.DeepEqual(options, f.Options) || h.Bounds.MaxError != f.MaxError || h.Bounds.KeptError != f.Kept() || h.Bounds.LocalError != f.LocalError {
			t.Errorf("%s has the options %+v and the bounds %+v", name, options, h.Bounds)
		}
		if !strings.HasPrefix(name, fmt.Sprint("version", version(a))) || h.Frame != f.Frame || h.Mesh != f.Mesh || h.Promised != f.Promised {
			t.Errorf("%s has version %d and the origin %+v", name, version(a), h.Origin)
		}
		if f.Signs != nil && !slices.Equal(trial.Must(h.Orientation.Signs(f.complex, h.Degree)), f.Signs) {
			t.Errorf("%s has other signs", name)
		}
		if again := trial.Must(a.WithOrigin(h.Origin)); !bytes.Equal(again.Bytes(), a.Bytes()) {
			t.Errorf("%s is written back as other bytes", name)
		}
	}
}

func TestABoundedArchiveKnowsItsComplex(t *testing.T) {
	all := fixtures(t)
	mesh := all["sized"].complex
	moved := placed(mesh, func(i int) [3]float64 {
		p := mesh.Vertices().Points[i]
		return [3]float64{p[0], math.Nextafter(p[1], 99)}
	})
	for _, test := range []struct {
		fixture string
		on      *chain.Complex
		want    error
	}{
		{"sized", moved, archive.ErrPlaces},
		{"sized", trial.Must(chain.New(mesh.Boundary(1), mesh.Boundary(2))), archive.ErrPlaces},
		{"sized", trial.Must(chain.New(mesh.Boundary(1))), archive.ErrComplex},
		{"sized", all["weighted"].complex, archive.ErrWeights},
		{"weighted", mesh, archive.ErrWeights},
		{"cochain", mesh, archive.ErrComplex},
		{"whole", all["weighted"].complex, nil}, // the balance needs no weights
	} {
		a := trial.Must(archive.ReadFile(t.Context(), "testdata/version2-"+test.fixture+".morsel"))
		if _, err := a.Reconstruct(t.Context(), engine, test.on); !errors.Is(err, test.want) {
			t.Errorf("%s: got %v, want %v", test.fixture, err, test.want)
		}
		if _, err := a.Retraction(t.Context(), engine, mesh); !errors.Is(err, archive.ErrBounded) {
			t.Errorf("%s as a matching: %v", test.fixture, err)
		}
	}
}

func FuzzBounded(f *testing.F) {
	var complexes []*chain.Complex
	for name := range goldenFixtures(f) {
		data := trial.Must(os.ReadFile("testdata/" + name + ".morsel"))
		f.Add(data[:len(data)-crc32.Size])
	}
	for _, fixture := range fixtures(f) {
		complexes = append(complexes, fixture.complex)
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		a, err := archive.Parse(seal(body))
		if err != nil || a.Header().Bounds == nil {
			return
		}
		for _, c := range complexes {
			if h := a.Header(); h.Orientation != nil {
				if signs, err := h.Orientation.Signs(c, h.Degree); err == nil && len(signs) != h.Size {
					t.Errorf("it has %d signs for %d cells", len(signs), h.Size)
				}
			}
			if s, err := a.Reconstruct(t.Context(), engine, c); err == nil && c.CheckSignal(s) != nil {
				t.Errorf("it decodes to no signal: %v", c.CheckSignal(s))
			}
		}
	})
}
