package pack

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/morse/codec"
)

func TestOneBoundOnTheCompandedValuesKeepsBoth(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, decades := range []float64{2, 10, 300} {
		for _, bound := range []codec.Bound{{Value: 0.1, Percent: true}, {Value: 0.01}, {Value: 1e300}} {
			s := &chain.Signal{Width: 2, Values: make([]float64, 2000)}
			for i := range s.Values {
				s.Values[i] = float64(1+6*(i%2)) * math.Pow(10, -decades*r.Float64())
			}
			a, original := allow(s, bound), slices.Clone(s.Values)
			knees := newCompander(a)
			knees.compress(s)
			for i := range s.Values {
				s.Values[i] += math.Copysign(compandedBound, r.NormFloat64())
			}
			knees.expand(s)
			clampCells(s, a.ranges)
			var most float64 // of the allowance that a change takes
			for i, v := range original {
				most = max(most, math.Abs(s.Values[i]-v)/min(a.bounds[i%2], ownShare*v))
			}
			if !(0.98 < most && most <= 1) {
				t.Errorf("%v decades within %v: a change takes %v of its allowance", decades, bound, most)
			}
		}
	}
}
