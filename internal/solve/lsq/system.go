package lsq

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/solve/checked"
	"github.com/morsel/morsel/internal/solve/krylov"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

const (
	// rounding is the residual, relative to the norm of a vector, below which
	// its own rounding errors take over.
	rounding = 0x1p-48

	// inexact raises that level for a matrix of rounded numbers, whose columns
	// are dependent only up to their errors. Solving beyond those would
	// project on directions that rounding alone has put in the span.
	inexact = 128

	// metricNoise is how much a product with a full metric is taken to amplify
	// rounding errors.
	metricNoise = 8

	// columnGrain is the number of columns that a core takes at a time.
	columnGrain = 1 << 14
)

// A system is the problem in the form that the methods solve. The rows are
// scaled so that the metric has a unit diagonal, and then the columns to
// length 1. Rows and columns that meet are numbered close to each other.
type system struct {
	d         *backend.Matrix
	dt        func() *backend.Matrix // its transpose, made on first use
	rowCounts []int32                // the entries in each row

	rowScale, colScale []float64 // rowScale is nil for the standard metric
	rows, cols         []int32   // the caller's numbers
	rowCells, colCells backend.Layout

	metric Metric  // zero if scaling has made it the standard one
	noise  float64 // how much a product with dᵀ can amplify errors
	floor  float64 // the least residual that means something, for a vector of norm 1
}

func newSystem(problem Problem) system {
	d, g := problem.Matrix, problem.Metric
	s := system{colScale: mem.Make[float64](d.Cols), noise: 1}
	s.rows, s.cols = spmat.LocalOrder(d)
	if !g.Inner.IsDiagonal() {
		s.metric, s.noise = g, metricNoise
		s.rows = spmat.Range(d.Rows)
	}
	s.rows, s.rowCells = keepCells(s.rows, problem.RowCells)
	s.cols, s.colCells = keepCells(s.cols, problem.Cells)
	if g.Inner != nil {
		s.rowScale = spmat.Gather(g.Inner.Weights(), 1, s.rows)
		for i, w := range s.rowScale {
			s.rowScale[i] = math.Sqrt(w)
			if g.Inverse {
				s.rowScale[i] = 1 / s.rowScale[i]
			}
		}
	}
	s.d = spmat.Permute(d, s.rows, s.cols)
	par.For(d.Cols, columnGrain, func(from, to int) {
		for j := from; j < to; j++ {
			s.colScale[j] = s.normalize(s.d.Column(j))
		}
	})
	if slices.Contains(s.d.Value, 0) { // by underflow, and a backend takes no stored zeros
		s.d = spmat.Sum(1, s.d, 1, spmat.Zero(d.Rows, d.Cols))
	}
	scaled := s.d
	s.dt = sync.OnceValue(func() *backend.Matrix { return spmat.Transpose(scaled) })
	s.rowCounts = spmat.RowCounts(s.d)

	// With unit columns, ‖d‖² is at most the length of the longest row.
	longest := int32(4)
	for _, n := range s.rowCounts {
		longest = max(longest, n)
	}
	s.noise *= math.Sqrt(float64(longest)) / 2
	s.floor = rounding * s.noise
	if !spmat.IsExact(d) {
		s.floor *= inexact
	}
	return s
}

// keepCells returns an order in which each cell follows its first coordinate in
// the given one, and the layout of the cells in that order.
func keepCells(order []int32, cells backend.Layout) ([]int32, backend.Layout) {
	if cells.IsScalar() {
		return order, backend.Layout{}
	}
	var dims []int
	grouped, placed := make([]int32, 0, len(order)), make([]bool, cells.Cells())
	for _, i := range order {
		cell := cells.Cell(int(i))
		if placed[cell] {
			continue
		}
		placed[cell] = true
		dims = append(dims, cells.Dim(cell))
		for j := cells.Start(cell); j < cells.Start(cell+1); j++ {
			grouped = append(grouped, int32(j))
		}
	}
	layout, _ := backend.NewLayout(dims) // no larger than cells
	return grouped, layout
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

// normalMap returns the product with dᵀGd, for use by one goroutine.
func (s *system) normalMap(ctx context.Context, d *checked.Product) krylov.Map {
	y := mem.Make[float64](s.d.Rows)
	return func(dst, c []float64) error {
		if err := d.Mul(y, c); err != nil {
			return err
		}
		weighted, err := s.weigh(ctx, y, y)
		if err != nil {
			return err
		}
		return d.MulT(dst, weighted)
	}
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

// scaledMetric returns the matrix of the scaled full metric, or of its inverse.
// The caller knows it to be sparse.
func (s *system) scaledMetric(inverse bool) *backend.Matrix {
	m := s.metric.Inner.Matrix()
	if inverse != s.metric.Inverse {
		m, _ = s.metric.Inner.Inverse()
	}
	factors := slices.Clone(s.rowScale)
	if !inverse {
		for i, f := range factors {
			factors[i] = 1 / f
		}
	}
	return spmat.Scaled(m, factors, factors)
}

// load sets dst to vector j of x in the system's coordinates, divided by the
// size that it returns.
func (s *system) load(dst, x []float64, k, j int) float64 {
	par.For(len(dst), krylov.Grain, func(from, to int) {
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
	par.For(len(projection), krylov.Grain, func(from, to int) {
		for p := from; p < to; p++ {
			v := projection[p] * size
			if s.rowScale != nil {
				v /= s.rowScale[p]
			}
			res.Projection[int(s.rows[p])*k+j] = v
		}
	})
	par.For(len(c), krylov.Grain, func(from, to int) {
		for p := from; p < to; p++ {
			res.Coefficients[int(s.cols[p])*k+j] = c[p] * size * s.colScale[p]
		}
	})
}
