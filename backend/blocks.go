package backend

import (
	"context"
	"errors"
	"fmt"

	"github.com/morsel/morsel/internal/contract"
	"github.com/morsel/morsel/internal/linalg/small"
)

// Open returns an operator for m on b, with the rows and columns grouped into
// cells. Unless b is a [Blocker], block cells are laid over b's scalars. A
// Blocker can ask for that with an error that wraps [errors.ErrUnsupported].
func Open(ctx context.Context, b Backend, m *Matrix, lower, upper Layout) (Operator, error) {
	if b == nil || m == nil {
		return nil, errors.New("backend or matrix is nil")
	}
	if lower.Size() != m.Rows || upper.Size() != m.Cols {
		return nil, fmt.Errorf("cells of sizes %d and %d do not fit a %d×%d matrix", lower.Size(), upper.Size(), m.Rows, m.Cols)
	}
	if err := Fits(b, m); err != nil {
		return nil, err
	}
	if lower.IsScalar() && upper.IsScalar() {
		return b.Open(ctx, m)
	}
	if native, ok := b.(Blocker); ok {
		op, err := native.OpenBlocks(ctx, m, lower, upper)
		if !errors.Is(err, errors.ErrUnsupported) {
			return op, err
		}
	}
	op, err := b.Open(ctx, m)
	if err != nil {
		return nil, err
	}
	return &blocks{Operator: op, lower: lower, upper: upper, slot: make([]int, max(lower.Cells(), upper.Cells()))}, nil
}

// blocks presents a scalar operator as one of block cells. Eliminating a block
// is eliminating its scalar pivots one after another.
type blocks struct {
	Operator
	lower, upper Layout

	slot        []int // one more than where a cell's block starts in the open line, or zero
	coordinates []int32
	scalars     Lines
	counted     Lines
	changes     Changes
	pivots      []Pair
	inverter    small.Inverter
}

func (o *blocks) Faces(dst *Lines, uppers []int32) error {
	dst.Reset()
	return o.read(dst, uppers, true)
}

func (o *blocks) Cofaces(dst *Lines, lowers []int32) error {
	dst.Reset()
	return o.read(dst, lowers, false)
}

// read appends the columns, or else the rows, of the cells to dst.
func (o *blocks) read(dst *Lines, cells []int32, columns bool) error {
	own, other, read := o.upper, o.lower, o.Operator.Faces
	if !columns {
		own, other, read = o.lower, o.upper, o.Operator.Cofaces
	}
	if err := contract.Cells(cells, own.Cells()); err != nil {
		return err
	}
	o.coordinates = o.coordinates[:0]
	for _, c := range cells {
		for i := own.Start(int(c)); i < own.Start(int(c)+1); i++ {
			o.coordinates = append(o.coordinates, int32(i))
		}
	}
	if err := read(&o.scalars, o.coordinates); err != nil {
		return err
	}
	line := 0
	for _, c := range cells {
		first, dim := len(dst.Cells), own.Dim(int(c))
		for i := range dim {
			index, values := o.scalars.Line(line)
			line++
			for p, coordinate := range index {
				cell := other.Cell(int(coordinate))
				j, otherDim := int(coordinate)-other.Start(cell), other.Dim(cell)
				if o.slot[cell] == 0 {
					o.slot[cell] = len(dst.Blocks) + 1
					dst.Cells = append(dst.Cells, int32(cell))
					dst.Blocks = append(dst.Blocks, make([]float64, dim*otherDim)...)
				}
				block := dst.Blocks[o.slot[cell]-1:]
				if columns {
					block[j*dim+i] = values[p]
				} else {
					block[i*otherDim+j] = values[p]
				}
			}
		}
		for _, cell := range dst.Cells[first:] {
			o.slot[cell] = 0
		}
		dst.End()
	}
	return nil
}

func (o *blocks) Eliminate(dst *Changes, pairs []Pair) error {
	dst.Reset()
	for n, p := range pairs {
		if err := contract.Pair(p.Upper, p.Lower, o.upper.Cells(), o.lower.Cells()); err != nil {
			return err
		}
		if err := o.choosePivots(p); err != nil {
			return fmt.Errorf("pair (%d, %d): %w", p.Upper, p.Lower, err)
		}
		faces, column := o.counted.Line(0)
		dst.Columns.Cells = append(dst.Columns.Cells, faces...)
		dst.Columns.Blocks = append(dst.Columns.Blocks, column...)
		dst.Columns.End()
		err := o.read(&dst.Rows, []int32{p.Lower}, false)
		if err != nil {
			return err
		}
		if err := o.Operator.Eliminate(&o.changes, o.pivots); err != nil {
			return err
		}
		faces, _ = dst.Columns.Line(n)
		dst.CofaceCount, err = o.count(dst.CofaceCount, faces, false)
		if err != nil {
			return err
		}
		cofaces, _ := dst.Rows.Line(n)
		dst.FaceCount, err = o.count(dst.FaceCount, cofaces, true)
		if err != nil {
			return err
		}
	}
	return nil
}

// choosePivots reads the pair's column into o.counted and sets o.pivots to the
// scalar pairs that invert its block.
func (o *blocks) choosePivots(p Pair) error {
	if err := o.Faces(&o.counted, []int32{p.Upper}); err != nil {
		return err
	}
	faces, column := o.counted.Line(0)
	dim := o.upper.Dim(int(p.Upper))
	for _, face := range faces {
		if face != p.Lower {
			column = column[dim*o.lower.Dim(int(face)):]
			continue
		}
		if o.lower.Dim(int(face)) != dim {
			break
		}
		if !o.inverter.Pivot(column[:dim*dim], dim) {
			break
		}
		o.pivots = o.pivots[:0]
		for k := range dim {
			o.pivots = append(o.pivots, Pair{
				Upper: int32(o.upper.Start(int(p.Upper)) + o.inverter.Cols[k]),
				Lower: int32(o.lower.Start(int(p.Lower)) + o.inverter.Rows[k]),
			})
		}
		return nil
	}
	return ErrPivot
}

// count appends to dst the length of each cell's column, or else row.
func (o *blocks) count(dst, cells []int32, columns bool) ([]int32, error) {
	o.counted.Reset()
	if err := o.read(&o.counted, cells, columns); err != nil {
		return dst, err
	}
	for i := range cells {
		line, _ := o.counted.Line(i)
		dst = append(dst, int32(len(line)))
	}
	return dst, nil
}
