package entropy

import (
	"math"
	"math/bits"
)

const (
	// A context covers half an octave of expected magnitudes. The contexts run
	// from 2^leastOctave to 2^topOctave, and larger magnitudes share the last two.
	leastOctave = -9
	topOctave   = 3
	contexts    = 2 * (topOctave - leastOctave)

	// maxUnary is the quotient from which an Elias gamma code takes over.
	maxUnary = 10

	// priorWeight is the number of outcomes that the initial law counts for.
	priorWeight = 12
)

// Integers is a model of whole numbers around zero whose size is known roughly.
//
// It is a Golomb–Rice code with learned probabilities. A magnitude is split into
// quotient·2ᵏ + remainder, with k such that the expected quotient is below 2.
// The quotient is coded in unary, and each of its bits is learned in the context
// of the expected magnitude, starting from a geometric law.
type Integers struct {
	more  [contexts][maxUnary]Bit
	upper [2]Bit // the highest bit of the remainder, for a quotient of zero or more
	gamma Gamma
}

// NewIntegers returns a model that has seen nothing.
func NewIntegers() *Integers {
	m := new(Integers)
	for context := range contexts {
		octave := leastOctave + context/2
		mean := math.Ldexp(float64(5+2*(context%2)), min(octave, 0)-2)
		if octave > 0 {
			mean -= 0.4 // what rounding down takes off the quotient
		}
		for i := range maxUnary {
			m.more[context][i] = Expecting(mean/(1+mean), priorWeight)
			if octave < -1 && i > 0 {
				m.more[context][i] = Expecting(0.2, priorWeight/4)
			}
		}
	}
	return m
}

// classify returns the context of an expected magnitude, and the k of its code.
func classify(expected float64) (context, k int) {
	// The exponent and the first bit of a float64 count half octaves.
	halves := int(math.Float64bits(expected)>>51) - 2*1023
	halves = min(max(halves, 2*leastOctave), 2*62)
	return min(halves, 2*(topOctave-1)+halves&1) - 2*leastOctave, max(halves>>1, 0)
}

// Code codes v, whose magnitude is expected to be about as given.
func (m *Integers) Code(c *Coder, v int64, expected float64) int64 {
	read := m.CodeMagnitude(c, uint64(max(v, -v)), expected)
	if read != 0 && c.Flag(v < 0) {
		return -int64(read)
	}
	return int64(read)
}

// CodeMagnitude is Code for a number without a sign.
func (m *Integers) CodeMagnitude(c *Coder, magnitude uint64, expected float64) uint64 {
	context, k := classify(expected)
	var quotient uint64
	for quotient < maxUnary && c.Bit(&m.more[context][quotient], magnitude>>k > quotient) {
		quotient++
	}
	if quotient == maxUnary {
		quotient += m.gamma.Code(c, magnitude>>k-maxUnary)
	}
	read := quotient << k
	if k > 0 {
		half := uint64(1) << (k - 1)
		if c.Bit(&m.upper[min(quotient, 1)], magnitude&half != 0) {
			read |= half
		}
		read |= c.Raw(magnitude, k-1)
	}
	return read
}

// Gamma is a model of natural numbers of unknown size: the Elias gamma code,
// with learned probabilities for the length. The zero value has seen nothing.
type Gamma struct{ longer [64]Bit }

// Code codes v.
func (g *Gamma) Code(c *Coder, v uint64) uint64 {
	length := 0
	for length < len(g.longer) && c.Bit(&g.longer[length], bits.Len64(v) > length) {
		length++
	}
	if length == 0 {
		return 0
	}
	return 1<<(length-1) | c.Raw(v, length-1)
}

// A Sequence is a model of whole numbers that are about as large as the last few.
type Sequence struct {
	integers *Integers
	mean     float64
}

// NewSequence returns a model that has seen nothing.
func NewSequence() *Sequence { return &Sequence{NewIntegers(), 1} }

// Code codes v.
func (s *Sequence) Code(c *Coder, v int64) int64 {
	const tiny = 0x1p-20 // keeps the mean from turning subnormal
	v = s.integers.Code(c, v, s.mean)
	s.mean += float64((math.Abs(float64(v)) + tiny - s.mean) / 4)
	return v
}
