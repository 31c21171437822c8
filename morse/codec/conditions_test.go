package codec_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse/codec"
	"github.com/morsel/morsel/morse/verify"
)

// box returns a cube of voxels with the outer faces on each of its six sides, in matching order.
func box(t testing.TB) (c *chain.Complex, sides [3][2][]int32) {
	c = family(t, "voxels", 216, 1)
	points := c.Vertices().Points
	for f := range c.Cells(2) {
		for axis := range 3 {
			for side, place := range [2]float64{points[0][axis], points[len(points)-1][axis]} {
				on := true
				for _, v := range c.Degree(2).Shapes.Cell(f) {
					on = on && points[v][axis] == place
				}
				if on {
					sides[axis][side] = append(sides[axis][side], int32(f))
				}
			}
		}
	}
	return c, sides
}

func TestBoundaryConditionsHold(t *testing.T) {
	c, sides := box(t)
	o := codec.Options{Keep: codec.Cycles}
	o.Fixed, o.Walls, o.Totals = sides[0][0], sides[0][1], [][]int32{sides[1][0], sides[1][1], sides[2][0], sides[2][1]}
	for n, f := range sides[1][0] {
		o.Opposite = append(o.Opposite, [2]int32{f, sides[1][1][n]})
	}
	for seed := range uint64(12) {
		r := rand.New(rand.NewPCG(seed, 5))
		s := chain.NewSignal(2, trial.Noise(r, c.Size(2)))
		for n, pair := range o.Opposite[1:] { // The first pair is not opposite.
			s.Values[pair[1]] = -s.Values[pair[0]]
			s.Values[o.Walls[n]] *= float64(n%2) * 1e-12
		}
		l := codec.Limits{MaxError: codec.Bound{Value: math.Pow10(-r.IntN(4))}, KeptError: pickOne(r, nil, &codec.Bound{Value: 1e-9}), BySize: seed%2 == 0}
		back := roundTrip(t, engine, c, s, o, l).Decoded
		checkBounds(t, s.Values, back.Values, nil, l, false)
		failed := func(back *chain.Signal) (names string) {
			for _, check := range trial.Must(verify.Bounded(t.Context(), engine, c, s, back, o, l)) {
				if check.Residual > 1e-9 {
					names += check.Name + " "
				}
			}
			return names
		}
		if names := failed(back); names != "" {
			t.Errorf("seed %d fails %s", seed, names)
		}

		// Each check sees a fault of its own kind.
		around := make([]float64, c.Size(1))
		around[c.Boundary(2).Index[c.Boundary(2).Start[o.Walls[0]]]] = 3 * l.MaxError.Value
		wrong := chain.NewSignal(2, make([]float64, c.Size(2)))
		spmat.MulT(wrong.Values, c.Boundary(2), around, 1)
		for i, v := range back.Values {
			wrong.Values[i] += v
		}
		if names := failed(wrong); names != "max-error boundary " {
			t.Errorf("a circulation through a wall fails %q", names)
		}
		for i, v := range s.Values {
			wrong.Values[i] = v + l.MaxError.Value*(r.Float64()-0.5)
		}
		if names := failed(wrong); names != "balance kept boundary " {
			t.Errorf("noise within the bound fails %q", names)
		}
	}
}
