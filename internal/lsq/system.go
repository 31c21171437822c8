package lsq

import (
	"context"
	"math"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/mem"
	"github.com/morsel/morsel/internal/par"
	"github.com/morsel/morsel/internal/spmat"
	"github.com/morsel/morsel/internal/vec"
)

// A system is the problem in the form that the methods solve. The rows are
// scaled so that the metric has a unit diagonal, and then the columns to
// length 1. Both may be renumbered.
type system struct {
	d, dt *backend.Matrix

	rowScale, colScale []float64 // in the caller's numbering; rowScale may be nil
	rows, cols         []int32   // the caller's numbers; nil if they are the same

	metric Metric  // zero if scaling has made it the standard one
	noise  float64 // how much a product with dᵀ can amplify rounding errors
}

func newSystem(d *backend.Matrix, g Metric) system {
	s := system{colScale: mem.Make[float64](d.Cols), noise: 1}
	if g.Inner != nil {
		s.rowScale = mem.Make[float64](d.Rows)
		for i, w := range g.Inner.Weights() {
			if s.rowScale[i] = math.Sqrt(w); g.Inverse {
				s.rowScale[i] = 1 / s.rowScale[i]
			}
		}
	}
	if !g.Inner.IsDiagonal() {
		s.metric, s.noise = g, 8
	}
	s.d = spmat.Scaled(d, s.rowScale, nil)
	par.For(d.Cols, 1<<14, func(from, to int) {
		for j := from; j < to; j++ {
			_, values := s.d.Column(j)
			if s.colScale[j] = 1; len(values) > 0 {
				shrink := 1 / vec.Magnitude(values)
				vec.Scale(values, shrink)
				rest := 1 / math.Sqrt(vec.Dot(values, values))
				vec.Scale(values, rest)
				s.colScale[j] = shrink * rest
			}
		}
	})
	s.dt = spmat.Transpose(s.d)
	s.noise *= math.Sqrt(float64(max(spmat.LongestColumn(s.dt), 4))) / 2
	return s
}

// renumber puts rows and columns that meet close to each other.
func (s *system) renumber() {
	s.rows, s.cols = spmat.LocalOrder(s.d)
	s.d = spmat.Select(s.d, s.rows, s.cols)
	s.dt = spmat.Transpose(s.d)
}

func (s *system) mul(dst, c []float64)  { spmat.MulT(dst, s.dt, c, 1) }
func (s *system) mulT(dst, y []float64) { spmat.MulT(dst, s.d, y, 1) }

// weigh returns the product of the scaled metric with y, in y itself or in dst.
func (s *system) weigh(ctx context.Context, dst, y []float64) ([]float64, error) {
	w := s.metric.Inner
	if w == nil {
		return y, nil
	}
	unscale := func(y []float64) {
		for i, f := range s.rowScale {
			dst[i] = y[i] / f
		}
	}
	unscale(y)
	if !s.metric.Inverse {
		w.Mul(dst, dst, 1)
	} else if err := w.Solve(ctx, dst, dst, 1); err != nil {
		return nil, err
	}
	unscale(dst)
	return dst, nil
}

// normal returns dᵀGd, or the nearest to it that is sparse.
func (s *system) normal() *backend.Matrix {
	g, exact := s.metric.Inner.Matrix(), true
	if s.metric.Inverse {
		g, exact = s.metric.Inner.Inverse()
	}
	if g == nil || !exact {
		return spmat.Product(s.dt, s.d)
	}
	unscale := make([]float64, len(s.rowScale))
	for i, f := range s.rowScale {
		unscale[i] = 1 / f
	}
	a := spmat.Product(s.dt, spmat.Product(spmat.Scaled(g, unscale, unscale), s.d))
	return spmat.Sum(0.5, a, 0.5, spmat.Transpose(a)) // rounding may have cancelled an entry on one side only
}

// normalSize bounds the entries of dᵀd.
func (s *system) normalSize() (entries float64) {
	for i := range s.dt.Cols {
		n := float64(s.dt.Start[i+1] - s.dt.Start[i])
		entries += n * n
	}
	return entries
}

// load sets dst to vector j of x in the system's coordinates, divided by the
// size that it returns.
func (s *system) load(dst, x []float64, k, j int) float64 {
	for p := range dst {
		i := original(s.rows, p)
		if dst[p] = x[i*k+j]; s.rowScale != nil {
			dst[p] *= s.rowScale[i]
		}
	}
	size := vec.Magnitude(dst)
	vec.Scale(dst, 1/size)
	return size
}

// store writes vector j of res from what is left of it and its coefficients.
func (s *system) store(res *Result, x []float64, k, j int, rest, c []float64, size float64) {
	shrink := 1 / size
	for p, v := range rest {
		i, f := original(s.rows, p), 1.0
		if s.rowScale != nil {
			f = s.rowScale[i]
		}
		// This repeats load, so a row that no column reaches gets exactly zero.
		res.Projection[i*k+j] = (float64(x[i*k+j]*f*shrink) - v) * size / f
	}
	for p, v := range c {
		i := original(s.cols, p)
		res.Coefficients[i*k+j] = v * size * s.colScale[i]
	}
}

func original(order []int32, p int) int {
	if order == nil {
		return p
	}
	return int(order[p])
}
