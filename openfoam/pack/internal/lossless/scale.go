package lossless

import (
	"math"
	"strconv"
)

// A scale is a set of floating-point numbers, which it counts in rising order.
// From 1 to maxDecimal, it is the decimals with so many significant digits.
type scale int

const (
	wholes     scale = 0
	maxDecimal scale = 15
	singles    scale = 16
	doubles    scale = 17

	// Decimals run from 10^−decades to 10^decades.
	decades = 200
)

// narrowest returns the coarsest scale that holds every stride-th value.
func narrowest(values []float64, stride int) scale {
	count, at := (len(values)+stride-1)/stride, 0
	holds := func(s scale) bool {
		for range count { // from the value that the last scale lacked, round to it again
			if v := values[at*stride]; math.Float64bits(s.value(s.rank(v))) != math.Float64bits(v) {
				return false
			}
			at = (at + 1) % count
		}
		return true
	}
	// A float32 is worth a little over seven digits.
	for _, s := range [...]scale{wholes, 1, 2, 3, 4, 5, 6, 7, singles, 8, 9, 10, 11, 12, 13, 14, 15} {
		if holds(s) {
			return s
		}
	}
	return doubles
}

// rank returns the place of v in the scale, or that of a number near it.
// Zero has rank 0, and −v has rank −1 − rank(v), but for whole numbers.
func (s scale) rank(v float64) int64 {
	size := math.Abs(v)
	var r int64
	switch {
	case s == doubles:
		r = int64(math.Float64bits(size))
	case math.IsNaN(v):
		return 0
	case s == wholes:
		return int64(min(max(v, -0x1p53), 0x1p53))
	case s == singles:
		r = int64(math.Float32bits(float32(min(size, math.MaxFloat32))))
	case size >= 1e-200 && size < 1e200:
		// log₁₀ 2 ≈ 78913/2¹⁸, so this is ⌊log₁₀ v⌋ or one less.
		decade := (int(math.Float64bits(size)>>52) - 1023) * 78913 >> 18
		decade += number(size >= math.Pow10(decade+1))
		least := int64(math.Pow10(int(s) - 1))
		digits := int64(math.Round(size / math.Pow10(decade-int(s)+1)))
		r = 1 + int64(decade+decades)*9*least + digits - least
	}
	if math.Signbit(v) {
		return ^r
	}
	return r
}

// value undoes rank.
func (s scale) value(r int64) float64 {
	switch {
	case s == wholes:
		return float64(r)
	case r < 0:
		return math.Copysign(s.value(^r), -1)
	case s == doubles || r == 0:
		return math.Float64frombits(uint64(r))
	case s == singles:
		return float64(math.Float32frombits(uint32(r)))
	}
	least := int64(math.Pow10(int(s) - 1))
	digits, exponent := least+(r-1)%(9*least), (r-1)/(9*least)-decades-int64(s)+1
	if -22 <= exponent && exponent <= 0 { // both are exact, so their quotient is correctly rounded
		return float64(digits) / math.Pow10(int(-exponent))
	}
	v, _ := strconv.ParseFloat(strconv.FormatInt(digits, 10)+"e"+strconv.FormatInt(exponent, 10), 64) // too large is infinite
	return v
}
