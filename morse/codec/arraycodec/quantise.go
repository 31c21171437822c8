package arraycodec

import (
	"math"

	"github.com/morsel/morsel/internal/entropy"
)

const (
	// maxTries is the number of rounded steps after which a value is stored exactly.
	maxTries = 4

	// maxSteps is the most steps that one try takes.
	maxSteps = 1 << 53

	// repeatFrom is the expected error, in bounds, from which a repeat is worth asking about.
	repeatFrom = 3
)

// A quantiser has learned how far values are from their guesses.
type quantiser struct {
	*coder
	first, later *entropy.Integers
	missed       [maxTries][2]entropy.Bit
	repeats      [2][2]entropy.Bit
	near         [2][2]float64 // how often of late the encoder could have repeated
}

func newQuantiser(c *coder) *quantiser {
	return &quantiser{coder: c, first: entropy.NewIntegers(), later: entropy.NewIntegers()}
}

// radius returns an error that is safe for any original which element i may have
// if it comes back with that rank.
func (c *coder) radius(i int, rank int64) float64 {
	allowed := c.allowance(i)
	if allowed.local == 0 {
		return allowed.max
	}
	return allowed.at(c.magnitude(rank) / (1 + allowed.local)) // |x − v| ≤ R|x|/(1+R) gives |x − v| ≤ R|v|
}

// allows reports whether a rank is within a share of element i's bound.
func (c *coder) allows(i int, rank int64, share float64) bool {
	original, allowed := c.original[i], c.allowance(i)
	bound := allowed.max
	if allowed.local > 0 {
		bound = allowed.at(c.magnitude(original))
	}
	return rank == original || bound > 0 && math.Abs(c.change(original, rank)) <= share*bound
}

func (c *coder) allowance(i int) *allowance {
	if len(c.signals) == 1 {
		return &c.signals[0]
	}
	return &c.signals[i%len(c.signals)]
}

// code codes element i within a share of its bound, and returns its rank. The
// guess is likely off by the expected amount, and it lies between two decoded elements.
func (q *quantiser) code(i int, guess, expected, share float64, ends [2]int) int64 {
	encoding := q.original != nil
	rank := q.nearest(guess)
	spacing, radius := q.spacing(rank), share*q.radius(i, rank)
	coarse := 0
	if expected > repeatFrom*max(spacing, radius) {
		if end, ok := q.codeRepeat(i, ends, share, max(spacing, radius)/expected); ok {
			return end
		}
		// Floats crowd near zero, so a rank there says little until a coarse step is taken.
		if radius < spacing && !q.whole && q.grid.IsFloating() && 2*expected > math.Abs(guess) {
			radius, coarse = expected/4, 1
		}
	}
	model := q.first
	for try := 0; try < maxTries && radius >= spacing; try++ {
		// The values within the radius on both sides of one span 2⌊radius/spacing⌋ + 1 ranks.
		step := float64(2*min(float64(math.Floor(radius/spacing)*spacing), radius)) + spacing
		var steps int64
		if encoding {
			steps = int64(math.Round(min(max(q.change(rank, q.original[i])/step, -maxSteps), maxSteps)))
		}
		steps = model.Code(q.bits, steps, expected/step)
		if steps != 0 {
			rank = q.nearest(q.level(rank) + float64(float64(steps)*step))
		}
		// Rounding to the type, or a local bound that is tighter here than at the guess, may spoil the step.
		if !q.bits.Bit(&q.missed[try][coarse], encoding && !q.allows(i, rank, share)) {
			return rank
		}
		model, expected = q.later, radius/2
		spacing, radius = q.spacing(rank), min(share*q.radius(i, rank), radius/2)
	}
	var steps int64
	if encoding {
		steps = q.original[i] - rank
	}
	return rank + model.Code(q.bits, steps, expected/spacing)
}

// codeRepeat codes whether element i takes the rank of one of its ends, as it often can
// beside a jump or a spike, where the guess is poor. It is near an end by the given chance.
func (q *quantiser) codeRepeat(i int, ends [2]int, share, chance float64) (rank int64, ok bool) {
	ranks := []int64{q.ranks[ends[0]], q.ranks[ends[1]]}
	if ranks[0] == ranks[1] {
		ranks = ranks[:1]
	}
	for k, rank := range ranks {
		near, often := q.original != nil && q.allows(i, rank, share), &q.near[len(ranks)-1][k]
		*often -= float64(*often / 64)
		if near {
			*often += 1.0 / 64
		}
		// Repeats that come by chance would only waste the probability of the other values.
		if q.bits.Bit(&q.repeats[len(ranks)-1][k], near && *often > chance+0.1) {
			return rank, true
		}
	}
	return 0, false
}
