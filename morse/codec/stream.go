package codec

import (
	"context"
	"math"

	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/codec/internal/entropy"
	"github.com/morsel/morsel/morse/codec/internal/predict"
)

// A stream takes the signals of a set through prediction and entropy coding. The
// same code writes and reads, and only a [quantiser] tells the two apart.
type stream struct {
	*plan
	bits *entropy.Coder

	scale    []float64 // of each row's step, or nil
	ownShare float64

	valuePredictor, residualPredictor *predict.Predictor
	symbols                           [mirror + 1]*symbolModel // by role
	signals                           int                      // done so far

	bytes [mirror + 1]int // written so far, by role
}

func newStream(pl *plan, bits *entropy.Coder, values, residuals *predict.Model) *stream {
	s := &stream{plan: pl, bits: bits, valuePredictor: values.NewPredictor(), residualPredictor: residuals.NewPredictor()}
	for r := range s.symbols {
		s.symbols[r] = newSymbolModel()
	}
	return s
}

// A quantiser chooses what to store for a row, given the prediction. A decoder has none.
type quantiser interface {
	choose(row int, l lattice, expected float64) symbol
}

// sweep codes the rows of one signal from the first that is not fixed up to end,
// and fills in their decoded values.
func (s *stream) sweep(ctx context.Context, decoded []float64, end int, p precision, q quantiser) error {
	if s.signals > 0 {
		s.valuePredictor.Next()
		s.residualPredictor.Next()
	}
	s.signals++
	// code stores a row whose guess is expected to be off by so much.
	code := func(row int, guess, expected, step float64) {
		r, before := s.roles[row], s.bits.Len()
		l := p.lattice(guess, step)
		expected /= l.step
		if l.mayRepeat(expected) {
			if site, ok := s.valuePredictor.Nearest(row - s.fixed); ok {
				l.nearest = decoded[s.fixed+site]
			}
		}
		var sym symbol
		if q != nil {
			sym = q.choose(row, l, expected)
		}
		decoded[row] = l.value(s.symbols[r].code(s.bits, sym, l, expected))
		s.bytes[r] += s.bits.Len() - before
	}
	law := 0
	for row := s.fixed; row < end; row++ {
		if row%(1<<14) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		site := row - s.fixed
		if s.roles[row] == free {
			guess, expected := s.valuePredictor.Predict(site, 0)
			guess = float64(guess * p.coarse)
			code(row, guess, float64(expected*p.coarse), s.coarseStep(row, guess, p))
			s.valuePredictor.Update(site, decoded[row]/p.coarse)
			continue
		}
		rough := float64(s.valuePredictor.Rough(site) * p.coarse)
		if s.roles[row] == mirror {
			code(row, -decoded[row-1], 0, float64(p.fine*s.share(row)))
		} else {
			balanced, sign := s.balance(law, decoded)
			unit := float64(sign * p.fine)
			residual, expected := s.residualPredictor.Predict(law, (rough-balanced)/unit)
			code(row, balanced+float64(residual*unit), float64(expected*p.fine), s.fineStep(row, law, p))
			s.residualPredictor.Update(law, (decoded[row]-balanced)/unit)
			law++
		}
		s.valuePredictor.Record(site, decoded[row]/p.coarse)
	}
	return nil
}

// balance returns the value of a law's last row that makes the law's sum zero,
// and the sign of that row's coefficient.
func (s *stream) balance(law int, decoded []float64) (value, sign float64) {
	rows, coefficients := s.laws.Column(law)
	last := len(rows) - 1
	var sum float64
	for p, i := range rows[:last] {
		sum += float64(coefficients[p] * decoded[i])
	}
	return -sum / coefficients[last], math.Copysign(1, coefficients[last])
}

func (s *stream) coarseStep(row int, guess float64, p precision) float64 {
	step := p.coarse
	if s.scale != nil {
		step *= s.scale[row]
	}
	if s.ownShare > 0 && guess != 0 {
		step = min(step, s.ownShare*math.Abs(guess))
	}
	return step
}

// fineStep is 2K for a law's last row, and more for each outlet.
func (s *stream) fineStep(row, law int, p precision) float64 {
	step := p.fine * (s.share(row) + float64(p.spread*float64(s.outlets[law])))
	if s.scale != nil {
		step = min(step, p.coarse*s.scale[row])
	}
	return step
}

// codeScale stores each row's scale rounded down to a quarter of an octave, as
// the difference from that of its nearest neighbour.
func (s *stream) codeScale(scale []float64) {
	const shift = 50 // which leaves the exponent and two bits
	levels := mem.Make[int64](len(s.order))
	s.scale = mem.Make[float64](len(s.order))
	model, expected, base := entropy.NewIntegers(), 1.0, int64(math.Float64bits(1)>>shift)
	for row := s.fixed; row < len(levels); row++ {
		if scale != nil {
			levels[row] = int64(math.Float64bits(scale[row]) >> shift)
		}
		if site, ok := s.valuePredictor.Nearest(row - s.fixed); ok {
			base = levels[site+s.fixed]
		}
		change := model.Code(s.bits, levels[row]-base, expected)
		expected = follow(expected, change)
		levels[row] = base + change
		s.scale[row] = math.Float64frombits(uint64(levels[row]) << shift)
	}
}

// follow returns a running mean of magnitudes after one more number.
func follow(mean float64, v int64) float64 {
	return mean + float64((math.Abs(float64(v))-mean)/4) + 0x1p-20
}
