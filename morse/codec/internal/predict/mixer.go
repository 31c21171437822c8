package predict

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

const (
	// The rate of learning falls from about 0.1 to leastRate, as 5/(50 + samples).
	leastRate = 0.005

	// leastWeight lets a clue that has been useless come back.
	leastWeight = 2e-4
)

// A mixer predicts the magnitude of an error as a positive combination of clues.
// It raises the likelihood of a Laplace distribution by exponentiated gradient
// steps (J. Kivinen and M. Warmuth, "Exponentiated gradient versus gradient
// descent for linear predictors", 1997).
type mixer struct {
	weights [clues]float64
	seen    float64
}

func newMixer() mixer {
	return mixer{weights: [clues]float64{0.001, 0.3, 0.3, 0.1, 0.1, 0.1, 0.02, 0.1, 0.1}}
}

// learn takes a step along the gradient of −log m − |e|/m, for the expected
// magnitude m and the error e. No step multiplies a weight by more than 1.5.
func (m *mixer) learn(clue *[clues]float64, expected, magnitude float64) {
	m.seen++
	rate := leastRate + 5/(50+m.seen)
	step := min(rate*(magnitude/expected-1), 0.5) / expected
	for a, w := range m.weights {
		m.weights[a] = max(w*(1+float64(step*w*clue[a])), leastWeight)
	}
}
