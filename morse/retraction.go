package morse

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/morse/internal/factor"
	"github.com/morsel/morsel/morse/internal/pivot"
)

// A Retraction is the deformation retract of a complex onto the critical cells
// of a matching. It records an order in which to solve with the paired part of
// each boundary, and never forms its maps. It is safe for concurrent use, and
// needs its engine's backend for as long as it is used.
//
// The zero value retracts nothing: its methods and its maps return errors.
type Retraction struct {
	engine   Engine
	complex  *chain.Complex
	matching Matching
	sets     sets
	blocks   []*factor.Block // by the degree of the upper cells; nil without pairs

	exhausted []bool // if not nil, the degrees in which no pair is known to be left

	orthogonal *projection // nil for the Morse lift
	liftError  float64     // the bound on that of the signal it was made for, if measured
}

var errNoRetraction = errors.New("the retraction is nil or empty; an Engine makes one")

func (r *Retraction) check() error {
	if r == nil || r.complex == nil {
		return errNoRetraction
	}
	return nil
}

// Retract returns the retraction of a sequential matching. A pair that is not
// valid when its turn comes is reported as a [*PairError].
func (e Engine) Retract(ctx context.Context, c *chain.Complex, m Matching) (*Retraction, error) {
	if err := e.readyFor(c); err != nil {
		return nil, err
	}
	s, err := m.sets(c)
	if err != nil {
		return nil, err
	}
	for degree := 1; degree <= c.Dim(); degree++ {
		if m.Free(degree) {
			continue
		}
		if err := e.checkSequence(ctx, c, m, degree); err != nil {
			return nil, err
		}
	}
	return e.retraction(ctx, c, slices.Clone(m), s)
}

// retractValid is Retract for a sequence that elimination has produced.
func (e Engine) retractValid(ctx context.Context, c *chain.Complex, m Matching) (*Retraction, error) {
	s, err := m.sets(c)
	if err != nil {
		return nil, err
	}
	return e.retraction(ctx, c, m, s)
}

// retraction factors the paired sets. If m is nil, the factors give the order.
func (e Engine) retraction(ctx context.Context, c *chain.Complex, m Matching, s sets) (*Retraction, error) {
	r := &Retraction{engine: e, complex: c, matching: m, sets: s, blocks: make([]*factor.Block, c.Dim()+1)}
	for n := 1; n <= c.Dim(); n++ {
		if !slices.Contains(s.down[n], true) && !slices.Contains(s.up[n-1], true) {
			continue
		}
		var err error
		r.blocks[n], err = factor.Open(ctx, e.delegate(), c.Boundary(n), c.Layout(n-1), c.Layout(n), s.up[n-1], s.down[n])
		if err != nil {
			return nil, fmt.Errorf("boundary %d: %w", n, err)
		}
	}
	var err error
	if m == nil {
		r.matching, err = r.byCoordinates(ctx)
	}
	return r, err
}

// byCoordinates returns a matching of single coordinates with r's sets.
func (r *Retraction) byCoordinates(ctx context.Context) (Matching, error) {
	var m Matching
	for n, block := range r.blocks {
		if block == nil {
			continue
		}
		f, err := block.Factor(ctx)
		if err != nil {
			return nil, fmt.Errorf("boundary %d: %w", n, err)
		}
		split := !r.complex.Layout(n).IsScalar() || !r.complex.Layout(n-1).IsScalar()
		for i, row := range f.Rows {
			m = append(m, Pair{n, int(f.Cols[i]), int(row), split})
		}
	}
	return m, nil
}

// block returns the paired block of a boundary, or nil if it has no pairs.
func (r *Retraction) block(degree int) *factor.Block {
	if degree < 0 || degree >= len(r.blocks) {
		return nil
	}
	return r.blocks[degree]
}

// Complex returns the complex that is retracted.
func (r *Retraction) Complex() *chain.Complex {
	if r == nil {
		return nil
	}
	return r.complex
}

// Matching returns the pairs, which the caller must not change.
func (r *Retraction) Matching() Matching {
	if r == nil {
		return nil
	}
	return r.matching
}

// isCritical marks the coordinates of degree n that are in no pair.
func (r *Retraction) isCritical(n int) []bool {
	if r.check() != nil {
		return nil
	}
	marks := make([]bool, r.complex.Size(n))
	for i := range marks {
		marks[i] = !r.sets.up[n][i] && !r.sets.down[n][i]
	}
	return marks
}

// Critical returns the coordinates of degree n that are in no pair, in order.
// For an ordinary complex they are positions of cells.
func (r *Retraction) Critical(n int) []int32 { return spmat.Where(r.isCritical(n), true) }

// Sizes returns the number of critical coordinates in each degree.
func (r *Retraction) Sizes() []int {
	if r.check() != nil {
		return nil
	}
	sizes := make([]int, r.complex.Dim()+1)
	for n := range sizes {
		sizes[n] = r.complex.Size(n) - r.rank(n) - r.rank(n+1)
	}
	return sizes
}

// rank returns the number of coordinates of the given degree paired with faces.
func (r *Retraction) rank(degree int) int {
	if r.block(degree) == nil {
		return 0
	}
	return r.blocks[degree].Rank
}

// Reduced returns the complex of the critical cells. A cell that is paired in
// part keeps its other coordinates.
func (r *Retraction) Reduced(ctx context.Context) (*chain.Complex, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	c := r.complex
	degrees := make([]chain.Degree, c.Dim()+1)
	for n := range degrees {
		d := &degrees[n]
		left := pivot.Restrict(c.Layout(n), r.isCritical(n))
		var dims []int
		for cell := range left.Cells() {
			if left.Dim(cell) == 0 && c.Layout(n).Dim(cell) > 0 {
				continue
			}
			dims = append(dims, left.Dim(cell))
			if c.Degree(n).Names != nil {
				d.Names = append(d.Names, c.CellName(n, cell))
			}
		}
		var err error
		d.Layout, err = backend.NewLayout(dims)
		if err != nil {
			return nil, err
		}
		d.Inner = c.Inner(n).Restrict(r.Critical(n))
		d.Boundary, err = r.reducedBoundary(ctx, n)
		if err != nil {
			return nil, err
		}
	}
	return chain.Assemble(degrees, chain.Vertices{})
}

// reducedBoundary returns the Schur complement of the paired part of ∂ₙ,
// between the critical cells.
func (r *Retraction) reducedBoundary(ctx context.Context, n int) (*backend.Matrix, error) {
	c, block := r.complex, r.block(n)
	rows, cols := r.Critical(n-1), r.Critical(n)
	if block == nil || len(rows) == 0 || len(cols) == 0 {
		return spmat.Select(c.Boundary(n), rows, cols), nil
	}
	f, err := block.Factor(ctx)
	if err != nil {
		return nil, err
	}
	op, err := r.engine.Backend.Open(ctx, spmat.Select(c.Boundary(n), slices.Concat(rows, f.Rows), slices.Concat(cols, f.Cols)))
	if err != nil {
		return nil, err
	}
	defer op.Close()
	if _, err := eliminateDiagonal(ctx, op, len(rows), len(cols), len(f.Rows), nil); err != nil {
		return nil, err
	}
	m, err := op.Export()
	if err != nil {
		return nil, err
	}
	m = spmat.Select(m, spmat.Range(len(rows)), spmat.Range(len(cols)))
	if spmat.IsInteger(c.Boundary(n)) && spmat.IsInteger(m) {
		return m, nil
	}
	scale := pivot.NewScale(c.Boundary(n), c.Layout(n-1), c.Layout(n), r.engine.Tolerance)
	m, _ = scale.Select(rows, cols).Prune(m)
	return m, nil
}

// Then returns the composition of r with next, a retraction of r's reduced
// complex. Both must have the Morse lift.
func (r *Retraction) Then(ctx context.Context, next *Retraction) (*Retraction, error) {
	if r.check() != nil || next.check() != nil {
		return nil, errNoRetraction
	}
	if r.orthogonal != nil || next.orthogonal != nil {
		return nil, errors.New("compose retractions first and take the orthogonal lift after")
	}
	critical := make([][]int32, max(r.complex.Dim(), next.complex.Dim())+1)
	for n := range critical {
		critical[n] = r.Critical(n)
		if len(critical[n]) != next.complex.Size(n) {
			return nil, fmt.Errorf("the second retraction starts from %d coordinates of degree %d, but the first leaves %d",
				next.complex.Size(n), n, len(critical[n]))
		}
	}
	m, split := next.matching, !r.complex.IsScalar()
	if split {
		var err error
		m, err = next.byCoordinates(ctx)
		if err != nil {
			return nil, err
		}
	}
	all := slices.Clone(r.matching)
	for _, p := range m {
		all = append(all, Pair{p.Degree, int(critical[p.Degree][p.Upper]), int(critical[p.Degree-1][p.Lower]), split})
	}
	return r.engine.Retract(ctx, r.complex, all)
}
