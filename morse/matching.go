package morse

import (
	"fmt"
	"slices"
	"strings"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/internal/factor"
)

// A Pair joins a cell with one of its faces.
type Pair struct {
	Degree       int // of the upper cell
	Upper, Lower int // positions in cell order

	// Split means that Upper and Lower are single coordinates, counted through
	// their degrees. Only cells with several coordinates need that.
	Split bool
}

// A Matching is a sequence of pairs. A Morse matching is valid in any order,
// and one sequence of Morse matchings is simply all their pairs in turn.
type Matching []Pair

// Free reports whether m is (n,n−1)-free: it pairs no n-cell with a face.
// Exactly then does ΦΨ keep cocycles in degree n, and Ψ†Φ† cycles in degree n−1.
func (m Matching) Free(n int) bool {
	return !slices.ContainsFunc(m, func(p Pair) bool { return p.Degree == n })
}

// A PairError reports the pair that keeps a list of pairs from being a matching.
type PairError struct {
	Index int // in the list
	Pair  Pair
	Cause string
}

func (e *PairError) Error() string {
	return fmt.Sprintf("pair %d (degree %d, upper %d, lower %d): %s", e.Index+1, e.Pair.Degree, e.Pair.Upper, e.Pair.Lower, e.Cause)
}

// Is reports whether target is [ErrSingular] and the pair's block has no inverse.
func (e *PairError) Is(target error) bool {
	return target == ErrSingular && strings.Contains(e.Cause, "cannot be inverted")
}

// ErrSingular matches every error about paired cells between which the boundary
// has no inverse: in a matching, or in a [Compressed] that is for another complex.
var ErrSingular = factor.ErrSingular

// A run is a range of coordinates.
type run struct{ first, dim int }

func runOf(l backend.Layout, cell int) run { return run{l.Start(cell), l.Dim(cell)} }

func (r run) mark(marks []bool) {
	for i := range r.dim {
		marks[r.first+i] = true
	}
}

// claim marks r, and reports whether neither list had any of it marked.
func (r run) claim(marks, others []bool) bool {
	for i := r.first; i < r.first+r.dim; i++ {
		if marks[i] || others[i] {
			return false
		}
		marks[i] = true
	}
	return true
}

// layouts returns the layouts that p's positions refer to.
func (p Pair) layouts(c *chain.Complex) (upper, lower backend.Layout) {
	if p.Split {
		return backend.Scalars(c.Size(p.Degree)), backend.Scalars(c.Size(p.Degree - 1))
	}
	return c.Layout(p.Degree), c.Layout(p.Degree - 1)
}

// names returns p's cells as the user knows them.
func (p Pair) names(c *chain.Complex) (upper, lower string) {
	name := func(n, i int) string {
		if p.Split {
			l := c.Layout(n)
			return fmt.Sprintf("coordinate %d of %d-cell %s", i-l.Start(l.Cell(i)), n, c.CellName(n, l.Cell(i)))
		}
		return fmt.Sprintf("%d-cell %s", n, c.CellName(n, i))
	}
	return name(p.Degree, p.Upper), name(p.Degree-1, p.Lower)
}

// sets marks, by degree, the coordinates that are paired with a face and with a coface.
type sets struct{ down, up [][]bool }

func newSets(c *chain.Complex) sets {
	s := sets{make([][]bool, c.Dim()+1), make([][]bool, c.Dim()+1)}
	for n := range s.up {
		s.down[n], s.up[n] = make([]bool, c.Size(n)), make([]bool, c.Size(n))
	}
	return s
}

// sets checks that m's cells exist, fit and are used once.
func (m Matching) sets(c *chain.Complex) (sets, error) {
	if c == nil {
		return sets{}, errNoComplex
	}
	s := newSets(c)
	var uppers, lowers backend.Layout
	for index, p := range m {
		if index == 0 || p.Degree != m[index-1].Degree || p.Split != m[index-1].Split {
			if p.Degree < 1 || p.Degree > c.Dim() {
				return s, &PairError{index, p, fmt.Sprintf("the complex has pairs of degrees 1 to %d only", c.Dim())}
			}
			uppers, lowers = p.layouts(c)
		}
		if p.Upper < 0 || p.Upper >= uppers.Cells() || p.Lower < 0 || p.Lower >= lowers.Cells() {
			return s, &PairError{index, p, fmt.Sprintf("out of range: there are %d upper and %d lower positions", uppers.Cells(), lowers.Cells())}
		}
		upper, lower := runOf(uppers, p.Upper), runOf(lowers, p.Lower)
		switch {
		case upper.dim != lower.dim || upper.dim == 0:
			return s, &PairError{index, p, fmt.Sprintf("a %d×%d block cannot be inverted", lower.dim, upper.dim)}
		case !upper.claim(s.down[p.Degree], s.up[p.Degree]):
			name, _ := p.names(c)
			return s, &PairError{index, p, name + " is already paired"}
		case !lower.claim(s.up[p.Degree-1], s.down[p.Degree-1]):
			_, name := p.names(c)
			return s, &PairError{index, p, name + " is already paired"}
		}
	}
	return s, nil
}

// appendOutcome appends the pairs of an outcome on ∂ of the given degree, or on its transpose.
func (m Matching) appendOutcome(out *backend.Outcome, degree int, transposed bool) Matching {
	m = append(mem.Make[Pair](len(m) + len(out.Pairs))[:0], m...)
	for n, p := range out.Pairs {
		if transposed {
			p.Upper, p.Lower = p.Lower, p.Upper
		}
		m = append(m, Pair{degree, int(p.Upper), int(p.Lower), n >= out.Whole})
	}
	return m
}

// A diagonal lists the coordinates of one degree's pairs, so that they lie
// along the diagonal of the operator's part in those rows and columns.
type diagonal struct {
	rows, cols []int32
	dims       []int
	index      []int // of each pair in the matching
}

func (m Matching) diagonal(c *chain.Complex, degree int) diagonal {
	var d diagonal
	for index, p := range m {
		if p.Degree != degree {
			continue
		}
		uppers, lowers := p.layouts(c)
		upper, lower := runOf(uppers, p.Upper), runOf(lowers, p.Lower)
		for i := range upper.dim {
			d.rows, d.cols = append(d.rows, int32(lower.first+i)), append(d.cols, int32(upper.first+i))
		}
		d.dims, d.index = append(d.dims, upper.dim), append(d.index, index)
	}
	return d
}

// layout returns a cell for each pair, and then single coordinates up to the given size.
func (d diagonal) layout(size int) backend.Layout {
	l, _ := backend.NewLayout(slices.Concat(d.dims, slices.Repeat([]int{1}, size-len(d.cols)))) // no larger than the complex's
	return l
}
