package arraycodec

import (
	"errors"
	"math"
	"slices"

	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/morse/codec"
)

// maxFills is the most fill values that are looked for.
const maxFills = 4

// customaryFills are the magnitudes with which common formats mark missing data.
var customaryFills = []float32{999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 32767, 32768, 65535, 1e20, 1e30, 9.96921e36, math.MaxFloat32}

// A survey is what an array is promised.
type survey struct {
	*array.Array
	alphabet alphabet // holds every value of the type within the array's range
	gap      []bool
	fills    []uint64
	signals  []allowance // element i belongs to signal i mod their number
}

// An allowance is the limits of one signal as plain numbers.
type allowance struct {
	max, local float64 // E and R
	sum        float64 // by which the sum may move
}

// at returns the most that a value of the given magnitude may change.
func (a allowance) at(magnitude float64) float64 {
	if a.local == 0 {
		return a.max
	}
	return min(max(a.local*magnitude, a.max/1000), a.max)
}

func newSurvey(a *array.Array, keep codec.Keep, l codec.Limits) (*survey, error) {
	if l.Scale != nil || l.BySize {
		return nil, errors.New("an error scale needs the array's grid as a complex")
	}
	if err := errors.Join(a.Check(), codec.Options{Keep: keep}.Check(0), l.Check(0)); err != nil {
		return nil, err
	}
	s := &survey{Array: a, alphabet: alphabet{Type: a.Type, whole: a.Type.Kind() != 'f'}, gap: make([]bool, a.Len())}
	for i := range s.gap {
		v := a.Type.Value(a.Bits(i))
		s.gap[i] = v-v != 0
	}
	for len(s.fills) < maxFills && s.findFill() {
	}
	s.alphabet.whole = s.alphabet.whole || s.allWhole()
	all := s.extremes(0, 1)
	s.alphabet.span(all.low, all.high)
	_, width := a.Grid()
	for j := range width {
		if width > 1 {
			all = s.extremes(j, width)
		}
		s.signals = append(s.signals, s.allow(all, keep, l))
	}
	return s, nil
}

// extremes are the two least and the two greatest distinct ranks among count elements.
type extremes struct {
	low, nextLow, nextHigh, high int64
	count                        int
}

// extremes returns those of every step-th element from the first, without the gaps.
func (s *survey) extremes(first, step int) (e extremes) {
	for i := first; i < len(s.gap); i += step {
		if s.gap[i] {
			continue
		}
		switch rank := s.alphabet.rank(s.Bits(i)); {
		case e.count == 0:
			e = extremes{low: rank, nextLow: math.MaxInt64, nextHigh: math.MinInt64, high: rank}
		case rank < e.low:
			e.low, e.nextLow, e.nextHigh = rank, e.low, max(e.nextHigh, rank)
		case rank > e.high:
			e.high, e.nextHigh, e.nextLow = rank, e.high, min(e.nextLow, rank)
		case e.low < rank && rank < e.high:
			e.nextLow, e.nextHigh = min(e.nextLow, rank), max(e.nextHigh, rank)
		}
		e.count++
	}
	return e
}

// findFill makes gaps of the least or the greatest value if it lies far from all
// the others, and reports whether it did.
func (s *survey) findFill() bool {
	a, e := &s.alphabet, s.extremes(0, 1)
	if e.low == e.high {
		return false
	}
	for _, end := range [][3]int64{{e.high, e.nextHigh, e.low}, {e.low, e.nextLow, e.high}} {
		distance, rest := math.Abs(a.change(end[0], end[1])), math.Abs(a.change(end[1], end[2]))
		customary := slices.Contains(customaryFills, float32(a.magnitude(end[0])))
		if customary && distance > rest/50 || e.count >= 16 && rest > 0 && distance > 10*rest {
			fill := a.element(end[0])
			s.fills = append(s.fills, fill)
			for i := range s.gap {
				s.gap[i] = s.gap[i] || s.Bits(i) == fill
			}
			return true
		}
	}
	return false
}

// allWhole reports whether an array of floats holds only whole numbers, and so
// small ones that its type has all those between them.
func (s *survey) allWhole() bool {
	most := map[int]float64{2: 1 << 11, 4: 1 << 24, 8: 1 << 44}[s.Type.Size()]
	for i, gap := range s.gap {
		if v := s.Type.Value(s.Bits(i)); !gap && (v != math.Trunc(v) || math.Abs(v) > most) {
			return false
		}
	}
	return true
}

// allow returns the allowance of a signal with the given extremes.
func (s *survey) allow(e extremes, keep codec.Keep, l codec.Limits) allowance {
	ends := []float64{s.alphabet.level(e.low), s.alphabet.level(e.high)}
	a, kept := allowance{max: l.MaxError.Of(ends), local: l.LocalError}, l.Kept().Of(ends)
	switch {
	case s.alphabet.whole && a.max*float64(e.count) < 1<<53: // so that errors add up exactly
		kept = 0
	case kept == 0:
		kept = 0x1p-49 * max(-ends[0], ends[1]) // rounding
	}
	a.sum = kept * float64(e.count)
	if keep == codec.Cycles {
		a.max = min(a.max, kept)
	} else if keep != codec.Cocycles {
		a.sum = math.Inf(1)
	}
	return a
}
