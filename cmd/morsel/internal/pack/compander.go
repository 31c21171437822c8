package pack

import (
	"cmp"
	"math"

	"github.com/morsel/morsel/chain"
)

// A compander turns the two bounds of a positive field, E and a share of each
// value, into a single one. It holds the knee of each component, which is the value
// at which the two are equal. As in the A-law of telephony, x = v/knee becomes
//
//	t = x         above the knee, where a change of t by the share moves v by E,
//	t = 1 + ln x  below it, where the same change moves v by the share of itself.
//
// In the place of ln x stands N(x^(1/N) − 1) (Box and Cox, 1964), whose inverse needs
// only squaring and so gives the same bits on every processor.
type compander []float64

const (
	squarings = 20
	exponent  = 1 << squarings // N

	// compandedBound is the bound on t. Its margin covers eˢ − 1 > s, the finite N, and rounding.
	compandedBound = 0.99 * ownShare
)

// newCompander returns that of a field, or nil if the share is nowhere the tighter bound.
func newCompander(a allowance) compander {
	var knees compander
	needed := false
	for j, r := range a.ranges {
		knee := min(a.bounds[j]/ownShare, r[1])
		needed = needed || knee > r[0]
		knees = append(knees, cmp.Or(knee, r[1])) // a constant has the bound 0, and clamping restores it
	}
	if !a.positive || !needed {
		return nil
	}
	return knees
}

func (knees compander) compress(s *chain.Signal) {
	for j, knee := range knees {
		for i := j; i < len(s.Values); i += s.Width {
			x := s.Values[i] / knee
			if x < 1 {
				x = 1 + exponent*(math.Pow(x, 1.0/exponent)-1)
			}
			s.Values[i] = x
		}
	}
}

// expand undoes compress.
func (knees compander) expand(s *chain.Signal) {
	for j, knee := range knees {
		for i := j; i < len(s.Values); i += s.Width {
			x := s.Values[i]
			if x < 1 {
				x = 1 + float64((x-1)/exponent)
				for range squarings {
					x *= x
				}
			}
			s.Values[i] = x * knee
		}
	}
}
