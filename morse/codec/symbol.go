package codec

import (
	"math"

	"github.com/morsel/morsel/internal/linalg/vec"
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

// A short number is positive, and has only the first 8 bits of its mantissa.
const droppedBits = 44

// short rounds v down to a short number.
func short(v float64) float64 {
	return math.Float64frombits(math.Float64bits(v) >> droppedBits << droppedBits)
}

// A lattice is the values that a row can be given: steps from a guess, and
// fractions of a step where no whole one will do.
type lattice struct {
	*precision
	guess, step float64
	expected    float64 // the number of steps by which the guess is likely off

	origin int64 // for a lossless signal, the guess's number on the grid

	// The row may also repeat a known value, such as that of a neighbour.
	mayRepeat bool
	repeat    float64

	// Version 2 only. The points of level 0 lie nearer the guess by pull, and the ruler
	// turns each point into a value, unless it is the guess itself and that is to be kept.
	pull      float64
	ruler     *ruler
	keepGuess bool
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
	l.mayRepeat, l.pull, l.keepGuess = l.lossless && l.expected > repeatFrom, 0, false
}

// A symbol is a point of a lattice: so many steps, after the step has been
// halved so many times.
type symbol struct {
	level int
	steps int64
}

const (
	verbatim = 63 // the level at which steps holds the value's own bits
	repeated = -1 // the level of the lattice's repeat

	// repeatFrom is the expected number of steps from which a repeat is worth asking about.
	repeatFrom = 16

	// maxSteps is the distance from the guess beyond which a value is stored verbatim.
	maxSteps = 1 << 52
)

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
		return l.repeat
	case l.lossless:
		return l.grid.Value(l.origin + s.steps)
	}
	step := l.stepAt(s.level)
	point := l.guess + float64(float64(s.steps)*step)
	if l.ruler == nil || l.whole || l.keepGuess && s.steps == 0 {
		return point
	}
	if s.level > 0 {
		return l.ruler.value(point, step)
	}
	if s.steps != 0 {
		point -= math.Copysign(l.pull, float64(s.steps))
	}
	return vec.Clamp(l.ruler.value(point, step), l.ruler.low, l.ruler.high) // finer points can reach past a rounded end
}

// An exact is the quantiser of a lossless signal.
type exact []float64

func (signal exact) choose(row int, l *lattice) symbol {
	if l.mayRepeat && math.Float64bits(signal[row]) == math.Float64bits(l.repeat) {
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
