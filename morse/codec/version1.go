package codec

import (
	"context"
	"math"

	"github.com/morsel/morsel/internal/entropy"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/codec/internal/predict"
)

// A firstStream takes the signals of a set through prediction and entropy coding in
// version 1 of the data. That has one bound for a signal, and no references but the
// signals before it. Stored files depend on every bit of what a decoder does here.
type firstStream struct {
	stream
	valuePredictor, residualPredictor *predict.Predictor
	symbols                           [mirror + 1]*symbolModel // by role
}

func newStream(pl *plan, bits *entropy.Coder, values, residuals *predict.Model) *firstStream {
	s := &firstStream{stream: stream{plan: pl, bits: bits, steps: pl.coarseSteps()}}
	s.valuePredictor, s.residualPredictor = values.NewPredictor(), residuals.NewPredictor()
	for r := range s.symbols {
		s.symbols[r] = newSymbolModel()
	}
	return s
}

// codeSignal writes or reads one signal. To write, decoded starts as the signal.
func (s *firstStream) codeSignal(ctx context.Context, decoded []float64, p precision, q quantiser) error {
	if s.decoded != nil {
		s.valuePredictor.Next()
		s.residualPredictor.Next()
	}
	s.precision, s.quantiser, s.decoded = p.code(s.bits), q, decoded
	s.codeHeld(decoded[:s.held], nil)
	l, law := &lattice{precision: &s.precision}, 0
	for row := s.held; row < len(decoded); row++ {
		if (row-s.held)%(1<<14) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		site := row - s.held
		if s.roles[row] == free {
			guess, expected := s.valuePredictor.Predict(site, s.valuePredictor.Uniform(site))
			s.aimCoarsely(l, row, float64(guess*s.coarse), float64(expected*s.coarse))
			s.codeRow(row, l)
			s.valuePredictor.Update(site, decoded[row]/s.coarse)
			continue
		}
		rough := float64(s.valuePredictor.Rough(site) * s.coarse)
		if s.roles[row] == mirror {
			l.aim(-decoded[row-1], float64(s.fine*s.share(row)), 0)
			s.codeRow(row, l)
		} else {
			balanced, sign := s.balance(law, decoded)
			unit := float64(sign * s.fine)
			residual, expected := s.residualPredictor.Predict(law, (rough-balanced)/unit)
			l.aim(balanced+float64(residual*unit), s.fineStep(row, law, expected), float64(expected*s.fine))
			s.codeRow(row, l)
			s.residualPredictor.Update(law, (decoded[row]-balanced)/unit)
			law++
		}
		s.valuePredictor.Record(site, decoded[row]/s.coarse)
	}
	return nil
}

// codeRow writes or reads the point of the lattice that a row is stored as.
func (s *firstStream) codeRow(row int, l *lattice) {
	if l.mayRepeat {
		site, ok := s.valuePredictor.Nearest(row - s.held)
		if ok {
			l.repeat = s.decoded[s.held+site]
		}
	}
	var chosen symbol
	if s.quantiser != nil {
		chosen = s.quantiser.choose(row, l)
	}
	s.decoded[row] = l.value(s.symbols[s.roles[row]].code(s.bits, chosen, l))
}

// aimCoarsely sets l to the lattice of a free row.
func (s *firstStream) aimCoarsely(l *lattice, row int, guess, expected float64) {
	bound := s.bound(row)
	l.aim(guess, bound*s.steps.at(expected/bound), expected)
}

// A header is what the signals of a set share.
type header struct {
	method         predict.Method
	listed, bySize bool // how the bound is scaled
}

// openStream writes h and the scale of the rows, or reads them.
func (c *Coder) openStream(ctx context.Context, bits *entropy.Coder, sites siteSource, h header, scale []float64) (*firstStream, error) {
	h.method = predict.Method(bits.Raw(uint64(h.method), 2))
	values, residuals, err := c.models(ctx, sites, h.method)
	if err != nil {
		return nil, err
	}
	s := newStream(c.plan, bits, values, residuals)
	if bits.Flag(h.listed) {
		s.codeScale(scale)
	} else if bits.Flag(h.bySize) {
		sizes, err := Sizes(c.complex, c.degree)
		if err != nil {
			return nil, ErrMismatch
		}
		s.scale = pick(sizes, c.order)
	}
	return s, nil
}

// codeScale stores each row's scale rounded down to a quarter of an octave, as
// the difference from that of its nearest neighbour.
func (s *firstStream) codeScale(scale []float64) {
	const shift = 50 // which leaves the exponent and two bits
	levels := mem.Make[int64](len(s.order))
	s.scale = mem.Make[float64](len(s.order))
	changes, base := entropy.NewSequence(), int64(math.Float64bits(1)>>shift)
	for row := s.held; row < len(levels); row++ {
		if scale != nil {
			levels[row] = int64(math.Float64bits(scale[row]) >> shift)
		}
		site, ok := s.valuePredictor.Nearest(row - s.held)
		if ok {
			base = levels[s.held+site]
		}
		levels[row] = base + changes.Code(s.bits, levels[row]-base)
		s.scale[row] = math.Float64frombits(uint64(levels[row]) << shift)
	}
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

func codeShort(bits *entropy.Coder, v float64) float64 {
	return math.Float64frombits(bits.Raw(math.Float64bits(v)>>droppedBits, 63-droppedBits) << droppedBits)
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
	if l.mayRepeat {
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
