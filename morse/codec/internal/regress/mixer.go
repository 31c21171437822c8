package regress

import "slices"

const (
	// The rate of learning falls from about 0.1 to leastRate, as 5/(50 + samples).
	leastRate = 0.005

	// leastWeight lets a clue that has been useless come back.
	leastWeight = 2e-4
)

// A Mixer predicts the magnitude of an error as a positive combination of clues,
// such as the magnitudes of the errors nearby. One clue should be a constant, so that
// the prediction is never zero. It suits entropy.Integers, which takes that magnitude.
//
// It raises the likelihood of a Laplace distribution by exponentiated gradient
// steps (J. Kivinen and M. Warmuth, "Exponentiated gradient versus gradient
// descent for linear predictors", 1997).
type Mixer struct {
	Weights []float64
	Seen    float64
}

// Clone returns a mixer that knows the same, and learns on its own.
func (m Mixer) Clone() Mixer { return Mixer{slices.Clone(m.Weights), m.Seen} }

// Predict returns the magnitude to expect.
func (m *Mixer) Predict(clues []float64) float64 { return Dot(clues, m.Weights) }

// PredictLanes is a faster Predict for a multiple of [Lanes] clues. It rounds differently.
func (m *Mixer) PredictLanes(clues []float64) float64 { return dotLanes(clues, m.Weights) }

// Learn takes a step along the gradient of −log m − |e|/m, for the expected
// magnitude m and the error e. No step multiplies a weight by more than 1.5.
func (m *Mixer) Learn(clues []float64, expected, magnitude float64) {
	m.Seen++
	rate := leastRate + 5/(50+m.Seen)
	step := min(rate*(magnitude/expected-1), 0.5) / expected
	for a, w := range m.Weights {
		m.Weights[a] = max(w*(1+float64(step*w*clues[a])), leastWeight)
	}
}
