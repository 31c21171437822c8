package codec

import (
	"math"

	"github.com/morsel/morsel/morse/codec/internal/entropy"
	"github.com/morsel/morsel/morse/codec/internal/grid"
)

// A precision says on which lattices one signal is stored.
type precision struct {
	// A lossless signal lies on its grid, and a whole one on the whole numbers.
	lossless, whole bool
	grid            grid.Grid

	// coarse is the step of free rows, and fine that of derived ones, to which
	// each outlet adds the share spread. They are also the predictors' units.
	coarse, fine, spread float64
}

// spreadSteps is the number of equal steps from no spread to full spread.
const spreadSteps = 3

// code writes p, whose numbers are [short], or reads a precision.
func (p precision) code(bits *entropy.Coder) precision {
	p.lossless = bits.Flag(p.lossless)
	p.coarse = codeShort(bits, p.coarse)
	if p.lossless {
		p.grid, p.fine = p.grid.Code(bits), p.coarse
		return p
	}
	p.whole = bits.Flag(p.whole)
	p.fine = codeShort(bits, p.fine)
	p.spread = float64(bits.Raw(uint64(math.Round(p.spread*spreadSteps)), 2)) / spreadSteps
	return p
}

// A short number is positive, and has only the first 8 bits of its mantissa.
const droppedBits = 44

// short rounds v down to a short number.
func short(v float64) float64 {
	return math.Float64frombits(math.Float64bits(v) >> droppedBits << droppedBits)
}

func codeShort(bits *entropy.Coder, v float64) float64 {
	return math.Float64frombits(bits.Raw(math.Float64bits(v)>>droppedBits, 63-droppedBits) << droppedBits)
}

// A lattice is the values that a row can be given: steps from a guess, and
// fractions of a step where no whole one will do.
type lattice struct {
	*precision
	guess, step float64
	nearest     float64 // the value of the nearest neighbour, which a lossless signal may repeat
	origin      int64   // the guess's number on the grid of a lossless signal
}

func (p *precision) lattice(guess, step float64) lattice {
	if !(math.Abs(guess) <= math.MaxFloat64) {
		guess = 0
	}
	l := lattice{precision: p, guess: guess, step: step}
	switch {
	case p.lossless:
		l.origin = p.grid.Index(guess)
		l.step = p.grid.Spacing(l.origin)
	case p.whole:
		l.guess, l.step = math.RoundToEven(guess)+0, max(math.Floor(step), 1)
	}
	if !(l.step > 0 && l.step <= math.MaxFloat64) {
		l.step = 1
	}
	return l
}

// A symbol is a point of a lattice: so many steps, after the step has been
// halved so many times. At the level verbatim, steps holds the value's own bits.
type symbol struct {
	level int
	steps int64
}

const (
	verbatim = 63
	repeated = -1 // the level of the nearest neighbour's value

	// repeatFrom is the expected number of steps from which a repeat is asked about first.
	repeatFrom = 16
)

func (l *lattice) mayRepeat(expected float64) bool { return l.lossless && expected > repeatFrom }

// stepAt returns the step at a level. Whole numbers have only one finer step, which is 1.
func (l *lattice) stepAt(level int) float64 {
	if l.whole && level > 0 {
		return 1
	}
	return l.step / float64(uint64(1)<<level)
}

func (l *lattice) value(s symbol) float64 {
	switch {
	case s.level == verbatim:
		return math.Float64frombits(uint64(s.steps))
	case s.level == repeated:
		return l.nearest
	case l.lossless:
		return l.grid.Value(l.origin + s.steps)
	}
	return l.guess + float64(float64(s.steps)*l.stepAt(s.level))
}

// A symbolModel learns how often each symbol comes.
type symbolModel struct {
	refined       entropy.Bit
	repeat        [2]entropy.Bit // after none, and after one
	repeats       int            // 1 if the last symbol was one
	level         entropy.Gamma
	steps, halves *entropy.Integers
}

func newSymbolModel() *symbolModel {
	return &symbolModel{steps: entropy.NewIntegers(), halves: entropy.NewIntegers()}
}

// code writes or reads a symbol that is expected to be so many steps from the guess.
func (m *symbolModel) code(bits *entropy.Coder, s symbol, l lattice, expected float64) symbol {
	if l.mayRepeat(expected) {
		if bits.Bit(&m.repeat[m.repeats], s.level == repeated) {
			m.repeats = 1
			return symbol{level: repeated}
		}
		m.repeats = 0
	}
	if !bits.Bit(&m.refined, s.level > 0) {
		return symbol{0, m.steps.Code(bits, s.steps, expected)}
	}
	s.level = 1 + int(min(m.level.Code(bits, uint64(s.level-1)), verbatim-1))
	expected = max(expected, 0.5) * l.step / l.stepAt(s.level)
	switch {
	case s.level == verbatim:
		s.steps = int64(bits.Raw(uint64(s.steps), 64))
	case l.whole:
		s.steps = m.halves.Code(bits, s.steps, expected)
	default:
		// An even number of steps would belong to a coarser level.
		s.steps = 2*m.halves.Code(bits, s.steps>>1, expected/2) + 1
	}
	return s
}
