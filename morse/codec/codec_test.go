package codec_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/backend/dense"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
	"github.com/morsel/morsel/sheaf"
)

var (
	engine   = morse.Engine{Backend: csr.Backend{}}
	permille = codec.Limits{MaxError: codec.Bound{Value: 0.1, Percent: true}}
)

func family(t testing.TB, name string, size int, seed uint64) *chain.Complex {
	return trial.Must(generate.New(t.Context(), name, size, generate.Options{Seed: seed, Shuffle: seed%2 == 0}))
}

// roundTrip returns the encoding of s, once a coder without a backend has decoded it to the same bits.
func roundTrip(t testing.TB, e morse.Engine, c *chain.Complex, s *chain.Signal, o codec.Options, l codec.Limits) *codec.Result {
	t.Helper()
	r, err := trial.Must(codec.New(t.Context(), e, c, s.Degree, o)).Encode(t.Context(), s, l)
	if err != nil {
		t.Fatal(err)
	}
	back, err := trial.Must(codec.New(t.Context(), morse.Engine{}, c, s.Degree, o)).Decode(t.Context(), r.Data, s.Width)
	if err != nil || !sameBits(back.Values, r.Decoded.Values) || back.Degree != s.Degree {
		t.Fatalf("the decoder disagrees with the encoder: %v", err)
	}
	return r
}

func sameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}

func column(s *chain.Signal, j int) []float64 {
	values := make([]float64, len(s.Values)/s.Width)
	vec.Column(values, s.Values, s.Width, j)
	return values
}

func pickOne[T comparable](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// randomComplex returns a small mesh, sheaf or dual, perhaps with weights, and one of its degrees.
func randomComplex(t testing.TB, r *rand.Rand) (*chain.Complex, int) {
	ctx := t.Context()
	c := family(t, pickOne(r, generate.Families()...), 4+r.IntN(14), r.Uint64())
	switch kind := r.IntN(8); {
	case c.Dim() > 2:
	case kind == 0:
		c = trial.Must(sheaf.Flat(ctx, c, 2, r.Uint64())).Complex()
	case kind == 1:
		c = trial.Must(sheaf.Random(ctx, c, 2, r.Uint64())).Complex()
	}
	degree := r.IntN(c.Dim() + 1)
	if n, kind := c.Size(degree), r.IntN(4); kind < 2 && n > 0 {
		w := mat.NewDense(n, n, nil)
		for i := range n {
			w.Set(i, i, 1+9*r.Float64())
			if kind == 1 && i%3 > 0 {
				w.Set(i, i-1, 0.3)
				w.Set(i-1, i, 0.3)
			}
		}
		c = trial.Must(c.WithInner(degree, trial.Must(chain.Gram(w))))
	}
	if r.IntN(5) == 0 {
		c, degree = c.Dual(), c.Dim()-degree
	}
	return c, degree
}

var signalKinds = []string{"normal", "smooth", "constant", "outlier", "whole", "sparse", "huge", "tiny", "offset"}

func randomValue(r *rand.Rand, kind string, i int) float64 {
	v := r.NormFloat64()
	switch {
	case kind == "smooth":
		return math.Sin(float64(i) / 20)
	case kind == "constant":
		return 0.1
	case kind == "outlier" && i == 3:
		return 1e290
	case kind == "whole":
		return math.Round(1000 * v)
	case kind == "sparse" && v < 1:
		return 0
	case kind == "huge":
		return 1e307 * v
	case kind == "tiny":
		return 1e-310 * v
	case kind == "offset":
		return 1e12 + v
	}
	return v
}

func randomLimits(r *rand.Rand, size int) (l codec.Limits) {
	l.MaxError = pickOne(r, codec.Bound{}, permille.MaxError, permille.MaxError, codec.Bound{Value: 20, Percent: true},
		codec.Bound{Value: 0.01}, codec.Bound{Value: 7}, codec.Bound{Value: 1e-18}, codec.Bound{Value: 1e308})
	l.KeptError = pickOne(r, nil, nil, &codec.Bound{}, &codec.Bound{Value: 1e-19}, &codec.Bound{Value: 1, Percent: true})
	l.LocalError = pickOne(r, 0, 0, 0.01, 0.5)
	if r.IntN(4) == 0 {
		l.Scale = make([]float64, size)
		for i := range l.Scale {
			l.Scale[i] = math.Exp(3 * r.NormFloat64())
		}
	}
	return l
}

func TestBothBoundsHold(t *testing.T) {
	runs := 600
	if testing.Short() {
		runs = 100
	}
	for seed := range uint64(runs) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 0))
			c, degree := randomComplex(t, r)
			n, keep := c.Size(degree), codec.Keep(r.IntN(4))
			if n == 0 {
				return
			}
			kinds := []string{pickOne(r, signalKinds...), pickOne(r, signalKinds...), "normal"}[:1+r.IntN(3)]
			s := &chain.Signal{Degree: degree, Width: len(kinds)}
			for i := range n * len(kinds) {
				s.Values = append(s.Values, randomValue(r, kinds[i%len(kinds)], i/len(kinds)))
			}
			l := randomLimits(r, n)
			e := morse.Engine{Backend: pickOne[backend.Backend](r, csr.Backend{}, dense.Backend{}, block.Backend{})}
			back, basis := roundTrip(t, e, c, s, codec.Options{Keep: keep}, l).Decoded, conserved(t, c, degree, keep)
			for j, kind := range kinds {
				t.Logf("%s signal of degree %d, keeping %v within %v and %v", kind, degree, keep, l.MaxError, l.Kept())
				checkBounds(t, column(s, j), column(back, j), basis, l, kind == "whole" && c.IsScalar())
			}
		})
	}
}

func checkBounds(t *testing.T, signal, back []float64, basis *mat.Dense, l codec.Limits, whole bool) {
	bound, kept := l.MaxError.Of(signal), l.Kept().Of(signal)
	if bound == 0 && !sameBits(signal, back) {
		t.Fatal("a bound of zero is not lossless")
	}
	e := floats.SubTo(make([]float64, len(signal)), back, signal)
	for i, v := range e {
		own := bound
		if l.Scale != nil {
			own *= l.Scale[i]
		}
		if l.LocalError > 0 {
			own = min(own, max(l.LocalError*math.Abs(signal[i]), own/1000*(1+1e-15)))
		}
		if !(math.Abs(v) <= own) || whole && back[i] != math.Round(back[i]) {
			t.Fatalf("value %d comes back as %v for %v, with the bound %v", i, back[i], signal[i], own)
		}
	}
	size := floats.Norm(e, math.Inf(1))
	if size == 0 {
		return
	}
	if whole {
		kept = 0
	} else if kept == 0 {
		kept = 0x1p-49 * floats.Norm(signal, math.Inf(1))
	}
	for i := range e {
		e[i] /= size
	}
	const oracleRounding = 1e-11
	if change := keptChange(basis, e); change > kept/size+oracleRounding {
		t.Fatalf("the kept part changes by %g, with the bound %g", change*size, kept)
	}
}

// vortices returns the flux of a smooth flow without sources across the edges of a planar mesh.
func vortices(c *chain.Complex, phase float64) []float64 {
	stream, flux := make([]float64, c.Size(0)), make([]float64, c.Size(1))
	for i, p := range c.Vertices().Points {
		stream[i] = math.Sin(5*p[0]+phase) * math.Cos(4*p[1])
	}
	spmat.MulT(flux, c.Boundary(1), stream, 1)
	return flux
}

func bitsPerValue(r *codec.Result) float64 {
	return 8 * float64(len(r.Data)) / float64(len(r.Decoded.Values))
}

// Plain quantisation within 0.1% takes 9 bits for a value, and within the kept error 22.
func TestWhatIsKnownMakesItSmaller(t *testing.T) {
	c, cycles := family(t, "delaunay", 3000, 2), codec.Options{Keep: codec.Cycles}
	s := chain.NewSignal(1, vortices(c, 0))
	placed := roundTrip(t, engine, c, s, cycles, permille)
	bare := roundTrip(t, engine, trial.Must(chain.New(c.Boundary(1), c.Boundary(2))), s, cycles, permille)
	if bitsPerValue(placed) > 1.5 || !placed.UsesPlaces || bitsPerValue(bare) > 3.5 || bare.UsesPlaces {
		t.Errorf("%.2f bits a value with places, and %.2f without", bitsPerValue(placed), bitsPerValue(bare))
	}

	r := rand.New(rand.NewPCG(1, 2))
	noise, twice := make([]float64, c.Size(0)), &chain.Signal{Width: 2}
	for i := range noise {
		noise[i] = r.Float64()
		twice.Values = append(twice.Values, noise[i], 3*noise[i])
	}
	nothing := codec.Options{Keep: codec.Nothing}
	one, two := roundTrip(t, engine, c, chain.NewSignal(0, noise), nothing, permille), roundTrip(t, engine, c, twice, nothing, permille)
	if bitsPerValue(one) > 9.7 || len(two.Data) > len(one.Data)*5/4 {
		t.Errorf("noise takes %d bytes, and %d with a multiple of it", len(one.Data), len(two.Data))
	}
}

func TestANetworkKeepsItsBalanceCheaply(t *testing.T) {
	mesh := family(t, "delaunay", 1000, 3)
	for name, c := range map[string]*chain.Complex{
		"graph": trial.Must(chain.New(mesh.Boundary(1))),
		"sheaf": trial.Must(sheaf.Constant(t.Context(), trial.Must(chain.New(mesh.Boundary(1))), 2)).Complex(),
	} {
		s := trial.Must(generate.Signal(c, "uniform", 1, 1))
		// A third of the edges are a spanning tree, at 22 bits, and the others take about 10.
		if got := bitsPerValue(roundTrip(t, engine, c, s, codec.Options{Keep: codec.Balance}, permille)); got > 16.5 {
			t.Errorf("%s: %.1f bits a value", name, got)
		}
	}
}

func TestLosslessSpendsNothingOnAbsentDigits(t *testing.T) {
	c, r := family(t, "cubical", 2000, 1), rand.New(rand.NewPCG(3, 4))
	for name, test := range map[string]struct {
		value func() float64
		bits  float64
	}{
		"constant": {func() float64 { return math.Pi }, 0.3},
		"bytes":    {func() float64 { return float64(r.IntN(256)) }, 8.7},
		"cents":    {func() float64 { return float64(r.IntN(1024)) / 100 }, 10.7},
		"float32":  {func() float64 { return float64(1 + r.Float32()) }, 23.7},
		"float64":  {func() float64 { return 1 + r.Float64() }, 52.7},
	} {
		for degree := range 2 {
			s := chain.NewSignal(degree, make([]float64, c.Size(degree)))
			for i := range s.Values {
				s.Values[i] = test.value()
			}
			result := roundTrip(t, engine, c, s, codec.Options{}, codec.Limits{})
			if !sameBits(result.Decoded.Values, s.Values) || bitsPerValue(result) > test.bits+0.3*float64(degree) {
				t.Errorf("%s of degree %d: %.2f bits a value", name, degree, bitsPerValue(result))
			}
		}
	}
}

func TestSmallCellsGetSmallErrors(t *testing.T) {
	c := family(t, "delaunay", 500, 4)
	s, l := chain.NewSignal(1, vortices(c, 0)), permille
	l.BySize = true
	back := roundTrip(t, engine, c, s, codec.Options{Keep: codec.Cycles}, l).Decoded
	lengths := make([]float64, c.Size(1))
	for i := range lengths {
		ends, points := c.Degree(1).Shapes.Cell(i), c.Vertices().Points
		lengths[i] = floats.Distance(points[ends[0]][:], points[ends[1]][:], 2)
	}
	var used float64
	for i, length := range lengths {
		used = max(used, math.Abs(back.Values[i]-s.Values[i])/(l.MaxError.Of(s.Values)*length/slices.Max(lengths)))
	}
	if used > 1 || used < 0.9 {
		t.Errorf("the largest error is %g of its bound", used)
	}
}

func TestTheSizesOfCellsAddUp(t *testing.T) {
	for _, name := range []string{"cubical", "voxels"} {
		c := family(t, name, 64, 1)
		for degree := 1; degree <= c.Dim(); degree++ {
			if sizes := trial.Must(codec.Sizes(c, degree)); slices.Min(sizes) < 1-1e-12 {
				t.Errorf("%s: cells of degree %d have sizes from %g", name, degree, slices.Min(sizes))
			}
		}
	}
}

func TestTheBytesDoNotDependOnThreadsOrBackend(t *testing.T) {
	c := family(t, "delaunay", 12_000, 6)
	s, o := chain.NewSignal(1, vortices(c, 1)), codec.Options{Keep: codec.Cycles}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	want := roundTrip(t, engine, c, s, o, permille).Data
	runtime.GOMAXPROCS(5)
	if got := roundTrip(t, morse.Engine{Backend: block.Backend{}}, c, s, o, permille).Data; !slices.Equal(got, want) {
		t.Errorf("%d bytes and %d bytes", len(got), len(want))
	}
}

// A skewed backend changes the first coefficient of every column that it opens.
type skewed struct{ csr.Backend }

func (b skewed) Open(ctx context.Context, m *backend.Matrix) (backend.Operator, error) {
	wrong := *m
	wrong.Value = slices.Clone(m.Value)
	for _, p := range m.Start[:m.Cols] {
		wrong.Value[p] *= 1.5
	}
	return b.Backend.Open(ctx, &wrong)
}

func TestAWrongBackendIsCaught(t *testing.T) {
	c := family(t, "delaunay", 2000, 2)
	coder := trial.Must(codec.New(t.Context(), morse.Engine{Backend: skewed{}}, c, 1, codec.Options{}))
	_, err := coder.Encode(t.Context(), trial.Must(generate.Signal(c, "normal", 1, 1)), permille)
	if err == nil || !strings.Contains(err.Error(), "would not keep the cocycles") {
		t.Errorf("got %v", err)
	}
}

func TestBadInputIsRefused(t *testing.T) {
	c := family(t, "delaunay", 50, 1)
	s := trial.Must(generate.Signal(c, "normal", 1, 1))
	withNaN := chain.NewSignal(1, slices.Clone(s.Values))
	withNaN.Values[4] = math.NaN()
	type test struct {
		engine  morse.Engine
		signal  *chain.Signal
		options codec.Options
		limits  codec.Limits
	}
	walls := func(i ...int32) codec.Options { return codec.Options{Conditions: codec.Conditions{Walls: i}} }
	for want, test := range map[string]test{
		"is NaN on 1-cell":      {engine, withNaN, codec.Options{}, permille},
		"but degree 1 needs":    {engine, chain.NewSignal(1, s.Values[1:]), codec.Options{}, permille},
		"signals of degree 1":   {engine, nil, codec.Options{}, permille},
		"the bound -1 is not":   {engine, s, codec.Options{}, codec.Limits{MaxError: codec.Bound{Value: -1}}},
		"the bound NaN is not":  {engine, s, codec.Options{}, codec.Limits{KeptError: &codec.Bound{Value: math.NaN()}}},
		"scale has 1 values":    {engine, s, codec.Options{}, codec.Limits{Scale: []float64{1}}},
		"not a positive number": {engine, s, codec.Options{}, codec.Limits{Scale: make([]float64, len(s.Values))}},
		"unknown part":          {engine, s, codec.Options{Keep: 9}, permille},
		"twice":                 {engine, s, walls(1, 1), permille},
		"there are only":        {engine, s, walls(1e6), permille},
		"no backend":            {morse.Engine{}, s, codec.Options{}, permille},
	} {
		coder, err := codec.New(t.Context(), test.engine, c, 1, test.options)
		if err == nil {
			_, err = coder.Encode(t.Context(), test.signal, test.limits)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestACancelledCoderCanBeUsedAgain(t *testing.T) {
	c := family(t, "delaunay", 200, 1)
	coder, s := trial.Must(codec.New(t.Context(), engine, c, 1, codec.Options{})), chain.NewSignal(1, vortices(c, 0))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := coder.Encode(ctx, s, permille); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	if !slices.Equal(trial.Must(coder.Encode(t.Context(), s, permille)).Data, roundTrip(t, engine, c, s, codec.Options{}, permille).Data) {
		t.Error("the bytes differ from a new coder's")
	}
}

func FuzzDecode(f *testing.F) {
	c := family(f, "alpha", 20, 1)
	o := codec.Options{Keep: codec.Cycles, Conditions: codec.Conditions{Walls: []int32{0, 1}, Totals: [][]int32{{2, 3}}, Opposite: [][2]int32{{4, 9}}}}
	coder, s := trial.Must(codec.New(f.Context(), engine, c, 1, o)), chain.NewSignal(1, vortices(c, 0))
	known := map[string][]float64{}
	for seed := range uint64(12) {
		r := trial.Must(coder.Encode(f.Context(), s, randomLimits(rand.New(rand.NewPCG(seed, 1)), len(s.Values))))
		known[string(r.Data)] = r.Decoded.Values
		f.Add(r.Data, uint8(0))
	}
	f.Fuzz(func(t *testing.T, data []byte, more uint8) {
		back, err := coder.Decode(t.Context(), data, 1+int(more%3))
		if err == nil {
			err = c.CheckSignal(back)
		}
		if want, ok := known[string(data)]; ok && more%3 == 0 && (err != nil || !sameBits(back.Values, want)) {
			t.Errorf("an intact stream fails: %v", err)
		}
		if err != nil && !errors.Is(err, codec.ErrMismatch) {
			t.Error(err)
		}
	})
}
