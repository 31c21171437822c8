package backend

import (
	"context"
	"errors"
)

// Cancellation is the relative size below which a difference is rounding
// residue. Elimination removes an entry whose new magnitude is at most
// Cancellation times its old one; a backend that stores blocks compares the
// largest magnitudes of the new and the old block. Integers below 2⁴⁰ are
// removed only when they cancel exactly.
const Cancellation = 0x1p-40

// ErrPivot reports a pair whose block is absent, not square or singular.
var ErrPivot = errors.New("pivot is not invertible")

// A Backend makes operators. It is safe for concurrent use. One that holds
// outside resources, such as a process, also implements [io.Closer].
type Backend interface {
	// Name returns the name by which users choose the backend.
	Name() string

	// Open returns an operator that starts out equal to m, with one cell for
	// each row and column. It may keep m but never changes it. Calls on the
	// operator may fail with the context's error once ctx is done.
	Open(ctx context.Context, m *Matrix) (Operator, error)
}

// An Operator is one boundary operator under elimination. It is not safe for
// concurrent use. Methods overwrite dst and reuse its storage, and report a
// cell or a length that is out of range as an error.
type Operator interface {
	// Faces reads the column of each of the upper cells.
	Faces(dst *Lines, uppers []int32) error

	// Cofaces reads the row of each of the lower cells.
	Cofaces(dst *Lines, lowers []int32) error

	// Eliminate applies the pairs in order. A pair (α, β) replaces every
	// block ∂[τ,σ] by ∂[τ,σ] − ∂[τ,α] ∂[β,α]⁻¹ ∂[β,σ] and removes α and β.
	// At a pair that cannot be inverted it stops with an error that wraps
	// ErrPivot; the pairs before it stay applied and are described in dst.
	Eliminate(dst *Changes, pairs []Pair) error

	// Apply sets dst to the product of the operator, or of its transpose,
	// with the k vectors in x. Least squares takes its products from here, on
	// an operator whose cells are reordered and whose columns have length 1.
	Apply(dst, x []float64, k int, transpose bool) error

	// Export returns the operator as it stands, at its original size.
	// The caller must not change the matrix.
	Export() (*Matrix, error)

	// Close releases the operator's storage.
	Close() error
}

// A Pair names the pivot block of one elimination.
type Pair struct {
	Upper, Lower int32
}

// Changes describes a run of eliminations, with one line for each pair.
type Changes struct {
	// Columns and Rows hold the faces of the upper cell and the cofaces of
	// the lower cell just before their elimination, the pivot included.
	// Every block that changed lies in one of those rows and columns.
	Columns, Rows Lines

	// CofaceCount[i] is the number of cofaces that Columns.Cells[i] had just
	// after that elimination, and FaceCount[i] the number of faces of
	// Rows.Cells[i].
	CofaceCount, FaceCount []int32
}

// Reset empties c and keeps its storage.
func (c *Changes) Reset() {
	c.Columns.Reset()
	c.Rows.Reset()
	c.CofaceCount = c.CofaceCount[:0]
	c.FaceCount = c.FaceCount[:0]
}

// Lines is a list of columns or of rows. A line lists each cell whose block
// is not zero once, in no particular order.
//
// A backend writes a line by appending to Cells and Blocks and calling End.
type Lines struct {
	Cells  []int32   // the cells of all lines, one line after another
	Blocks []float64 // their blocks, in the same order

	ends []lineEnd
}

type lineEnd struct{ cells, blocks int }

// Reset empties l and keeps its storage.
func (l *Lines) Reset() {
	l.Cells, l.Blocks, l.ends = l.Cells[:0], l.Blocks[:0], l.ends[:0]
}

// End closes the line made of all that was appended since the last one.
func (l *Lines) End() {
	l.ends = append(l.ends, lineEnd{len(l.Cells), len(l.Blocks)})
}

// Len returns the number of lines.
func (l *Lines) Len() int { return len(l.ends) }

// Line returns the cells and blocks of line i, which share l's storage.
func (l *Lines) Line(i int) (cells []int32, blocks []float64) {
	var from lineEnd
	if i > 0 {
		from = l.ends[i-1]
	}
	to := l.ends[i]
	return l.Cells[from.cells:to.cells], l.Blocks[from.blocks:to.blocks]
}
