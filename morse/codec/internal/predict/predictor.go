package predict

import (
	"math"

	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/codec/internal/regress"
)

const (
	// maxValue bounds what the predictor takes in, so that no outlier overflows its sums.
	maxValue = 0x1p60

	// Besides its taps, the second stage has ownInputs, and pastInputs after the first signal.
	ownInputs, pastInputs = 3, 2

	// biasTaps is the number of taps whose final errors are summed to one input.
	biasTaps = 4

	// warmUp is the number of samples in each signal that are all learned from.
	warmUp = 4096

	// roundingNoise is the error that quantisation alone leaves in a value.
	roundingNoise = 0.3

	// outlierShare makes a sample count less once its error is over about 7 times what was expected.
	outlierShare = 0.02
)

// The clues to the size of the next error.
const (
	constantClue = iota
	weightedClue // the neighbours' errors, by their weights in the first stage
	nearClue     // the neighbours' errors, by nearness
	wideClue     // the errors further around
	roughClue    // what the first stage left at the neighbours
	recentClue   // the errors of the last few sites
	secondClue   // the size of the second stage's correction
	pastClue     // the error here in the signal before
	pastWideClue // the errors around here in the signal before
	clues
)

// A Predictor goes through the signals of a set, and through the sites of each
// in order. Its values are in units of about one quantisation step.
//
// A guess is the sum of three terms: the first stage's, the part of that stage's
// error that earlier signals foretell, and the second stage's correction.
type Predictor struct {
	*Model
	temporal *regress.Filter
	filters  []*regress.Filter // of the second stage, by class
	mixers   []regress.Mixer   // by class

	values   []float64
	errors   []record
	sizes    []sizes
	nearness []float32 // of the neighbours, by rank
	updates  int       // in this signal
	past     []history // nil during the first signal
	recent   float64   // a running mean of the magnitudes of errors

	// What Predict leaves for Update.
	earlier                           [2]float64
	inputs                            []float64
	clues                             [clues]float64
	first, foretold, second, expected float64
}

// A record holds a site's error after each of the three terms.
type record struct{ innovation, fresh, miss float32 }

// The sizes at a site are the magnitudes of its last two errors, a mean of the
// final errors there and around, and 1. All are zero if it was not predicted.
type sizes struct{ fresh, miss, wide, predicted float32 }

// A history holds a site's record in the signal before, and its innovation in the one before that.
type history struct{ innovation, older, miss, wide float32 }

// NewPredictor returns a predictor at the start of a set.
func (m *Model) NewPredictor() *Predictor {
	pace := regress.Pace{Ridge: 10, Interval: 16, Decay: 0.97}
	p := &Predictor{Model: m, values: mem.Make[float64](m.sites + 1), errors: mem.Make[record](m.sites + 1)}
	p.sizes = mem.Make[sizes](m.sites + 1)
	for rank := range m.neighbours.width {
		p.nearness = append(p.nearness, 1/float32(rank+2))
	}
	p.temporal = regress.NewFilter(len(p.earlier), pace)
	for _, taps := range m.classTaps {
		p.filters = append(p.filters, regress.NewFilter(taps+ownInputs+pastInputs, pace))
		// The clues start with most weight on the neighbours' errors, and then learn their own.
		p.mixers = append(p.mixers, regress.Mixer{Weights: []float64{0.001, 0.3, 0.3, 0.1, 0.1, 0.1, 0.02, 0.1, 0.1}})
	}
	return p
}

// Next moves on to the next signal.
func (p *Predictor) Next() {
	if p.past == nil {
		p.past = mem.Make[history](p.sites)
	}
	for i := range p.past {
		r := p.errors[i]
		p.past[i] = history{r.innovation, p.past[i].innovation, r.miss, p.sizes[i].wide}
	}
	p.updates = 0
	for class := range p.mixers {
		p.mixers[class].Seen = 0
	}
}

// Rough returns the guess at site i without the second stage.
func (p *Predictor) Rough(i int) float64 {
	index, weights := p.neighbours.row(i)
	p.first = clip(combine(index, weights, p.values, p.affine))
	if p.past != nil {
		p.earlier = [2]float64{float64(p.past[i].innovation), float64(p.past[i].older)}
		p.foretold = clip(regress.Dot(p.earlier[:], p.temporal.Weights()))
	}
	return p.first + p.foretold
}

// Uniform returns how far the guess at site i would move if the field around it
// were taken to be uniform. That is a good hint where a flow is calm, since such a
// fit passes on far less of the neighbours' rounding than kriging does.
func (p *Predictor) Uniform(i int) float64 {
	index, weights := p.uniform.row(i)
	return combine(index, weights, p.values, false)
}

// Predict returns the guess at site i, and the magnitude to expect of its error.
// The hint is any further number that the guess may depend on linearly.
func (p *Predictor) Predict(i int, hint float64) (guess, expected float64) {
	rough, class := p.Rough(i), p.class[i]
	taps, gains := p.taps.row(i)
	p.inputs = p.inputs[:0]
	var bias float64 // what the final guesses at the nearest taps lacked
	for a, j := range taps[:p.classTaps[class]] {
		p.inputs = append(p.inputs, float64(gains[a])*float64(p.errors[j].fresh))
		if a < biasTaps {
			bias += float64(float64(gains[a]) * float64(p.errors[j].miss))
		}
	}
	p.inputs = append(p.inputs, p.first, bias, clip(hint))
	p.gatherClues(i)
	if p.past != nil {
		h := &p.past[i]
		p.inputs = append(p.inputs, float64(h.innovation), float64(h.miss))
		p.clues[pastClue], p.clues[pastWideClue] = math.Abs(float64(h.miss)), float64(h.wide)
	}
	p.second = clip(regress.Dot(p.inputs, p.filters[class].Weights()))
	p.clues[secondClue] = math.Abs(p.second)
	p.expected = p.mixers[class].Predict(p.clues[:])
	return rough + p.second, p.expected
}

// gatherClues sums up how large the errors around site i were. A neighbour that
// was not predicted has only zeros.
func (p *Predictor) gatherClues(i int) {
	index, weights := p.neighbours.row(i)
	var weighted, near, wide, rough, totalWeight, totalNearness float32
	for a, j := range index {
		r := &p.sizes[j]
		// Two means are taken. In one a neighbour counts as much as it does in the first
		// stage, but at least a little. In the other it counts 1/2, 1/3, … by its rank.
		weight, nearness := abs(weights[a])+0.01, p.nearness[a]
		weighted += float32(weight * r.miss)
		near += float32(nearness * r.miss)
		wide += float32(nearness * r.wide)
		rough += float32(nearness * r.fresh)
		totalWeight += float32(weight * r.predicted)
		totalNearness += float32(nearness * r.predicted)
	}
	c := &p.clues
	c[constantClue], c[recentClue] = 1, p.recent
	if totalWeight == 0 {
		c[weightedClue], c[nearClue], c[wideClue], c[roughClue] = p.recent, p.recent, p.recent, p.recent
		return
	}
	c[weightedClue] = clip(float64(weighted / totalWeight))
	c[nearClue], c[wideClue], c[roughClue] = float64(near/totalNearness), float64(wide/totalNearness), float64(rough/totalNearness)
}

func abs(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }

// Update tells the predictor the value at site i, after Predict.
func (p *Predictor) Update(i int, value float64) {
	p.Record(i, value)
	innovation := p.values[i] - p.first
	miss := innovation - p.foretold - p.second
	magnitude := math.Abs(miss)

	const tiny = 1e-6 // keeps the means away from zero
	// A fifth from here and the rest from around, so that wide fades over a few cells.
	wide := tiny + float64(0.2*magnitude) + float64(0.4*(p.clues[nearClue]+p.clues[wideClue]))
	p.recent += float64((magnitude + tiny - p.recent) / 8)
	p.errors[i].miss = float32(miss)
	p.sizes[i] = sizes{abs(p.errors[i].fresh), float32(magnitude), float32(wide), 1}

	p.updates++
	if p.updates > warmUp && p.updates%p.stride != 0 {
		return
	}
	// A sample's weight is the inverse of its variance, as in generalised least squares. The
	// second term makes that of Student's t: w = 1/((noise + expected)² + share·miss²).
	noise := roundingNoise + p.expected
	weight := 1 / (float64(noise*noise) + float64(outlierShare*miss*miss))
	p.filters[p.class[i]].Learn(p.inputs, innovation-p.foretold, weight)
	if p.past != nil {
		p.temporal.Learn(p.earlier[:], innovation, weight)
	}
	p.mixers[p.class[i]].Learn(p.clues[:], p.expected, magnitude)
}

// Record tells the predictor the value at a site that was known otherwise, after Rough.
func (p *Predictor) Record(i int, value float64) {
	p.values[i] = clip(value)
	innovation := p.values[i] - p.first
	p.errors[i] = record{innovation: float32(innovation), fresh: float32(innovation - p.foretold)}
}

// clip returns v within ±2⁶⁰, so that no outlier overflows the predictor's sums, and 0 for NaN.
func clip(v float64) float64 {
	switch {
	case math.Abs(v) <= maxValue:
		return v
	case math.IsNaN(v):
		return 0
	}
	return math.Copysign(maxValue, v)
}
