package codec

import (
	"math"
	"slices"

	"github.com/morsel/morsel/internal/entropy"
	"github.com/morsel/morsel/morse/codec/internal/grid"
)

// A stream is what both versions need to code the rows of a signal. The same code
// writes and reads, and only a [quantiser] tells the two apart.
type stream struct {
	*plan
	bits *entropy.Coder

	scale []float64 // of each row's bound, or nil
	steps stepRange // of the free rows

	// The signal at hand.
	precision
	quantiser quantiser // nil in a decoder
	decoded   []float64
}

// A quantiser chooses what to store for a row.
type quantiser interface {
	choose(row int, l *lattice) symbol
}

// balance returns the value of a law's last row that makes the law's sum zero,
// and the sign of that row's coefficient.
func (pl *plan) balance(law int, values []float64) (value, sign float64) {
	rows, coefficients := pl.laws.Column(law)
	last := len(rows) - 1
	var sum float64
	for p, i := range rows[:last] {
		sum += float64(coefficients[p] * values[i])
	}
	// Σ cᵢxᵢ = 0 gives x_last = −Σ_{i<last} cᵢxᵢ / c_last.
	return -sum / coefficients[last], math.Copysign(1, coefficients[last])
}

// A stepRange is a range of multiples of a bound: the first where values are easy to
// predict, since there rounding errors are most of what is left to store, and the
// second where they are hard, since there a longer step saves bits outright.
type stepRange struct{ easy, hard float64 }

// stepPerFreeRow is what each free row at the end of a law adds to the step 2K of its derived
// row. It can be more than that row's own 2K, since stored rows lend what room they have left.
// Where the cells nearly balance, a longer step saves nothing and lets a tracer drift.
var stepPerFreeRow = stepRange{0.25, 1.4}

// coarseSteps returns the steps of the free rows, in multiples of E. Rounded on
// its own, a value could take steps of 2E. But it shares its room with the derived
// rows that its moves change, if those are a third of all or more.
func (pl *plan) coarseSteps() stepRange {
	if pl.independent {
		return stepRange{2, 2}
	}
	// The share of the free rows that no derived row holds back.
	alone := max(1-3*float64(pl.laws.Cols)/float64(max(len(pl.order)-pl.held, 1)), 0)
	return stepRange{0.8 + float64(0.9*alone), 1.25 + float64(0.6*alone)}
}

// at returns the multiple where the error is expected to be so many bounds.
func (r stepRange) at(expected float64) float64 {
	// This goes from easy at 0 to hard at infinity, and is halfway at one bound.
	return r.hard - (r.hard-r.easy)/(1+expected)
}

// fineStep returns the step of a derived row, whose error is expected to be so many times 2K.
func (s *stream) fineStep(row, law int, expected float64) float64 {
	if s.whole {
		return 1 // the kept part is exact
	}
	step := s.fine * (s.share(row) + float64(stepPerFreeRow.at(expected)*float64(s.freeAtEnd[law])))
	return min(step, s.bound(row))
}

// bound returns about the most that a row may change.
func (s *stream) bound(row int) float64 {
	if s.scale == nil {
		return s.coarse
	}
	return s.coarse * s.scale[row]
}

// codeHeld stores values exactly: as all zero, or each as its difference from a guess. That is
// the value before, unless there are estimates.
func (s *stream) codeHeld(values, estimates []float64) {
	if s.bits.Flag(!slices.ContainsFunc(values, func(v float64) bool { return math.Float64bits(v) != 0 })) {
		clear(values)
		return
	}
	g, changes := grid.Fit(values).Code(s.bits), entropy.NewSequence()
	var index int64
	for i, v := range values {
		if estimates != nil {
			index = g.Index(estimates[i])
		}
		index += changes.Code(s.bits, g.Index(v)-index)
		values[i] = g.Value(index)
	}
}
