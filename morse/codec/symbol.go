package codec

import (
	"math"

	"github.com/morsel/morsel/internal/entropy"
	"github.com/morsel/morsel/morse/codec/internal/grid"
)

// A precision says how finely one signal is stored.
type precision struct {
	// A lossless signal lies on its grid, and a whole one on the whole numbers.
	lossless, whole bool
	grid            grid.Grid

	// coarse is about E and fine about 2K. They are the units of the predictors.
	coarse, fine float64
}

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
	expected    float64 // the number of steps by which the guess is likely off

	// For a lossless signal, origin is the guess's number on the grid, and
	// nearest the value of a neighbour that the row may repeat.
	origin  int64
	nearest float64
}

// aim centres l on a guess that is expected to be off by so much.
func (l *lattice) aim(guess, step, expected float64) {
	if !(math.Abs(guess) <= math.MaxFloat64) {
		guess = 0
	}
	switch {
	case l.lossless:
		l.origin = l.grid.Index(guess)
		step = l.grid.Spacing(l.origin)
	case l.whole:
		guess, step = math.RoundToEven(guess)+0, max(math.Floor(step), 1) // adding 0 makes −0 into 0
	}
	if !(step > 0 && step <= math.MaxFloat64) {
		step = 1
	}
	if !(expected >= 0) {
		expected = 0
	}
	l.guess, l.step, l.expected = guess, step, expected/step
}

// A symbol is a point of a lattice: so many steps, after the step has been
// halved so many times.
type symbol struct {
	level int
	steps int64
}

const (
	verbatim = 63 // the level at which steps holds the value's own bits
	repeated = -1 // the level of the nearest neighbour's value

	// repeatFrom is the expected number of steps from which a repeat is worth asking about.
	repeatFrom = 16

	// maxSteps is the distance from the guess beyond which a value is stored verbatim.
	maxSteps = 1 << 52
)

func (l *lattice) mayRepeat() bool { return l.lossless && l.expected > repeatFrom }

// stepAt returns the step at a level. Whole numbers have only one finer step, which is 1.
func (l *lattice) stepAt(level int) float64 {
	switch {
	case level == 0:
		return l.step
	case l.whole:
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
	repeat        [2]entropy.Bit // after another symbol, and after a repeat
	repeats       int            // 1 if the last symbol was a repeat
	refined       entropy.Bit
	level         entropy.Gamma
	steps, halves *entropy.Integers
}

func newSymbolModel() *symbolModel {
	return &symbolModel{steps: entropy.NewIntegers(), halves: entropy.NewIntegers()}
}

// code writes or reads a point of a lattice.
func (m *symbolModel) code(bits *entropy.Coder, s symbol, l *lattice) symbol {
	if l.mayRepeat() {
		if bits.Bit(&m.repeat[m.repeats], s.level == repeated) {
			m.repeats = 1
			return symbol{level: repeated}
		}
		m.repeats = 0
	}
	if !bits.Bit(&m.refined, s.level > 0) {
		return symbol{0, m.steps.Code(bits, s.steps, l.expected)}
	}
	s.level = 1 + int(min(m.level.Code(bits, uint64(s.level-1)), verbatim-1))
	expected := max(l.expected, 0.5) * l.step / l.stepAt(s.level)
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

// An exact is the quantiser of a lossless signal.
type exact []float64

func (signal exact) choose(row int, l *lattice) symbol {
	if l.mayRepeat() && math.Float64bits(signal[row]) == math.Float64bits(l.nearest) {
		return symbol{level: repeated}
	}
	// Within a few octaves of the guess, the steps are cheaper than the bits.
	const far = 1 << 56
	steps := l.grid.Index(signal[row]) - l.origin
	if steps <= -far || steps >= far {
		return symbol{verbatim, int64(math.Float64bits(signal[row]))}
	}
	return symbol{0, steps}
}
