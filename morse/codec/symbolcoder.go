package codec

import (
	"math"

	"github.com/morsel/morsel/internal/entropy"
)

// A symbolCoder learns how often each symbol comes, in version 2. A plain copy of it
// learns on its own.
type symbolCoder struct {
	repeat  [4][3]entropy.Bit // by the last two rows' repeats, and by how far from the guess the repeat is
	repeats int

	// Delicate rows and others each have their own idea of how fine a point will be.
	refinements [2]refinement

	steps, halves entropy.Integers
}

// A refinement is a model of the levels of a sequence of symbols.
type refinement struct {
	refined [5]entropy.Bit // by how many of the recent symbols were
	share   float64        // a running mean of that
	level   float64        // and one of the levels of those
	levels  entropy.Integers
}

// clone returns a copy of m, or a new coder if m is nil.
func (m *symbolCoder) clone() *symbolCoder {
	if m != nil {
		return new(*m)
	}
	integers := *entropy.NewIntegers()
	r := refinement{level: 1, levels: integers}
	r.refined[0] = entropy.Expecting(0.01, 20)
	return &symbolCoder{refinements: [2]refinement{r, r}, steps: integers, halves: integers}
}

// code writes or reads a point of a lattice.
func (m *symbolCoder) code(bits *entropy.Coder, s symbol, l *lattice, delicate bool) symbol {
	if l.mayRepeat && m.codeRepeat(bits, s.level == repeated, l) {
		return symbol{level: repeated}
	}
	r := &m.refinements[0]
	if delicate {
		r = &m.refinements[1]
	}
	s.level = r.code(bits, s.level)
	switch {
	case s.level == 0:
		s.steps = m.steps.Code(bits, s.steps, l.expected)
	case s.level == verbatim:
		s.steps = int64(bits.Raw(uint64(s.steps), 64))
	case l.whole:
		s.steps = m.halves.Code(bits, s.steps, max(l.expected, 0.5)*l.step)
	default:
		// An even number of steps would belong to a coarser level, so this codes ±(2n + 1).
		negative := bits.Flag(s.steps < 0)
		expected := float64(l.expected*l.step/l.stepAt(s.level)) / 2
		s.steps = 2*int64(m.halves.CodeMagnitude(bits, uint64(max(s.steps, -s.steps)/2), expected)) + 1
		if negative {
			s.steps = -s.steps
		}
	}
	return s
}

func (m *symbolCoder) codeRepeat(bits *entropy.Coder, repeats bool, l *lattice) bool {
	distance := 0
	if !l.lossless {
		steps := math.Abs(l.ruler.variable(l.repeat)-l.guess) / l.step
		for _, limit := range [2]float64{0.5, 1 + float64(4*l.expected)} {
			if steps > limit {
				distance++
			}
		}
	}
	repeats = bits.Bit(&m.repeat[m.repeats][distance], repeats)
	m.repeats = m.repeats << 1 & 3
	if repeats {
		m.repeats++
	}
	return repeats
}

// code writes or reads a level.
func (r *refinement) code(bits *entropy.Coder, level int) int {
	context := 0
	for _, limit := range [...]float64{0.01, 0.1, 0.3, 0.6} {
		if r.share < limit {
			break
		}
		context++
	}
	const tiny = 0x1p-20 // keeps the mean from turning subnormal
	r.share = float64(0.75*r.share) + tiny
	if !bits.Bit(&r.refined[context], level > 0) {
		return 0
	}
	r.share += 0.25
	usual := int64(r.level + 0.5)
	level = int(min(max(usual+r.levels.Code(bits, int64(level)-usual, float64(r.level/4)), 1), verbatim))
	if level < verbatim {
		r.level += float64((float64(level) - r.level) / 4)
	}
	return level
}
