package predict

// A filter predicts a number as a linear combination of inputs, whose weights it
// keeps fitting to the recent past by weighted least squares.
type filter struct {
	weights []float64

	// The normal equations: the lower triangle of Σ w x xᵀ, and Σ w x y.
	normal, right []float64

	seen, due    int // samples so far, and when the next fit is
	factor       []float64
	decay, ridge float64
}

// refitEvery is the most samples between two fits.
var refitEvery = int(Tune("refit", 16))

func newFilter(inputs int, decay, ridge float64) *filter {
	return &filter{decay: decay, ridge: ridge,
		weights: make([]float64, inputs), right: make([]float64, inputs),
		normal: make([]float64, inputs*inputs), factor: make([]float64, inputs*inputs),
	}
}

// learn adds the sample that the inputs x should have given y, with weight w.
// Inputs past the end of x are zero.
func (f *filter) learn(x []float64, y, w float64) {
	n := len(f.weights)
	for a, v := range x {
		v = float64(w * v)
		f.right[a] += float64(v * y)
		row := f.normal[a*n:][:a+1]
		for b, u := range x[:a+1] {
			row[b] += float64(v * u)
		}
	}
	f.seen++
	if f.seen >= f.due {
		f.due += min(1+f.seen/8, refitEvery)
		f.fit(len(x))
	}
}

// fit solves for the first m weights by ridge regression, and lets the past fade.
func (f *filter) fit(m int) {
	n := len(f.weights)
	for a := range m {
		row := f.normal[a*n:][:a+1]
		copy(f.factor[a*m:], row)
		f.factor[a*m+a] += f.ridge
		f.weights[a] = f.right[a]
		f.right[a] *= f.decay
		for b := range row {
			row[b] *= f.decay
		}
	}
	factorize(f.factor, m)
	solve(f.factor, f.weights[:m])
}

// A mixer predicts the magnitude of an error as a positive combination of clues.
// It raises the likelihood of a Laplace distribution by exponentiated gradient
// steps (Kivinen and Warmuth, 1997).
type mixer struct {
	weights [clues]float64
	seen    float64
}

const clues = 10

func newMixer() mixer {
	return mixer{weights: [clues]float64{0.02, 0.3, 0.3, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1}}
}

func (m *mixer) learn(clue *[clues]float64, expected, magnitude float64) {
	m.seen++
	rate := tRate + tY/(m.seen+50)
	step := rate * min(magnitude/expected-1, 0.5/rate) / expected
	for a, w := range m.weights {
		m.weights[a] = max(w*(1+float64(step*w*clue[a])), 1e-3)
	}
}
