package morse_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/verify"
	"github.com/morsel/morsel/sheaf"
)

// restriction returns a random map like those that sheaf neural networks learn.
func restriction(rng *rand.Rand, kind string, stalk int) *mat.Dense {
	m := mat.NewDense(stalk, stalk, trial.Noise(rng, stalk*stalk))
	if kind == "orthogonal" {
		var qr mat.QR
		qr.Factorize(m)
		qr.QTo(m)
		return m
	}
	m.Apply(func(i, j int, v float64) float64 {
		if kind == "diagonal" && i != j {
			return 0
		}
		return math.Tanh(v)
	}, m)
	return m
}

// powerLaw returns a sheaf on a graph grown by preferential attachment, in
// which each vertex brings up to the given number of edges.
func powerLaw(rng *rand.Rand, kind string, vertices, links, stalk int) *chain.Complex {
	var cells []sheaf.Cell
	var maps []sheaf.Map
	ends := []int{0}
	for v := range vertices {
		cells = append(cells, sheaf.Cell{ID: fmt.Sprint(v), Stalk: stalk})
		linked := []int{v}
		for range links {
			u := ends[rng.IntN(len(ends))]
			if slices.Contains(linked, u) {
				continue
			}
			linked, ends = append(linked, u), append(ends, u, v)
			edge := fmt.Sprint(u, "-", v)
			cells = append(cells, sheaf.Cell{ID: edge, Degree: 1, Stalk: stalk})
			maps = append(maps,
				sheaf.Map{Face: fmt.Sprint(u), Coface: edge, Sign: -1, Matrix: restriction(rng, kind, stalk)},
				sheaf.Map{Face: fmt.Sprint(v), Coface: edge, Sign: 1, Matrix: restriction(rng, kind, stalk)})
		}
	}
	return trial.Must(sheaf.New(background, cells, maps)).Complex()
}

// qrLift returns s less its projection on the paired columns, by a dense QR
// factorisation. The inner product must be the standard one.
func qrLift(c *chain.Complex, s *chain.Signal, z *morse.Compressed) []float64 {
	d := c.Boundary(s.Degree + 1)
	if z.Keep == morse.Cycles {
		d = spmat.Transpose(c.Boundary(s.Degree))
	}
	a := spmat.Dense(spmat.Columns(d, spmat.Where(z.Partners, true))).RawMatrix()
	x := blas64.General{Rows: a.Rows, Cols: 1, Stride: 1, Data: slices.Clone(s.Values)}
	tau, work := make([]float64, a.Cols), make([]float64, a.Cols)
	lapack64.Geqrf(a, tau, work, len(work))
	lapack64.Ormqr(blas.Left, blas.Trans, a, tau, x, work[:1], 1)
	clear(x.Data[:a.Cols])
	lapack64.Ormqr(blas.Left, blas.NoTrans, a, tau, x, work[:1], 1)
	return x.Data
}

// strict returns an engine whose warnings fail the test.
func strict(t *testing.T) morse.Engine {
	return morse.Engine{Backend: csr.Backend{}, Warn: func(m string) { t.Error(m) }}
}

// checkLift compares a round trip and its loss with qrLift, and verifies it.
func checkLift(t *testing.T, c *chain.Complex, s *chain.Signal, o morse.Options) *morse.Result {
	t.Helper()
	e := strict(t)
	r := trial.Must(e.Compress(background, c, s, o))
	back, want := trial.Must(e.Reconstruct(background, c, r.Compressed)), qrLift(c, s, r.Compressed)
	off := floats.Distance(back.Values, want, 2) / r.Norm
	if !(off <= 1e-8) {
		t.Errorf("%+v: the lift is %.1e of the norm off the projection", o, off)
	}
	wantNear(t, "the relative loss", r.Loss/r.Norm, floats.Distance(s.Values, want, 2)/r.Norm)
	checkVerifies(t, c, s, r.Compressed)
	return r
}

func checkVerifies(t *testing.T, c *chain.Complex, s *chain.Signal, z *morse.Compressed) {
	t.Helper()
	report, err := verify.Case{Engine: onCSR, Complex: c, Compressed: z, Signal: s}.Run(background)
	if err != nil {
		t.Fatal(err)
	}
	for _, check := range verify.Failed(report.Checks, verify.Threshold) {
		t.Errorf("%s: residual %.1e", check.Claim, check.Residual)
	}
}

func TestLiftOnLearnedSheavesIsTheProjection(t *testing.T) {
	coordinates := 240
	if testing.Short() {
		coordinates = 96
	}
	for n, kind := range []string{"general", "diagonal", "orthogonal"} {
		for stalk := 1; stalk <= 8; stalk++ {
			t.Run(fmt.Sprint(kind, "/", stalk), func(t *testing.T) {
				rng := rand.New(rand.NewPCG(uint64(stalk), uint64(n)))
				c := powerLaw(rng, kind, coordinates/stalk, 2+stalk%2, stalk)
				s := chain.NewSignal(0, trial.Noise(rng, c.Size(0)))
				for _, ratio := range []float64{0.5, 0.8, 0.97} {
					checkLift(t, c, s, morse.Options{Limit: morse.Ratio(ratio)})
				}
				r := checkLift(t, c, s, morse.Options{Limit: morse.MaxLoss(0.75)})
				if r.Loss > 0.75*r.Norm || r.Loss < 0.6*r.Norm {
					t.Errorf("a bound of 0.75 gives a relative loss of %v", r.Loss/r.Norm)
				}
				edges := chain.NewSignal(1, trial.Noise(rng, c.Size(1)))
				checkLift(t, c, edges, morse.Options{Keep: morse.Cycles, Limit: morse.Ratio(0.3)})
			})
		}
	}
}

// The section of this path peaks at both ends, and is 10⁻¹² of that in the middle.
// Its columns are almost dependent, and a critical vertex there makes Ψ huge too.
func TestAnIllConditionedLiftIsRightOrWarnedOf(t *testing.T) {
	const half = 40
	b := spmat.NewBuilder(2*half+1, 0)
	var inwards morse.Matching
	for i := range 2 * half {
		outer, inner := i, i+1
		if i >= half {
			outer, inner = inner, outer
		}
		b.Add(int32(outer), -0.51)
		b.Add(int32(inner), 1)
		b.End()
		inwards = append(inwards, morse.Pair{Degree: 1, Upper: i, Lower: outer})
	}
	c := trial.Must(chain.New(b.Matrix()))
	s := trial.Must(generate.Signal(c, "uniform", 0, 1))
	var warnings []string
	e := morse.Engine{Backend: csr.Backend{}, Warn: func(m string) { warnings = append(warnings, m) }}
	r := trial.Must(trial.Must(e.Retract(background, c, inwards)).Compress(background, s, morse.Cocycles, morse.Orthogonal))
	if len(warnings) == 0 {
		t.Error("Compress does not warn")
	}
	warnings = nil
	back := trial.Must(e.Reconstruct(background, c, r.Compressed))
	wantNear(t, "the loss", r.Loss, floats.Distance(s.Values, back.Values, 2))

	section := make([]float64, len(s.Values))
	for i := range section {
		section[i] = math.Pow(0.51, float64(min(i, 2*half-i)))
	}
	floats.Scale(floats.Dot(section, s.Values)/floats.Dot(section, section), section)
	if floats.Distance(back.Values, section, 2) > 1e-7*r.Norm && len(warnings) == 0 {
		t.Error("Reconstruct is wrong without a warning")
	}
}

func TestWhatIsCompressedWithWildWeightsComesBack(t *testing.T) {
	mesh := trial.Must(generate.Torus(background, 200, generate.Options{}))
	rng := rand.New(rand.NewPCG(1, 2))
	weights, plain := make([]float64, mesh.Size(1)), trial.Noise(rng, mesh.Size(1))
	even := slices.Clone(plain) // every edge has a like share of the norm
	for i := range weights {
		weights[i] = math.Pow(10, 20*rng.Float64()-10)
		even[i] /= math.Sqrt(weights[i])
	}
	w := trial.Must(chain.Diagonal(weights))
	c, e := trial.Must(mesh.WithInner(1, w)), strict(t)
	for _, values := range [][]float64{plain, even} {
		for _, keep := range bothKeeps {
			for _, limit := range []morse.Limit{{}, morse.Ratio(0.3)} {
				r := trial.Must(e.Compress(background, c, chain.NewSignal(1, values), morse.Options{Keep: keep, Limit: limit}))
				back := trial.Must(e.Reconstruct(background, c, r.Compressed)).Values
				kept := w.Norms(back, 1)[0]
				floats.Sub(back, values)
				wantNear(t, "the relative loss", r.Loss/r.Norm, w.Norms(back, 1)[0]/r.Norm)
				wantNear(t, "Pythagoras's sum", math.Hypot(kept, r.Loss)/r.Norm, 1)
			}
		}
	}
}

func TestVerifyPassesOnAPathWithAGain(t *testing.T) {
	const n = 600
	b := spmat.NewBuilder(n, 0)
	for i := range int32(n - 1) {
		b.Add(i, -1)
		b.Add(i+1, 1.05)
		b.End()
	}
	c := trial.Must(chain.New(b.Matrix()))
	for _, keep := range bothKeeps {
		s := trial.Must(generate.Signal(c, "uniform", int(keep), 1))
		for _, strategy := range strategies {
			checkVerifies(t, c, s, trial.Must(onCSR.Compress(background, c, s, morse.Options{Keep: keep, Strategy: strategy})).Compressed)
		}
	}

	// Pairing towards the last vertex gives maps of size 1.05ⁿ, which is 10¹².
	var m morse.Matching
	for i := range n - 1 {
		m = append(m, morse.Pair{Degree: 1, Upper: i, Lower: i})
	}
	checks := trial.Must(verify.Retract(background, trial.Must(onCSR.Retract(background, c, m)), 0))
	for _, check := range verify.Failed(checks, verify.Threshold) {
		t.Errorf("%s: residual %.1e", check.Claim, check.Residual)
	}
}
