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
	start []int32 // nil if every cell has one coordinate
}

// Scalars returns the layout of n cells with one coordinate each.
func Scalars(n int) Layout { return Layout{cells: n} }

// NewLayout returns the layout of cells with the given dimensions.
func NewLayout(dims []int) (Layout, error) {
	start := make([]int32, len(dims)+1)
	scalar := true
	for i, d := range dims {
		if d < 0 {
			return Layout{}, fmt.Errorf("cell %d has dimension %d", i, d)
		}
		if d > math.MaxInt32-int(start[i]) {
			return Layout{}, fmt.Errorf("cells have more than %d coordinates", math.MaxInt32)
		}
		start[i+1] = start[i] + int32(d)
		scalar = scalar && d == 1
	}
	if scalar {
		start = nil
	}
	return Layout{cells: len(dims), start: start}, nil
}

// Cells returns the number of cells.
func (l Layout) Cells() int { return l.cells }

// Size returns the number of coordinates.
func (l Layout) Size() int { return l.Start(l.cells) }

// IsScalar reports whether every cell has one coordinate.
func (l Layout) IsScalar() bool { return l.start == nil }

// Start returns the first coordinate of a cell.
func (l Layout) Start(cell int) int {
	if l.start == nil {
		return cell
	}
	return int(l.start[cell])
}

// Dim returns the number of coordinates of a cell.
func (l Layout) Dim(cell int) int {
	if l.start == nil {
		return 1
	}
	return int(l.start[cell+1] - l.start[cell])
}

// Cell returns the cell that a coordinate belongs to.
func (l Layout) Cell(coordinate int) int {
	if l.start == nil {
		return coordinate
	}
	// Stalks mostly have one dimension throughout, which makes this guess right.
	guess := int(int64(coordinate) * int64(l.cells) / int64(max(l.Size(), 1)))
	if guess < l.cells && int(l.start[guess]) <= coordinate && coordinate < int(l.start[guess+1]) {
		return guess
	}
	return sort.Search(l.cells, func(i int) bool { return int(l.start[i+1]) > coordinate })
}
