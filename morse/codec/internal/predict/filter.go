package predict

const (
	// ridge is the weight of the prior belief that an input does not matter.
	ridge = 10

	// refitShare sets the time between two fits: an eighth of the samples so
	// far, until that reaches refitEvery. At each fit the past fades by the factor decay.
	refitShare, refitEvery = 8, 16
	decay                  = 0.97
)

// A filter predicts a number as a linear combination of inputs, whose weights it
// keeps fitting to the recent past by weighted least squares.
type filter struct {
	weights []float64

	// The normal equations: the lower triangle of Σ w x xᵀ, and Σ w x y.
	normal, right []float64

	seen, due int // samples so far, and when the next fit is
	factor    []float64
}

func newFilter(inputs int) *filter {
	return &filter{
		weights: make([]float64, inputs), right: make([]float64, inputs),
		normal: make([]float64, inputs*inputs), factor: make([]float64, inputs*inputs),
	}
}

// learn adds the sample that the inputs x should have given y, with weight w.
// Inputs past the end of x are zero.
func (f *filter) learn(x []float64, y, w float64) {
	n := len(f.weights)
	for a, v := range x {
		if v == 0 {
			continue
		}
		v = float64(w * v)
		f.right[a] += float64(v * y)
		row := f.normal[a*n:][:a+1]
		for b, u := range x[:a+1] {
			row[b] += float64(v * u)
		}
	}
	f.seen++
	if f.seen >= f.due {
		f.due += min(1+f.seen/refitShare, refitEvery)
		f.fit(len(x))
	}
}

// fit solves for the first m weights by ridge regression, and lets the past fade.
func (f *filter) fit(m int) {
	n := len(f.weights)
	for a := range m {
		row := f.normal[a*n:][:a+1]
		copy(f.factor[a*m:], row)
		f.factor[a*m+a] += ridge
		f.weights[a] = f.right[a]
		f.right[a] = fade(f.right[a])
		for b, v := range row {
			row[b] = fade(v)
		}
	}
	factorize(f.factor, m)
	solve(f.factor, f.weights[:m])
}

// fade returns v·decay, or zero before that turns subnormal, which is slow.
func fade(v float64) float64 {
	if -1e-30 < v && v < 1e-30 {
		return 0
	}
	return float64(v * decay)
}
