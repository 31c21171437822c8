package predict

import (
	"math"

	"github.com/morsel/morsel/internal/sys/mem"
)

// maxValue bounds what the predictor takes in, so that no outlier overflows its sums.
const maxValue = 0x1p60

// A Predictor goes through the signals of a set, and through the sites of each
// in order. Its values are in units of about one quantisation step.
type Predictor struct {
	*Model
	Lean     int
	filters  []*filter // by class
	fast     []*filter
	blend    *filter
	temporal *filter
	mixers   []mixer

	values []float64
	errors []record
	past   []history // nil during the first signal
	recent float64   // a running mean of the magnitudes of errors

	// What Predict leaves for Update.
	inputs                           []float64
	earlier                          [2]float64
	both                             [2]float64
	clues                            [clues]float64
	first, carried, second, expected float64
}

// A record holds the errors at a site: that of the first stage, and the size of the final one.
type record struct{ innovation, fresh, miss, spread float32 }

// A history holds what earlier signals showed at a site.
type history struct{ innovation, older, miss, spread float32 }

const (
	ownInputs  = 3
	pastInputs = 2
)

// NewPredictor returns a predictor at the start of a set.
func (m *Model) NewPredictor() *Predictor {
	inputs := m.taps.width + ownInputs + pastInputs
	p := &Predictor{Model: m, values: mem.Make[float64](m.sites + 1), errors: mem.Make[record](m.sites + 1), inputs: make([]float64, 0, inputs)}
	p.temporal = newFilter(2, tDecayT, 1)
	p.blend = newFilter(2, 0.99, 30)
	for range m.classes {
		p.filters = append(p.filters, newFilter(inputs, tDecay, tRidge))
		p.fast = append(p.fast, newFilter(inputs, tDecayF, tRidgeF))
		p.mixers = append(p.mixers, newMixer())
	}
	return p
}

// Next moves on to the next signal.
func (p *Predictor) Next() {
	if p.past == nil {
		p.past = mem.Make[history](p.sites)
	}
	for i := range p.past {
		r, h := p.errors[i], &p.past[i]
		*h = history{r.innovation, h.innovation, r.miss, r.spread}
	}
}

// Rough returns the first stage's guess at site i.
func (p *Predictor) Rough(i int) float64 {
	index, weights := p.neighbours.row(i)
	p.first = clip(combine(index, weights, p.values, p.affine))
	if p.past != nil {
		p.earlier = [2]float64{float64(p.past[i].innovation), float64(p.past[i].older)}
		p.carried = clip(dot(p.earlier[:], p.temporal.weights))
	}
	return p.first + p.carried
}

// Predict returns the guess at site i, and the magnitude to expect of its error.
// The hint is any further number that the guess may depend on linearly.
func (p *Predictor) Predict(i int, hint float64) (guess, expected float64) {
	p.Rough(i)
	taps, gains := p.taps.row(i)
	x := p.inputs[:0]
	var bias float64
	for a, j := range taps {
		x = append(x, float64(gains[a])*float64(p.errors[j].fresh))
		if a < int(tBiasN) {
			bias += float64(gains[a]) * float64(p.errors[j].miss)
		}
	}
	x = append(x, p.first*tFirst, clip(hint), bias)
	p.gatherClues(i)
	if p.past != nil {
		h := &p.past[i]
		x = append(x, float64(h.innovation), float64(h.miss))
		p.clues[6], p.clues[7] = math.Abs(float64(h.miss)), float64(h.spread)
	}
	p.inputs = x
	p.second = clip(dot(x, p.filters[p.class[i]].weights))
	if tDecayF > 0 {
		f := clip(dot(x, p.fast[p.class[i]].weights))
		p.both = [2]float64{(f + p.second) / 2, f - p.second}
		p.second = p.both[0] + dot(p.both[:], p.blend.weights)
		p.clues[8] = math.Abs(p.both[1])
	}
	p.clues[9] = math.Abs(p.second) * 0.2
	p.expected = dot(p.clues[:], p.mixers[p.class[i]].weights[:])
	return p.first + p.carried + p.second, p.expected
}

// gatherClues sums up how large the errors around site i were.
func (p *Predictor) gatherClues(i int) {
	index, weights := p.neighbours.row(i)
	var near, far, wide, rough, nearWeight, farWeight float64
	for a, j := range index {
		r := &p.errors[j]
		if r.spread == 0 {
			continue // the site is missing, or was not predicted
		}
		magnitude := math.Abs(float64(r.miss))
		w := math.Abs(float64(weights[a])) + 0.01
		near += float64(w * magnitude)
		nearWeight += w
		w = 1 / float64(a+2)
		far += float64(w * magnitude)
		wide += float64(w * float64(r.spread))
		rough += float64(w * math.Abs(float64(r.fresh)))
		farWeight += w
	}
	p.clues = [clues]float64{0.05, p.recent, p.recent, p.recent, p.recent, p.recent}
	if farWeight > 0 {
		p.clues[1], p.clues[2], p.clues[3], p.clues[4] = near/nearWeight, far/farWeight, wide/farWeight, rough/farWeight
	}
}

// Update tells the predictor the value at site i, after Predict.
func (p *Predictor) Update(i int, value float64) {
	p.Record(i, value)
	innovation := p.values[i] - p.first
	fresh := innovation - p.carried
	magnitude := math.Abs(fresh - p.second)
	// A sample counts less the noisier its surroundings are, and an outlier little.
	noise := tFloor + p.expected
	weight := 1 / (float64(noise*noise) + float64(tRobust*magnitude*magnitude))
	p.filters[p.class[i]].learn(p.inputs, fresh, weight)
	if tDecayF > 0 {
		p.fast[p.class[i]].learn(p.inputs, fresh, weight)
		p.blend.learn(p.both[:], fresh-p.both[0], weight)
	}
	if p.past != nil {
		p.temporal.learn(p.earlier[:], innovation, weight)
	}
	p.mixers[p.class[i]].learn(&p.clues, p.expected, magnitude)
	p.recent += float64((magnitude - p.recent) / tRecent)
	r := &p.errors[i]
	r.miss = float32(fresh - p.second)
	r.spread = float32(1e-6 + float64(tSpread*magnitude) + float64(tSpread2*p.clues[2]) + (1-tSpread-tSpread2)*p.clues[3])
}

// Record tells the predictor the value at a site that was known otherwise, after Rough.
func (p *Predictor) Record(i int, value float64) {
	p.values[i] = clip(value)
	innovation := p.values[i] - p.first
	p.errors[i] = record{innovation: float32(innovation), fresh: float32(innovation - p.carried)}
}

func clip(v float64) float64 {
	if v != v {
		return 0
	}
	return min(max(v, -maxValue), maxValue)
}
