package morse

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/solve/lsq"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/internal/linop"
	"github.com/morsel/morsel/morse/internal/pivot"
)

// Keep names the part of a signal that compression leaves unchanged.
type Keep int

const (
	// Cocycles keeps the gradient and harmonic parts, and pairs the signal's
	// cells with their cofaces.
	Cocycles Keep = iota

	// Cycles keeps the curl and harmonic parts, and pairs the signal's cells
	// with their faces.
	Cycles
)

// String returns "cocycles" or "cycles".
func (k Keep) String() string {
	if k == Cycles {
		return "cycles"
	}
	return "cocycles"
}

// Lift names the way back from the reduced complex.
type Lift int

const (
	// Orthogonal loses the projection of the signal on Ker Ψ, and so never
	// more than the part that is not kept. It costs a sparse least-squares
	// solve, and its result is not sparse.
	Orthogonal Lift = iota

	// Morse is the matching's own lift, which is zero on paired cells.
	Morse
)

// String returns "orthogonal" or "morse".
func (l Lift) String() string {
	if l == Morse {
		return "morse"
	}
	return "orthogonal"
}

func (l Lift) check() error {
	if l != Orthogonal && l != Morse {
		return fmt.Errorf("unknown lift %d", int(l))
	}
	return nil
}

// A mode presents both kinds of compression as one. Keeping cycles of s under
// the Gram matrix W is keeping cocycles of Ws, under W⁻¹, for the transposed
// boundaries. Either way the signal lives on the rows of an operator.
type mode struct {
	complex *chain.Complex
	degree  int
	keep    Keep
}

func (m mode) check() error {
	if m.keep != Cocycles && m.keep != Cycles {
		return fmt.Errorf("unknown part to keep: %d", int(m.keep))
	}
	return nil
}

// step is +1 or −1, the way from the signal's degree to its partners'.
func (m mode) step() int { return 1 - 2*int(m.keep) }

// pairDegree returns the degree of the upper cells of the mode's pairs.
func (m mode) pairDegree() int { return max(m.degree, m.degree+m.step()) }

// guarded returns the degree whose pairs would change the part to keep.
func (m mode) guarded() int { return max(m.degree, m.degree-m.step()) }

// between returns the boundary, or its transpose, from a degree to a neighbouring one.
func (m mode) between(from, to int) *backend.Matrix {
	if from > to {
		return m.complex.Boundary(from)
	}
	return spmat.Transpose(m.complex.Boundary(to))
}

// operator returns the map from the partners' degree to the signal's.
func (m mode) operator() *backend.Matrix { return m.between(m.degree+m.step(), m.degree) }

// relations returns the map into the partners' degree whose columns are
// linear relations among the operator's.
func (m mode) relations() *backend.Matrix { return m.between(m.degree+2*m.step(), m.degree+m.step()) }

func (m mode) layouts() (lower, upper backend.Layout) {
	return m.complex.Layout(m.degree), m.complex.Layout(m.degree + m.step())
}

func (m mode) metric() lsq.Metric {
	return lsq.Metric{Inner: m.complex.Inner(m.degree), Inverse: m.keep == Cycles}
}

// gram returns the metric G on the operator's rows as a map.
func (m mode) gram() linop.Op { return m.gramPower(m.keep == Cycles) }

// inverseGram returns G⁻¹.
func (m mode) inverseGram() linop.Op { return m.gramPower(m.keep == Cocycles) }

// gramPower returns the Gram matrix W of the signal's degree, or its inverse.
func (m mode) gramPower(inverse bool) linop.Op {
	w := m.complex.Inner(m.degree)
	switch {
	case w == nil:
		return linop.Identity(m.complex.Size(m.degree))
	case inverse:
		return raising(w)
	}
	return lowering(w)
}

// lengths returns the length of each row's basis vector, by the diagonal of W.
func (m mode) lengths() []float64 {
	lengths := mem.Filled(m.complex.Size(m.degree), 1.0)
	for i, w := range m.complex.Inner(m.degree).Weights() {
		lengths[i] = math.Sqrt(w)
		if m.keep == Cycles {
			lengths[i] = 1 / lengths[i]
		}
	}
	return lengths
}

// isEvenlyScaled reports whether the operator's entries have one magnitude and
// the weights are not far apart, as on most meshes. Rounding is then harmless
// whatever the pairs.
func (m mode) isEvenlyScaled() bool {
	var lengths []float64
	if m.complex.Inner(m.degree) != nil {
		lengths = m.lengths()
	}
	return pivot.IsEvenlyScaled(m.complex.Boundary(m.pairDegree()), lengths)
}

// marks returns the paired coordinates of the signal's degree and of its
// partners', in the storage of s.
func (m mode) marks(s sets) (dropped, partners []bool) {
	at := func(marks [][]bool, n int) []bool {
		if n < 0 || n >= len(marks) {
			return nil
		}
		return marks[n]
	}
	if m.keep == Cycles {
		return at(s.down, m.degree), at(s.up, m.degree-1)
	}
	return at(s.up, m.degree), at(s.down, m.degree+1)
}

// enter returns the values of s as the operator's rows carry them. It may
// return their own storage.
func (m mode) enter(s *chain.Signal) []float64 {
	w := m.complex.Inner(m.degree)
	if m.keep == Cocycles || w == nil {
		return s.Values
	}
	t := mem.Make[float64](len(s.Values))
	w.Mul(t, s.Values, s.Width)
	return t
}

// leave undoes enter, in place.
func (m mode) leave(ctx context.Context, t []float64, k int) error {
	if m.keep == Cocycles {
		return nil
	}
	return m.complex.Inner(m.degree).Solve(ctx, t, t, k)
}

// admits returns an error if the part to keep is unknown, or the matching would change it.
func (m mode) admits(matching Matching) error {
	if err := m.check(); err != nil {
		return err
	}
	n := m.guarded()
	index := slices.IndexFunc(matching, func(p Pair) bool { return p.Degree == n })
	if index >= 0 {
		shown := max(m.complex.PrimalDegree(n), m.complex.PrimalDegree(n-1))
		return &PairError{index, matching[index], fmt.Sprintf("keeping %v in degree %d needs a (%d,%d)-free matching; this pair belongs to keeping %v",
			m.keep.Primal(m.complex), m.complex.PrimalDegree(m.degree), shown, shown-1, (1 - m.keep).Primal(m.complex))}
	}
	return nil
}
