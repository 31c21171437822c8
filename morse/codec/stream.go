package codec

import (
	"context"
	"math"

	"github.com/morsel/morsel/internal/entropy"
	"github.com/morsel/morsel/morse/codec/internal/predict"
)

// A stream takes the signals of a set through prediction and entropy coding. The
// same code writes and reads, and only a [quantiser] tells the two apart.
type stream struct {
	*plan
	bits *entropy.Coder

	scale []float64 // of each row's bound, or nil
	steps stepRange // of the free rows

	valuePredictor, residualPredictor *predict.Predictor
	symbols                           [mirror + 1]*symbolModel // by role

	// The signal at hand.
	precision
	quantiser quantiser // nil in a decoder
	decoded   []float64
}

func newStream(pl *plan, bits *entropy.Coder, values, residuals *predict.Model) *stream {
	s := &stream{plan: pl, bits: bits, steps: pl.coarseSteps(), valuePredictor: values.NewPredictor(), residualPredictor: residuals.NewPredictor()}
	for r := range s.symbols {
		s.symbols[r] = newSymbolModel()
	}
	return s
}

// A quantiser chooses what to store for a row.
type quantiser interface {
	choose(row int, l *lattice) symbol
}

// codeSignal writes or reads one signal. To write, decoded starts as the signal.
func (s *stream) codeSignal(ctx context.Context, decoded []float64, p precision, q quantiser) error {
	if s.decoded != nil {
		s.valuePredictor.Next()
		s.residualPredictor.Next()
	}
	s.precision, s.quantiser, s.decoded = p.code(s.bits), q, decoded
	s.codeHeld(decoded[:s.held])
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
			balanced, sign := s.balance(law)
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
func (s *stream) codeRow(row int, l *lattice) {
	if l.mayRepeat() {
		site, ok := s.valuePredictor.Nearest(row - s.held)
		if ok {
			l.nearest = s.decoded[s.held+site]
		}
	}
	var chosen symbol
	if s.quantiser != nil {
		chosen = s.quantiser.choose(row, l)
	}
	s.decoded[row] = l.value(s.symbols[s.roles[row]].code(s.bits, chosen, l))
}

// balance returns the value of a law's last row that makes the law's sum zero,
// and the sign of that row's coefficient.
func (s *stream) balance(law int) (value, sign float64) {
	rows, coefficients := s.laws.Column(law)
	last := len(rows) - 1
	var sum float64
	for p, i := range rows[:last] {
		sum += float64(coefficients[p] * s.decoded[i])
	}
	return -sum / coefficients[last], math.Copysign(1, coefficients[last])
}

// A step is a range of multiples of a bound: the first where values are easy to
// predict, since there rounding errors are most of what is left to store, and the
// second where they are hard, since there a longer step saves bits outright.
type stepRange struct{ easy, hard float64 }

// outletSteps is what each outlet adds to the step 2K of a derived row. It can be
// more than the outlet's own 2K, since stored rows lend what room they have left.
// Where the cells nearly balance, a longer step saves nothing and lets a tracer drift.
var outletSteps = stepRange{0.25, 1.4}

// coarseSteps returns the steps of the free rows, in multiples of E. Rounded on
// its own, a value could take steps of 2E. But it shares its room with the derived
// rows that its moves change, if those are a third of all or more.
func (pl *plan) coarseSteps() stepRange {
	if pl.independent {
		return stepRange{2, 2}
	}
	alone := max(1-3*float64(pl.laws.Cols)/float64(max(len(pl.order)-pl.held, 1)), 0)
	return stepRange{0.8 + float64(0.9*alone), 1.25 + float64(0.6*alone)}
}

// at returns the multiple where the error is expected to be so many bounds.
func (r stepRange) at(expected float64) float64 {
	return r.hard - (r.hard-r.easy)/(1+expected)
}

// aimCoarsely sets l to the lattice of a free row.
func (s *stream) aimCoarsely(l *lattice, row int, guess, expected float64) {
	bound := s.bound(row)
	l.aim(guess, bound*s.steps.at(expected/bound), expected)
}

// fineStep returns the step of a derived row, whose error is expected to be so many times 2K.
func (s *stream) fineStep(row, law int, expected float64) float64 {
	if s.whole {
		return 1 // the kept part is exact
	}
	step := s.fine * (s.share(row) + float64(outletSteps.at(expected)*float64(s.outlets[law])))
	return min(step, s.bound(row))
}

// bound returns about the most that a row may change.
func (s *stream) bound(row int) float64 {
	if s.scale == nil {
		return s.coarse
	}
	return s.coarse * s.scale[row]
}
