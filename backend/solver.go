package backend

import (
	"context"
	"errors"
	"fmt"
)

var (
	// ErrSingular reports a system that a [Solver] could not factor because
	// it is singular, or not definite, to working precision.
	ErrSingular = errors.New("matrix is singular")

	// ErrCostly reports a factor that would take too much time or memory.
	ErrCostly = errors.New("sparse factor is too large")

	// ErrResidual reports a solution from a [Solver] that does not satisfy
	// its system, or a wrong product from an [Operator]. Morsel checks each.
	ErrResidual = errors.New("solution does not satisfy its system")
)

// A Solver is a backend that solves sparse linear systems: the capability
// "solves". What it does not take on, Morsel's own solvers do.
type Solver interface {
	// Solves reports whether Factor takes systems of a kind. It returns false
	// for kinds that it does not know.
	Solves(kind Kind) bool

	// Factor prepares to solve a system. It may keep s but never changes it.
	// The context bounds this call alone, and the factor outlives it.
	//
	// An error that wraps errors.ErrUnsupported or ErrSingular leaves the
	// system to Morsel, which warns of that. After ErrCostly, Morsel iterates
	// on a least-squares problem instead. Any other error ends the computation.
	Factor(ctx context.Context, s *System) (Factor, error)
}

// Solves reports whether b, which may be nil, takes systems of a kind.
func Solves(b Backend, kind Kind) bool {
	s, ok := b.(Solver)
	return ok && s.Solves(kind)
}

// A Kind says how the matrix A of a [System] is given, and what is known of it.
type Kind int

const (
	// General is an invertible A = Matrix, as for an LU factorisation.
	// The paired block of a boundary is of this kind.
	General Kind = iota

	// Definite is a symmetric positive definite A = Matrix with both
	// triangles stored, as for a Cholesky factorisation. Its condition number
	// may reach 10¹⁴: Morsel makes a semidefinite matrix definite by a small
	// shift, and undoes the shift by iterating on the factor.
	Definite

	// Normal is A = MatrixᵀMatrix, the normal equations of least squares.
	// Matrix has any shape and rank, and columns of length 1 or 0. Right-hand
	// sides lie in the range of A, up to rounding, and any solution will do.
	// This kind is for iterative solvers, which need not form A. A solver
	// that does not take it gets the same problems as Definite ones.
	Normal
)

// String returns "general", "definite" or "normal".
func (k Kind) String() string {
	switch k {
	case General:
		return "general"
	case Definite:
		return "definite"
	case Normal:
		return "normal"
	}
	return fmt.Sprintf("Kind(%d)", int(k))
}

// A System is the matrix A of the equations Ax = b, which have an unknown for
// each column of Matrix.
type System struct {
	Kind   Kind
	Matrix *Matrix

	// The other fields are hints, which a solver may ignore.

	// Cells groups the unknowns into cells, whose columns have about the same
	// pattern. The zero value is a cell for each.
	Cells Layout

	// MaxWork is the number of multiplications beyond which the caller would
	// rather have ErrCostly than a factor. Zero is no bound.
	MaxWork float64

	// Lengths, if not nil, holds the lengths that the columns of a Normal
	// system had before they were scaled to 1, divided by about the largest.
	// They show multigrid the weighted graph behind the matrix.
	Lengths []float64
}

// Validate returns an error if the parts of s do not fit together. It does not
// look at symmetry or rank.
func (s *System) Validate() error {
	if s == nil || s.Matrix == nil {
		return errors.New("system has no matrix")
	}
	m := s.Matrix
	switch {
	case s.Kind < General || s.Kind > Normal:
		return fmt.Errorf("system of unknown %v: %w", s.Kind, errors.ErrUnsupported)
	case s.Kind != Normal && m.Rows != m.Cols:
		return fmt.Errorf("%v system is %d×%d, not square", s.Kind, m.Rows, m.Cols)
	case s.Cells.Cells() > 0 && s.Cells.Size() != m.Cols:
		return fmt.Errorf("cells of size %d do not fit %d unknowns", s.Cells.Size(), m.Cols)
	case s.Lengths != nil && len(s.Lengths) != m.Cols:
		return fmt.Errorf("%d lengths do not fit %d unknowns", len(s.Lengths), m.Cols)
	}
	return m.Validate()
}

// A Factor solves one [System], which has at least one unknown. It is safe
// for concurrent use.
type Factor interface {
	// Solve sets dst to the solutions for the right-hand sides in b, which it
	// leaves unchanged and which does not overlap dst. It returns the most
	// iterations that a vector took, or 0 for a direct method.
	Solve(ctx context.Context, dst, b []float64, r Request) (iterations int, err error)

	// Close releases the factor. Morsel calls it once, after the last Solve:
	// when the work ends or, if a value that a program can hold keeps the
	// factor, when that value is garbage. That may be after the backend was
	// closed, or never, so closing a backend releases its factors too.
	Close() error
}

// A Request describes one call of [Factor.Solve].
type Request struct {
	// Width is the number of vectors, which lie side by side.
	Width int

	// Transpose asks for Aᵀx = b. It matters only to a General system.
	Transpose bool

	// Tolerance is the ‖b − Ax‖ / ‖b‖ at which an iterative solver may stop.
	// Zero asks for all that rounding allows. A solver that cannot get there
	// returns its best solution and no error, since the caller judges it.
	Tolerance float64

	// MaxIterations bounds the steps of an iterative solver for each vector.
	// Zero leaves the bound to the solver.
	MaxIterations int
}

// Check returns an error unless dst and b each hold Width vectors of length n.
func (r Request) Check(dst, b []float64, n int) error {
	if r.Width < 0 || len(b) != n*r.Width || len(dst) != len(b) {
		return fmt.Errorf("a system of %d unknowns cannot take %d vectors of %d values in all to %d values", n, r.Width, len(b), len(dst))
	}
	return nil
}
