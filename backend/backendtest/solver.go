package backendtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
)

// maxBackwardError bounds ‖b − Ax‖ / (‖A‖‖x‖ + ‖b‖) for a solution x.
const maxBackwardError = 1e-10

// A system is a model whose matrix gives equations of some kind.
type system struct {
	*model
	kind backend.Kind
}

func systems() []system {
	one := table("one unknown", []int{1}, []int{1}, []float64{4})
	return []system{
		{one, backend.General},
		{table("zero diagonal", repeat(1, 3), repeat(1, 3), []float64{0, 2, 0}, []float64{1e-20, 0, -1}, []float64{3, 1, 0}), backend.General},
		{generic("random scalars", repeat(1, 20), repeat(1, 20), 0.4), backend.General},
		{generic("mixed blocks", []int{2, 0, 3, 1}, []int{1, 3, 0, 2}, 1), backend.General},
		{one, backend.Definite},
		{mixed().gram(1), backend.Definite},
		{wheel(1, 40).transposed().gram(1e-10), backend.Definite},
		{wheel(3, 8).transposed().gram(1e-3), backend.Definite},
		{scalars().transposed().normalized(), backend.Normal},
		{wheel(1, 40).transposed().normalized(), backend.Normal},
		{wheel(3, 8).normalized(), backend.Normal},
	}
}

// gram returns the model of MᵀM + shift·I.
func (m *model) gram(shift float64) *model {
	g := &model{name: fmt.Sprintf("Gram matrix of %s, shifted by %g", m.name, shift), lower: m.upper, upper: m.upper}
	for i := range m.upper.Size() {
		row := make([]float64, m.upper.Size())
		for j := range row {
			for _, r := range m.a {
				row[j] += r[i] * r[j]
			}
		}
		row[i] += shift
		g.a = append(g.a, row)
	}
	return g
}

// normalized scales each column that is not zero to length 1.
func (m *model) normalized() *model {
	squares := m.gram(0).a
	for _, row := range m.a {
		for j := range row {
			row[j] /= cmp.Or(math.Sqrt(squares[j][j]), 1)
		}
	}
	return m
}

// request returns a new copy of the system, as a backend gets it.
func (s system) request() *backend.System {
	return &backend.System{Kind: s.kind, Matrix: s.matrix(), Cells: s.upper}
}

// equations returns the matrix A of the system's equations Ax = b.
func (s system) equations() *mat.Dense {
	if s.kind == backend.Normal {
		return mat.DenseCopyOf(s.gram(0).matrix())
	}
	return mat.DenseCopyOf(s.matrix())
}

func checkSolver(ctx context.Context, b backend.Backend) error {
	solver, ok := b.(backend.Solver)
	if !ok {
		return errSkip
	}
	if solver.Solves(backend.Kind(math.MaxInt16)) {
		return errors.New("method Solves accepts a kind that does not exist")
	}
	outcome := errSkip
	for _, s := range systems() {
		if !solver.Solves(s.kind) {
			continue
		}
		err := s.check(ctx, solver)
		if err == nil {
			outcome = nil
		} else if !errors.Is(err, errors.ErrUnsupported) {
			return fmt.Errorf("%v system, %s: %w", s.kind, s.name, err)
		}
	}
	return cmp.Or(checkSingular(ctx, solver), outcome)
}

// checkSingular checks that a singular system does not end the computation.
// A solver need not notice one, since the caller checks residuals.
func checkSingular(ctx context.Context, solver backend.Solver) error {
	ones := table("ones", repeat(1, 2), repeat(1, 2), []float64{1, 1}, []float64{1, 1})
	for _, kind := range []backend.Kind{backend.General, backend.Definite} {
		if !solver.Solves(kind) {
			continue
		}
		f, err := solver.Factor(ctx, system{ones, kind}.request())
		if err == nil {
			err = f.Close()
		}
		if err != nil && !errors.Is(err, backend.ErrSingular) && !errors.Is(err, errors.ErrUnsupported) {
			return fmt.Errorf("singular %v system: got %w, want ErrSingular", kind, err)
		}
	}
	return nil
}

// check factors the system once, and solves it in several ways at the same time.
func (s system) check(ctx context.Context, solver backend.Solver) error {
	input := s.request()
	brief, cancel := context.WithCancel(ctx)
	f, err := solver.Factor(brief, input)
	cancel() // the factor outlives this context
	if err != nil {
		return fmt.Errorf("method Factor: %w", err)
	}
	a := s.equations()
	requests := []backend.Request{{Width: 1}, {Width: 1, Transpose: true}, {Width: 3}, {Width: 5, Transpose: true}}
	errs := make([]error, len(requests))
	var wg sync.WaitGroup
	for n, r := range requests {
		wg.Go(func() { errs[n] = guard(func() error { return checkSolve(ctx, f, a, r) }) })
	}
	wg.Wait()
	n := input.Matrix.Cols
	if _, err := f.Solve(ctx, make([]float64, n), make([]float64, n+1), requests[0]); err == nil {
		errs = append(errs, errors.New("method Solve accepts a vector of the wrong length"))
	}
	if err := f.Close(); err != nil {
		errs = append(errs, fmt.Errorf("method Close: %w", err))
	}
	if !reflect.DeepEqual(input, s.request()) {
		errs = append(errs, errors.New("the system was changed"))
	}
	return cmp.Or(errs...)
}

// checkSolve solves for right-hand sides in the range of a, and checks the residual.
func checkSolve(ctx context.Context, f backend.Factor, a mat.Matrix, r backend.Request) error {
	if r.Transpose {
		a = a.T()
	}
	n, _ := a.Dims()
	x := mat.NewDense(n, r.Width, normals(source(6), n*r.Width))
	var b, residual mat.Dense
	b.Mul(a, x)
	x.Scale(-7, x) // to be overwritten
	given := slices.Clone(b.RawMatrix().Data)
	if _, err := f.Solve(ctx, x.RawMatrix().Data, given, r); err != nil {
		return fmt.Errorf("method Solve: %w", err)
	}
	if !slices.Equal(given, b.RawMatrix().Data) {
		return errors.New("method Solve changed its right-hand sides")
	}
	residual.Mul(a, x)
	residual.Sub(&b, &residual)
	backward := mat.Norm(&residual, 2) / (mat.Norm(a, 2)*mat.Norm(x, 2) + mat.Norm(&b, 2))
	if math.IsNaN(backward) || backward > maxBackwardError {
		return fmt.Errorf("method Solve with %+v has a backward error of %.2g", r, backward)
	}
	return nil
}
