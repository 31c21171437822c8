package morse_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/morse"
)

// checkFullCollapse compares what the defaults lose of a signal with its curl part.
func checkFullCollapse(t *testing.T, c *chain.Complex, s *chain.Signal) {
	t.Helper()
	e := morse.Engine{Backend: csr.Backend{}, Warn: func(m string) { t.Error(m) }}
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
