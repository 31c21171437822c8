package lsq

import (
	"context"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// A system is the problem in the form that the methods solve. The rows are
// scaled so that the metric has a unit diagonal, and then the columns to
// length 1. Rows and columns that meet are numbered close to each other.
type system struct {
	d, dt *backend.Matrix

	rowScale, colScale []float64 // rowScale is nil for the standard metric
	rows, cols         []int32   // the caller's numbers

	metric Metric  // zero if scaling has made it the standard one
	noise  float64 // how much a product with dᵀ can amplify errors
	floor  float64 // the least residual that means something, for a vector of norm 1
}

func newSystem(d *backend.Matrix, g Metric) system {
	s := system{colScale: mem.Make[float64](d.Cols), noise: 1}
	s.rows, s.cols = spmat.LocalOrder(d)
	if !g.Inner.IsDiagonal() {
		s.metric, s.noise, s.rows = g, 8, spmat.Range(d.Rows)
	}
	if g.Inner != nil {
		s.rowScale = spmat.Gather(g.Inner.Weights(), 1, s.rows)
		for i, w := range s.rowScale {
			if s.rowScale[i] = math.Sqrt(w); g.Inverse {
				s.rowScale[i] = 1 / s.rowScale[i]
			}
		}
	}
	s.d = spmat.Permute(d, s.rows, s.cols)
	par.For(d.Cols, 1<<14, func(from, to int) {
		for j := from; j < to; j++ {
			s.colScale[j] = s.normalize(s.d.Column(j))
		}
	})
	s.dt = spmat.Transpose(s.d)
	s.noise *= math.Sqrt(float64(max(spmat.LongestColumn(s.dt), 4))) / 2
	s.floor = rounding * s.noise
	if !spmat.IsInteger(d) && slices.ContainsFunc(d.Value, func(v float64) bool { return math.Abs(v) != math.Abs(d.Value[0]) }) {
		s.floor *= inexact
	}
	return s
}

// normalize scales a column's rows, and returns the factor by which it then
// scales the column to length 1, or 0 if it has none.
func (s *system) normalize(rows []int32, values []float64) float64 {
	if s.rowScale != nil {
		for p, i := range rows {
			values[p] *= s.rowScale[i]
		}
	}
	shrink := 1 / vec.Magnitude(values)
	var square float64
	for _, v := range values {
		square += (v * shrink) * (v * shrink)
	}
	if square == 0 {
		return 0
	}
	factor := shrink / math.Sqrt(square)
	vec.Scale(values, factor)
	return factor
}

// lengths returns the lengths that the columns had, up to a common factor.
func (s *system) lengths() []float64 {
	lengths := mem.Make[float64](len(s.colScale))
	for j, f := range s.colScale {
		if f != 0 {
			lengths[j] = 1 / f
		}
	}
	vec.Scale(lengths, 1/vec.Magnitude(lengths))
	return lengths
}

func (s *system) mul(dst, c []float64)  { columnDots(dst, s.dt, c) }
func (s *system) mulT(dst, y []float64) { columnDots(dst, s.d, y) }

// columnDots sets dst to the product of the transpose of m with y.
func columnDots(dst []float64, m *backend.Matrix, y []float64) {
	par.For(m.Cols, 1<<14, func(from, to int) {
		for j := from; j < to; j++ {
			rows, values := m.Column(j)
			dst[j] = columnDot(rows, values, y)
		}
	})
}

// shortSum is the most terms that are added up in one run.
const shortSum = 32

// columnDot adds up by halves. In one run, the rounding errors of a long
// column would exceed the residual that is asked for.
func columnDot(rows []int32, values, y []float64) (sum float64) {
	if half := len(rows) / 2; len(rows) > shortSum {
		return columnDot(rows[:half], values[:half], y) + columnDot(rows[half:], values[half:], y)
	}
	for p, i := range rows {
		sum += values[p] * y[i]
	}
	return sum
}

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
	par.For(len(dst), 1<<15, func(from, to int) {
		for p := from; p < to; p++ {
			dst[p] = x[int(s.rows[p])*k+j]
		}
	})
	vec.ScaleRows(dst, s.rowScale, dst, 1)
	size := vec.Magnitude(dst)
	vec.Scale(dst, 1/size)
	return size
}

// store undoes load for a projection and its coefficients.
func (s *system) store(res *Result, k, j int, projection, c []float64, size float64) {
	par.For(len(projection), 1<<15, func(from, to int) {
		for p := from; p < to; p++ {
			v := projection[p] * size
			if s.rowScale != nil {
				v /= s.rowScale[p]
			}
			res.Projection[int(s.rows[p])*k+j] = v
		}
	})
	par.For(len(c), 1<<15, func(from, to int) {
		for p := from; p < to; p++ {
			res.Coefficients[int(s.cols[p])*k+j] = c[p] * size * s.colScale[p]
		}
	})
}
