package openfoam

import "math"

// A span is a least and a greatest value.
type span [2]float64

var emptySpan = span{math.Inf(1), math.Inf(-1)}

// half returns half the length of s, which cannot overflow.
func (s span) half() float64 { return s[1]/2 - s[0]/2 }

func (s span) holds(v float64) bool { return s[0] <= v && v <= s[1] }

// with returns s widened to hold the values.
func (s span) with(values ...float64) span {
	for _, v := range values {
		if v < s[0] {
			s[0] = v
		}
		if v > s[1] {
			s[1] = v
		}
	}
	return s
}

// withoutOutliers returns the span of the values but for a few far ones: at most a
// hundredth of them and a few dozen, which a gap of over twice that span parts from the rest. The long
// tail of a smooth field has no such gap, and so counts in full.
//
// It peels the values from the outside in. Each round takes off those that are over a
// quarter as far from the mean as the farthest, and looks whether that has opened a gap.
func withoutOutliers(values []float64, whole span) span {
	const mostRounds = 8
	core, best, few := whole, whole, min(len(values)/100, 32+len(values)/10_000)
	for range mostRounds {
		var mean, count float64
		for _, v := range values {
			if core.holds(v) {
				mean, count = mean+v/float64(len(values)), count+1
			}
		}
		mean *= float64(len(values)) / count
		near := span{mean - (mean/4 - core[0]/4), mean + (core[1]/4 - mean/4)}
		near = span{min(near[0], mean-(near[1]-mean)), max(near[1], mean+(mean-near[0]))}

		outside, nearest := 0, span{math.Inf(-1), math.Inf(1)} // of those below and above
		core = emptySpan
		for _, v := range values {
			switch {
			case v < near[0]:
				outside, nearest[0] = outside+1, max(nearest[0], v)
			case v > near[1]:
				outside, nearest[1] = outside+1, min(nearest[1], v)
			default:
				core = core.with(v)
			}
			if outside > few {
				return best
			}
		}
		if !(core.half() > 1e-9*math.Abs(mean)) {
			break // what is left is flat, and the others are all that there is to see
		}
		if min(core[0]-nearest[0], nearest[1]-core[1]) > 4*core.half() {
			best = core
		}
	}
	return best
}
