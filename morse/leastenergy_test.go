package morse_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/testutil/sample"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/sheaf"
)

// checkFullCollapse compares what the defaults lose of a signal with its curl part.
func checkFullCollapse(t *testing.T, c *chain.Complex, s *chain.Signal) {
	t.Helper()
	e := strict(t)
	r, err := e.Compress(t.Context(), c, s, morse.Options{})
	if err != nil {
		t.Fatal(err)
	}
	back, err := e.Reconstruct(t.Context(), c, r.Compressed)
	if err != nil {
		t.Fatal(err)
	}
	d, err := hodge.Decompose(t.Context(), c, s, hodge.Options{})
	if err != nil {
		t.Fatal(err)
	}
	floats.Add(back.Values, d.Curl.Values)
	floats.Sub(back.Values, s.Values)
	if off := c.Inner(s.Degree).Norms(back.Values, 1)[0] / r.Norm; !(off < 1e-9) {
		t.Errorf("the kept part changed by %.1e of the signal", off)
	}
}

func TestAPathThatDoublesItsValuesKeepsThem(t *testing.T) {
	slow(t)
	// The longest would overflow.
	for n, ends := range map[int][2]float64{100: {-2, 1}, 101: {-1, 2}, 1200: {-2, 1}, 1201: {-1, 2}, 300: {0.3, 0.5}, 301: {0.5, 0.3}} {
		d, values := mat.NewDense(n, n-1, nil), make([]float64, n)
		for i := range n - 1 {
			d.Set(i, i, ends[0])
			d.Set(i+1, i, ends[1])
			values[i+1] = math.Sin(float64(i * i))
		}
		c, err := chain.New(d)
		if err != nil {
			t.Fatal(err)
		}
		checkFullCollapse(t, c, chain.NewSignal(0, values))
		if n < 200 {
			checkCompression(t, onCSR, c, chain.NewSignal(0, values), morse.Options{Limit: morse.Pairs(n - 2)})
		}
	}
}

func TestUnevenWeightsLeaveTheLiftAccurate(t *testing.T) {
	c, err := generate.Torus(t.Context(), 800, generate.Options{})
	if err != nil {
		t.Fatal(err)
	}
	weights, values := make([]float64, c.Size(1)), make([]float64, c.Size(1))
	for i := range weights {
		weights[i] = math.Pow(10, 7*math.Sin(float64(i*i)))
		values[i] = math.Cos(float64(i*i*i)) / math.Sqrt(weights[i])
	}
	w, err := chain.Diagonal(weights)
	if err != nil {
		t.Fatal(err)
	}
	if c, err = c.WithInner(1, w); err != nil {
		t.Fatal(err)
	}
	checkFullCollapse(t, c, chain.NewSignal(1, values))
}

// checkNotBeaten compares the default's loss with greedy's and random's, at shares of a full collapse.
func checkNotBeaten(t *testing.T, c *chain.Complex, s *chain.Signal, keep morse.Keep, shares ...float64) {
	t.Helper()
	full := trial.Must(onCSR.Compress(background, c, s, morse.Options{Keep: keep}))
	ratio := float64(len(marked(full.Compressed.Dropped, true))) / float64(c.Size(s.Degree))
	for _, share := range shares {
		o := morse.Options{Keep: keep, Limit: morse.Ratio(share * ratio)}
		loss := trial.Must(strict(t).Compress(background, c, s, o)).Loss
		for _, o.Strategy = range []morse.Strategy{morse.Greedy{}, morse.Random{}} {
			other := trial.Must(onCSR.Compress(background, c, s, o)).Loss
			if loss > 1.25*other+1e-12*full.Norm {
				t.Errorf("%v of degree %d at %v: the default loses %.3g, and %s %.3g", keep, s.Degree, share, loss, o.Strategy.Name(), other)
			}
		}
	}
}

func TestTheDefaultIsNotBeatenOnMeshes(t *testing.T) {
	for _, family := range generate.Families() {
		t.Run(family, func(t *testing.T) {
			c := trial.Must(generate.New(background, family, 100, generate.Options{Seed: 1}))
			for _, name := range []string{"height", "uniform"} {
				for _, keep := range bothKeeps {
					checkNotBeaten(t, c, trial.Must(generate.Signal(c, name, 1, 1)), keep, 0.2, 0.5, 0.9)
				}
			}
		})
	}
}

// Every square has the same curl, so all scores tie.
func TestTheDefaultIsNotBeatenOnALargeGrid(t *testing.T) {
	slow(t)
	c := trial.Must(generate.Cubical(background, 10_000, generate.Options{}))
	checkNotBeaten(t, c, trial.Must(generate.Signal(c, "height", 1, 0)), morse.Cocycles, 0.7, 0.9)
}

func TestTheDefaultIsNotBeatenOnPoseGraphs(t *testing.T) {
	for _, name := range []string{"grid", "smallGrid3D", "intel", "sphere2500"} {
		t.Run(name, func(t *testing.T) {
			poses := trial.Must(sheaf.Noisy(background, trial.Must(generate.Cubical(background, 49, generate.Options{})), 2, 0.01, 1))
			if name != "grid" {
				slow(t)
				var err error
				poses, _, err = sheaf.ReadFile(background, sample.Path(t, "sheaves/"+name+".g2o"))
				if err != nil {
					t.Fatal(err)
				}
			}
			c := poses.Complex()
			smooth := trial.Must(poses.Laplacian(0).Lowest(background, 1, hodge.Options{})).Vectors
			checkNotBeaten(t, c, smooth, morse.Cocycles, 0.5, 0.9)
			for _, keep := range bothKeeps {
				checkNotBeaten(t, c, trial.Must(generate.Signal(c, "uniform", int(keep), 1)), keep, 0.7)
			}
		})
	}
}

func TestNoLossTakesThePairsThatLoseOnlyRounding(t *testing.T) {
	c := trial.Must(generate.Cubical(background, 400, generate.Options{}))
	s := trial.Must(generate.Signal(c, "height", 0, 0)) // constant on each of the 21 rows
	r := trial.Must(onCSR.Compress(background, c, s, morse.Options{Limit: morse.MaxLoss(0)}))
	if len(r.Compressed.Values.Values) != 21 || r.Loss > 1e-13*r.Norm {
		t.Errorf("%d values are left, with a loss of %v", len(r.Compressed.Values.Values), r.Loss)
	}
}
