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
	filters []*filter // by class
	mixers  []mixer

	values []float64
	errors []record
	past   []history // nil during the first signal
	recent float64   // a running mean of the magnitudes of errors

	// What Predict leaves for Update.
	inputs                  []float64
	clues                   [clues]float64
	first, second, expected float64
}

// A record holds the errors at a site: that of the first stage, and the size of the final one.
type record struct{ innovation, magnitude, spread float32 }

// A history holds what earlier signals showed at a site.
type history struct{ innovation, older, miss, magnitude, spread float32 }

// The filter's inputs are the taps, the first stage's guess, a hint, and the history.
const (
	ownInputs  = 2
	pastInputs = 3
)

// NewPredictor returns a predictor at the start of a set.
func (m *Model) NewPredictor() *Predictor {
	inputs := m.taps.width + ownInputs + pastInputs
	p := &Predictor{Model: m, values: mem.Make[float64](m.sites + 1), errors: mem.Make[record](m.sites + 1), inputs: make([]float64, 0, inputs)}
	for range m.classes {
		p.filters = append(p.filters, newFilter(inputs))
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
		taps, gains := p.taps.row(i)
		miss := float64(r.innovation)
		for a, j := range taps {
			miss -= float64(p.filters[p.class[i]].weights[a] * float64(gains[a]) * float64(p.errors[j].innovation))
		}
		*h = history{r.innovation, h.innovation, finite(miss), r.magnitude, r.spread}
	}
}

// Rough returns the first stage's guess at site i.
func (p *Predictor) Rough(i int) float64 {
	index, weights := p.neighbours.row(i)
	p.first = clip(combine(index, weights, p.values, p.affine))
	return p.first
}

// Predict returns the guess at site i, and the magnitude to expect of its error.
// The hint is any further number that the guess may depend on linearly.
func (p *Predictor) Predict(i int, hint float64) (guess, expected float64) {
	p.Rough(i)
	taps, gains := p.taps.row(i)
	x := p.inputs[:0]
	for a, j := range taps {
		x = append(x, float64(gains[a])*float64(p.errors[j].innovation))
	}
	x = append(x, p.first, clip(hint))
	p.gatherClues(i)
	if p.past != nil {
		h := &p.past[i]
		x = append(x, float64(h.innovation), float64(h.older), float64(h.miss))
		p.clues[6], p.clues[7] = float64(h.magnitude), float64(h.spread)
	}
	p.inputs = x
	p.second = clip(dot(x, p.filters[p.class[i]].weights))
	p.expected = dot(p.clues[:], p.mixers[p.class[i]].weights[:])
	return p.first + p.second, p.expected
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
		w := math.Abs(float64(weights[a])) + 0.01
		near += float64(w * float64(r.magnitude))
		nearWeight += w
		w = 1 / float64(a+2)
		far += float64(w * float64(r.magnitude))
		wide += float64(w * float64(r.spread))
		rough += float64(w * math.Abs(float64(r.innovation)))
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
	magnitude := math.Abs(innovation - p.second)
	// A sample counts less the noisier its surroundings are, and an outlier little.
	noise := tFloor + p.expected
	p.filters[p.class[i]].learn(p.inputs, innovation, 1/(float64(noise*noise)+float64(0.05*magnitude*magnitude)))
	p.mixers[p.class[i]].learn(&p.clues, p.expected, magnitude)
	p.recent += float64((magnitude - p.recent) / 8)
	r := &p.errors[i]
	r.magnitude = float32(magnitude)
	r.spread = float32(1e-6 + float64(0.2*magnitude) + float64(0.4*(p.clues[2]+p.clues[3])))
}

// Record tells the predictor the value at a site that was known otherwise, after Rough.
func (p *Predictor) Record(i int, value float64) {
	p.values[i] = clip(value)
	p.errors[i] = record{innovation: float32(p.values[i] - p.first)}
}

func clip(v float64) float64 {
	if v != v {
		return 0
	}
	return min(max(v, -maxValue), maxValue)
}
