package codec

import "math"

// A compander changes the variable, so that a bound which varies with the value
// becomes 1 everywhere. As in the A-law of telephony, v becomes t = ∫ dv/b(v), where
//
//	b(v) = R·d, held between the floor and E,
//
// and d is the distance from 0, or for a fraction from the nearer of 0 and 1. So t
// is linear in d above the knee E/R, its logarithm below, and linear again at the floor.
type compander struct {
	share, knee, logKnee float64
	relative             Relative

	// The t of ½, and for a fraction the sum of that and of floored(½).
	middle, mirror float64
}

func newCompander(bound, share float64, relative Relative) *compander {
	c := &compander{share: share, knee: bound / share, relative: relative}
	c.logKnee = logarithm(c.knee)
	c.middle = c.compress(0.5)
	c.mirror = c.middle + c.floored(0.5)
	return c
}

// logFloor is ln(1/LocalFloor).
const logFloor = 3 * math.Ln10

// compress returns the t of a value.
func (c *compander) compress(v float64) float64 {
	switch {
	case c.relative&Fraction != 0 && v > 0.5:
		return c.mirror - c.floored(1-v)
	case c.relative&Positive == 0:
		return c.floored(v)
	case v < c.knee:
		return (1 + logarithm(v) - c.logKnee) / c.share
	}
	return v / c.knee / c.share
}

// floored returns the t of a distance d with a floor. It is an odd function.
func (c *compander) floored(d float64) float64 {
	x := math.Abs(d) / c.knee
	switch {
	case x < LocalFloor:
		x /= LocalFloor
	case x < 1:
		x = 1 + logFloor + logarithm(x)
	default:
		x += logFloor
	}
	return math.Copysign(x/c.share, d)
}

// expand undoes compress.
func (c *compander) expand(t float64) float64 {
	x := float64(t * c.share)
	switch {
	case c.relative&Fraction != 0 && t > c.middle:
		return 1 - c.unfloored(c.mirror-t)
	case c.relative&Positive == 0:
		return c.unfloored(t)
	case x < 1:
		return exponential(x - 1 + c.logKnee)
	}
	return float64(x * c.knee)
}

func (c *compander) unfloored(t float64) float64 {
	x := math.Abs(float64(t * c.share))
	switch {
	case x < 1:
		x *= LocalFloor
	case x < 1+logFloor:
		x = exponential(x - 1 - logFloor)
	default:
		x -= logFloor
	}
	return math.Copysign(float64(x*c.knee), t)
}

// bound returns b(v).
func (c *compander) bound(v float64) float64 {
	d, floor := math.Abs(v), LocalFloor*c.knee
	if c.relative&Fraction != 0 && v > 0.5 {
		d = math.Abs(1 - v)
	} else if c.relative&Positive != 0 {
		floor = 0
	}
	return float64(c.share * min(max(d, floor), c.knee))
}

// logarithm returns ln v within 1e-9. Unlike math.Log it has the same bits on every processor.
func logarithm(v float64) float64 {
	// With v = m·2ᵉ and z = (m − 1)/(m + 1), ln m = 2(z + z³/3 + z⁵/5 + …).
	m, e := math.Frexp(max(v, math.SmallestNonzeroFloat64))
	if m < math.Sqrt2/2 {
		m, e = m+m, e-1
	}
	z := (m - 1) / (m + 1)
	square, series := float64(z*z), 2.0/9
	for _, coefficient := range [...]float64{2.0 / 7, 2.0 / 5, 2.0 / 3, 2} {
		series = float64(series*square) + coefficient
	}
	return float64(series*z) + float64(float64(e)*math.Ln2)
}

// exponential is the inverse of logarithm, and as accurate.
func exponential(x float64) float64 {
	const beyond = 800 // where the result is 0 or infinite
	if !(x > -beyond) {
		return 0
	}
	// With x = k·ln 2 + r, eˣ = 2ᵏ(1 + r + r²/2 + …).
	k := math.RoundToEven(min(x, beyond) / math.Ln2)
	r, series := min(x, beyond)-float64(k*math.Ln2), 1.0/40320
	for _, coefficient := range [...]float64{1.0 / 5040, 1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 0.5, 1, 1} {
		series = float64(series*r) + coefficient
	}
	return math.Ldexp(series, int(k))
}
