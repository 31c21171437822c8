package arraycodec

import (
	"math"

	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/internal/entropy"
	"github.com/morsel/morsel/morse/codec/internal/grid"
)

// An alphabet gives the values that may come back a rank each, in rising order.
// The coder works on ranks, which are exact where a float64 is not.
type alphabet struct {
	array.Type
	whole bool      // the values are whole numbers, and their own ranks
	grid  grid.Grid // ranks the values that are not

	low, high   int64   // the ranks of the least and the greatest
	bottom, top float64 // their levels
}

// span sets the least and the greatest rank.
func (a *alphabet) span(low, high int64) {
	a.low, a.high = low, high
	a.bottom, a.top = a.level(low), a.level(high)
}

// code writes a, or reads an alphabet of a's type.
func (a *alphabet) code(bits *entropy.Coder) {
	a.whole = a.Kind() != 'f' || bits.Flag(a.whole)
	if !a.whole {
		a.grid = a.grid.Code(bits)
	}
	low := bits.Raw(uint64(a.low), 64)
	a.span(int64(low), int64(bits.Raw(uint64(a.high), 64)))
}

// rank returns that of an element which is no gap.
func (a *alphabet) rank(bits uint64) int64 {
	switch {
	case !a.whole:
		return a.grid.Index(a.Value(bits))
	case a.Kind() == 'f':
		return int64(a.Value(bits))
	case a.Kind() == 'u':
		return int64(bits - 1<<63)
	}
	return int64(bits)
}

// element is the inverse of rank.
func (a *alphabet) element(rank int64) uint64 {
	switch {
	case !a.whole:
		return a.Nearest(a.grid.Value(rank))
	case a.Kind() == 'f':
		return a.Nearest(float64(rank))
	case a.Kind() == 'u':
		return uint64(rank) + 1<<63
	}
	return uint64(rank)
}

// level returns the value of a rank. Whole numbers are counted from the least,
// so that a large offset takes none of the 53 bits.
func (a *alphabet) level(rank int64) float64 {
	if a.whole {
		return float64(uint64(rank - a.low))
	}
	return a.Round(a.grid.Value(rank))
}

// nearest returns the rank whose level is nearest to v, and the least for NaN.
func (a *alphabet) nearest(v float64) int64 {
	switch {
	case !(v > a.bottom):
		return a.low
	case v >= a.top:
		return a.high
	case a.whole:
		return a.low + int64(uint64(math.RoundToEven(v)))
	}
	return min(max(a.grid.Index(a.Round(v)), a.low), a.high)
}

// change returns the value of one rank less that of another.
func (a *alphabet) change(from, to int64) float64 {
	switch {
	case !a.whole:
		return a.level(to) - a.level(from)
	case to < from:
		return -float64(uint64(from - to))
	}
	return float64(uint64(to - from))
}

// spacing returns the distance between the values near a rank.
func (a *alphabet) spacing(rank int64) float64 {
	if a.whole {
		return 1
	}
	return a.grid.Spacing(rank)
}

// magnitude returns the absolute value of a rank.
func (a *alphabet) magnitude(rank int64) float64 { return math.Abs(a.Value(a.element(rank))) }
