package pack

import (
	"math"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/morse/codec"
)

const (
	// ownShare is how far a value of a positive field may move, as a share of itself.
	ownShare = 0.01

	// noiseShare marks a component as the solver's rounding noise, like the third
	// velocity of a plane flow, if its range is under this share of the widest one.
	noiseShare = 1e-10

	// plateauShare is how near its minimum or maximum a value counts as being there,
	// as a share of the bound.
	plateauShare = 1e-3
)

// An interval is a least and a greatest value.
type interval [2]float64

func (r interval) length() float64         { return r[1] - r[0] }
func (r interval) clamp(v float64) float64 { return min(max(v, r[0]), r[1]) }

// with returns r widened to hold the values.
func (r interval) with(values ...float64) interval {
	for _, v := range values {
		r = interval{min(r[0], v), max(r[1], v)}
	}
	return r
}

// rangeOf returns the range of component j of values that are width side by side.
func rangeOf(values []float64, j, width int) interval {
	r := interval{math.Inf(1), math.Inf(-1)}
	for i := j; i < len(values); i += width {
		r = r.with(values[i])
	}
	return r
}

func rangesOf(s *chain.Signal) []interval {
	ranges := make([]interval, s.Width)
	for j := range ranges {
		ranges[j] = rangeOf(s.Values, j, s.Width)
	}
	return ranges
}

// clampCells moves each component into its range, which can only bring it closer
// to the original. Without ranges it does nothing.
func clampCells(s *chain.Signal, ranges []interval) {
	for j, r := range ranges {
		for i := j; i < len(s.Values); i += s.Width {
			s.Values[i] = r.clamp(s.Values[i])
		}
	}
}

// An allowance is what a cell field's values may change by.
type allowance struct {
	given    codec.Bound
	ranges   []interval
	bounds   []float64 // of each component
	noise    []bool
	positive bool
}

func allow(s *chain.Signal, b codec.Bound) allowance {
	a := allowance{given: b, ranges: rangesOf(s), positive: true}
	var widest float64
	for _, r := range a.ranges {
		widest = max(widest, r.length())
		a.positive = a.positive && r[0] > 0
	}
	for _, r := range a.ranges {
		bound := b.Of(r[:])
		noise := b.Percent && !a.positive && r.length() < min(noiseShare, b.Value/100)*widest
		if noise {
			bound = r.length()
		}
		a.bounds, a.noise = append(a.bounds, bound), append(a.noise, noise)
	}
	return a
}

// of returns the bound for the value v of component j.
func (a allowance) of(j int, v float64) float64 {
	if a.positive && v > 0 {
		return min(a.bounds[j], ownShare*v)
	}
	return a.bounds[j]
}

// prepareCells returns what to code for a cell field, so that expanding and
// clamping the decoded values keeps every promise.
func prepareCells(s *chain.Signal, a allowance) (*chain.Signal, codec.Limits, compander) {
	l := codec.Limits{MaxError: a.given}
	s = &chain.Signal{Degree: s.Degree, Width: s.Width, Values: slices.Clone(s.Values)}
	for j, noise := range a.noise {
		for i := j; noise && i < len(s.Values); i += s.Width {
			s.Values[i] = 0
		}
	}
	if s.Width == 1 {
		l.MaxError = codec.Bound{Value: a.bounds[0]}
		a.pinPlateaus(s.Values)
	}
	knees := newCompander(a)
	if knees != nil {
		knees.compress(s)
		l.MaxError = codec.Bound{Value: compandedBound}
	}
	return s, l, knees
}

// pinPlateaus moves the values at either end of a scalar's range a whole bound
// beyond it, so that they are clamped back to exactly that end. Otherwise pure air
// would come back with a thousandth of water in it, and twice as heavy.
func (a allowance) pinPlateaus(values []float64) {
	low, high := a.ranges[0][0], a.ranges[0][1]
	bound := a.bounds[0]
	if bound >= high-low {
		return
	}
	for i, v := range values {
		switch near := plateauShare * a.of(0, v); {
		case high-v <= near:
			values[i] = high + bound
		case v-low <= near && !a.positive:
			values[i] = low - bound
		}
	}
}
