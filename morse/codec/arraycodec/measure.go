package arraycodec

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/morse/codec"
	"github.com/morsel/morsel/morse/verify"
)

// A Report compares an array with its reconstruction. Gaps count in none of its numbers.
type Report struct {
	// Loss and Norm are the lengths of the error and of the array, summed over its signals.
	LargestError, Loss, Norm float64

	// Fills are the array's fill values, in decimal.
	Fills []string

	// Checks have the residual 0 for each promise that is kept, and else 1.
	Checks []verify.Check
}

// Warnings tell of the fill values.
func (r Report) Warnings() (warnings []string) {
	for _, fill := range r.Fills {
		warnings = append(warnings, fill+" lies far from the other values, and is taken for a fill value: it comes back exactly, and does not count in the range")
	}
	return warnings
}

// Measure checks back against all that [Encode] promises of the original.
func Measure(original, back *array.Array, keep codec.Keep, l codec.Limits) (Report, error) {
	s, err := newSurvey(original, keep, l)
	if err != nil {
		return Report{}, err
	}
	if back.Type != s.Type || back.Fortran != s.Fortran || !slices.Equal(back.Shape, s.Shape) || back.Check() != nil {
		return Report{}, fmt.Errorf("the array is %v, but the reconstruction is %v", original, back)
	}
	return s.measure(back), nil
}

func (s *survey) measure(back *array.Array) Report {
	r := Report{Checks: []verify.Check{
		{Name: "max-error", Claim: "each value is within its bound"},
		{Name: "range", Claim: "each value is within the original's range"},
		{Name: "gaps", Claim: "NaN, infinities and fill values are exact"},
		{Name: "kept", Claim: "the sum is within the kept error of its terms"},
	}}
	require := func(check int, kept bool) {
		if !kept {
			r.Checks[check].Residual = 1
		}
	}
	unit, integers := unitOf(max(s.alphabet.magnitude(s.alphabet.low), s.alphabet.magnitude(s.alphabet.high))), s.Type.Kind() != 'f'
	low, high := s.alphabet.element(s.alphabet.low), s.alphabet.element(s.alphabet.high)
	difference := func(from, to uint64) float64 {
		if integers {
			return s.alphabet.change(s.alphabet.rank(from), s.alphabet.rank(to))
		}
		return s.Type.Value(to) - s.Type.Value(from)
	}
	for j, allowed := range s.signals {
		var sum, loss, norm float64
		for i := j; i < len(s.gap); i += len(s.signals) {
			from, to := s.Bits(i), back.Bits(i)
			if s.gap[i] {
				require(2, from == to)
				continue
			}
			change, magnitude := difference(from, to), math.Abs(s.Type.Value(from))
			require(0, from == to || allowed.max > 0 && math.Abs(change) <= allowed.at(magnitude))
			require(1, difference(low, to) >= 0 && difference(to, high) >= 0)
			if change-change == 0 {
				sum, loss, norm = sum+change, loss+float64((change/unit)*(change/unit)), norm+float64((magnitude/unit)*(magnitude/unit))
				r.LargestError = max(r.LargestError, math.Abs(change))
			}
		}
		require(3, math.Abs(sum) <= allowed.sum)
		r.Loss, r.Norm = min(r.Loss+float64(unit*math.Sqrt(loss)), math.MaxFloat64), min(r.Norm+float64(unit*math.Sqrt(norm)), math.MaxFloat64)
	}
	if math.IsInf(s.signals[0].sum, 1) {
		r.Checks[3].Skipped = "it is not kept"
	}
	for _, fill := range s.fills {
		r.Fills = append(r.Fills, strconv.FormatFloat(s.Type.Value(fill), 'g', -1, 64))
		if s.Type[1:] == "f4" {
			r.Fills[len(r.Fills)-1] = fmt.Sprint(float32(s.Type.Value(fill)))
		}
	}
	return r
}

// unitOf returns a power of two near a magnitude, so that squares in that unit neither overflow nor vanish.
func unitOf(magnitude float64) float64 {
	return math.Ldexp(1, min(max(math.Ilogb(magnitude), -960), 1023))
}
