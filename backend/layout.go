package backend

import (
	"fmt"
	"math"
	"sort"
)

// A Layout groups consecutive coordinates into cells.
// The zero value has no cells.
type Layout struct {
	cells int
	extra int      // one less than the dimension that all cells share
	start *[]int32 // nil if they share one; a pointer keeps a Layout in registers
}

// Scalars returns the layout of n cells with one coordinate each.
func Scalars(n int) Layout { return Layout{cells: n} }

// NewLayout returns the layout of cells with the given dimensions.
func NewLayout(dims []int) (Layout, error) {
	start := make([]int32, len(dims)+1)
	uniform := true
	for i, d := range dims {
		if d < 0 {
			return Layout{}, fmt.Errorf("cell %d has dimension %d", i, d)
		}
		if d > math.MaxInt32-int(start[i]) {
			return Layout{}, fmt.Errorf("cells have more than %d coordinates", math.MaxInt32)
		}
		start[i+1] = start[i] + int32(d)
		uniform = uniform && d == dims[0]
	}
	switch {
	case len(dims) == 0:
		return Layout{}, nil
	case uniform:
		return Layout{cells: len(dims), extra: dims[0] - 1}, nil
	}
	return Layout{cells: len(dims), start: &start}, nil
}

// Cells returns the number of cells.
func (l Layout) Cells() int { return l.cells }

// Size returns the number of coordinates.
func (l Layout) Size() int { return l.Start(l.cells) }

// IsScalar reports whether every cell has one coordinate.
func (l Layout) IsScalar() bool { return l.start == nil && l.extra == 0 }

// Start returns the first coordinate of a cell.
func (l Layout) Start(cell int) int {
	if l.start == nil {
		return cell * (l.extra + 1)
	}
	return int((*l.start)[cell])
}

// Dim returns the number of coordinates of a cell.
func (l Layout) Dim(cell int) int {
	if l.start == nil {
		return l.extra + 1
	}
	return int((*l.start)[cell+1] - (*l.start)[cell])
}

// Cell returns the cell that a coordinate belongs to.
func (l Layout) Cell(coordinate int) int {
	if l.start != nil {
		return l.search(coordinate)
	}
	if l.extra <= 0 {
		return coordinate
	}
	return int(uint32(coordinate) / uint32(l.extra+1))
}

func (l Layout) search(coordinate int) int {
	return sort.Search(l.cells, func(i int) bool { return int((*l.start)[i+1]) > coordinate })
}
