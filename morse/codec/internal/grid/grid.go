// Package grid numbers the values that a signal can take, so that lossless
// coding spends nothing on the digits that its source never had.
package grid

import (
	"math"
	"math/bits"
	"slices"
	"strconv"

	"github.com/morsel/morsel/internal/entropy"
)

type kind uint64

const (
	binaryFloat  kind = iota // floats whose last n bits are zero, such as float32
	binaryFixed              // multiples of 2ⁿ, such as whole numbers
	decimalFixed             // numbers with n decimal places
	decimalFloat             // numbers with n significant decimal digits
)

// Whole numbers up to maxExact, and powers of ten up to 10^maxPower, are exact
// floats. So their products and quotients round as a parser of decimals does.
const (
	maxExact  = 1 << 53
	maxPower  = 22
	maxDigits = 15
)

// A Grid is a set of numbers, counted in rising order. The zero value holds every float64.
type Grid struct {
	kind kind
	n    int
}

// Fit returns the coarsest grid that it finds to hold the values, bit for bit.
func Fit(values []float64) Grid {
	var mantissas uint64 = 1 << 52
	lowest := 1023 // the least exponent of a bit that is set
	for _, v := range values {
		pattern := math.Float64bits(v)
		mantissas |= pattern
		if v != 0 {
			lowest = min(lowest, int(pattern>>52&0x7ff)-1075+bits.TrailingZeros64(pattern|1<<52))
		}
	}
	best := Grid{binaryFloat, bits.TrailingZeros64(mantissas)}
	candidates := []Grid{{binaryFixed, max(lowest, -1022)}}
	for n := 1; n <= maxDigits; n++ {
		candidates = append(candidates, Grid{decimalFixed, n}, Grid{decimalFloat, n})
	}
	for _, g := range candidates {
		if g.coarseness(values) > best.coarseness(values) && !slices.ContainsFunc(values, g.lacks) {
			best = g
		}
	}
	return best
}

func (g Grid) lacks(v float64) bool {
	return math.Float64bits(g.Value(g.Index(v))) != math.Float64bits(v)
}

// coarseness returns the sum of the binary exponents of the spacing at some of the values.
func (g Grid) coarseness(values []float64) (sum int) {
	const samples = 1000
	for i := 0; i < len(values); i += 1 + len(values)/samples {
		if values[i] != 0 {
			sum += math.Ilogb(g.Spacing(g.Index(values[i])))
		}
	}
	return sum
}

// Code writes g, or reads a grid.
func (g Grid) Code(c *entropy.Coder) Grid {
	const bias = 1023
	g.kind = kind(c.Raw(uint64(g.kind), 2))
	switch g.kind {
	case binaryFloat:
		g.n = int(c.Raw(uint64(g.n), 6))
	case binaryFixed:
		g.n = int(c.Raw(uint64(g.n+bias), 11)) - bias
	default:
		g.n = 1 + int(c.Raw(uint64(g.n-1), 4))
	}
	return g
}

// IsFloating reports whether the spacing shrinks towards zero.
func (g Grid) IsFloating() bool { return g.kind == binaryFloat || g.kind == decimalFloat }

// Index returns the number of a member near v, which is v's own if it is one.
func (g Grid) Index(v float64) int64 {
	switch g.kind {
	case binaryFixed:
		return nearest(math.Ldexp(v, -g.n))
	case decimalFixed:
		return nearest(timesTenTo(v, g.n))
	}
	if math.Signbit(v) {
		return ^g.Index(-v) // so that −0 comes just before 0
	}
	if g.kind == binaryFloat {
		return int64(math.Float64bits(v) >> g.n)
	}
	// Each decade holds the mantissas from first up to 10·first, times 10^power.
	first := int64(math.Pow10(g.n - 1))
	_, exponent := math.Frexp(v)
	power := min(max(exponent*30103/100000-g.n-1, -maxPower), maxPower)
	for power < maxPower && nearest(timesTenTo(v, -power)) >= 10*first {
		power++
	}
	if v == 0 {
		return 0
	}
	return int64(power+maxPower)*9*first + nearest(timesTenTo(v, -power))
}

// Value returns the member with the given number.
func (g Grid) Value(index int64) float64 {
	switch {
	case g.kind == binaryFixed:
		return math.Ldexp(float64(index), g.n)
	case g.kind == decimalFixed:
		return timesTenTo(float64(index), -g.n)
	case index < 0:
		return -g.Value(^index)
	case g.kind == binaryFloat:
		return math.Float64frombits(uint64(index) << g.n)
	}
	first := int64(math.Pow10(g.n - 1))
	decade := min(max(index-first, 0)/(9*first), 2*maxPower)
	return timesTenTo(float64(index-decade*9*first), int(decade)-maxPower)
}

// Spacing returns the distance from the member with the given number to the next.
func (g Grid) Spacing(index int64) float64 {
	index = max(index, ^index)
	return math.Abs(g.Value(index+1) - g.Value(index))
}

func timesTenTo(v float64, power int) float64 {
	if power < 0 {
		return v / math.Pow10(-power)
	}
	return float64(v * math.Pow10(power))
}

func nearest(v float64) int64 { return int64(math.RoundToEven(min(max(v, -maxExact), maxExact))) }

// RoundDecimal rounds v to a multiple of the largest power of ten within a spacing,
// so that its shortest text has no more digits than that.
func RoundDecimal(v, spacing float64) float64 {
	_, exponent := math.Frexp(spacing)
	power := int(math.Floor(float64(exponent) * (math.Ln2 / math.Ln10)))
	if math.Pow10(power) > spacing {
		power--
	}
	count := math.RoundToEven(timesTenTo(v, -power))
	switch {
	case !(math.Abs(count) < maxExact && spacing > 0):
		return v
	case -maxPower <= power && power <= maxPower:
		return timesTenTo(count, power) + 0 // which makes −0 into 0
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatInt(int64(count), 10)+"e"+strconv.Itoa(power), 64) // at worst infinite
	return rounded
}
