// Package regress learns, sample by sample, to predict a number from others: its
// value by weighted least squares, and the size of the error that is left.
//
// A decoder repeats all of this, so it gives the same bits everywhere. It uses only
// +, −, ×, / and square roots, and each assembly kernel has a plain twin that takes
// the same steps. The build tag noasm selects the twins.
package regress

import "slices"

// A Pace says how a [Filter] trades time for a close fit.
type Pace struct {
	// Ridge is the weight of the prior belief that an input does not matter.
	Ridge float64

	// Between two fits come an eighth of the samples so far, and at most Interval.
	// At each fit the past fades by the factor Decay.
	Interval int
	Decay    float64
}

// A Filter predicts a number y as a linear combination of inputs x. It keeps
// solving the normal equations (Σ w x xᵀ + Ridge·I) a = Σ w x y for the weights a.
type Filter struct {
	pace    Pace
	weights []float64

	// normal has the lower triangle of Σ w x xᵀ by rows, and right is Σ w x y.
	normal, right []float64

	seen, due int // samples so far, and when the next fit is
	factor    []float64
}

// NewFilter returns a filter of so many inputs that has seen nothing. It is fastest
// if the number of inputs that it is given is a multiple of [Lanes].
func NewFilter(inputs int, pace Pace) *Filter {
	return &Filter{pace: pace, weights: make([]float64, inputs), right: make([]float64, inputs), normal: make([]float64, inputs*inputs)}
}

// Clone returns a filter that knows the same, and learns on its own.
func (f *Filter) Clone() *Filter {
	g := *f
	g.weights, g.normal, g.right, g.factor = slices.Clone(f.weights), slices.Clone(f.normal), slices.Clone(f.right), nil
	return &g
}

// Weights returns the weight of each input.
func (f *Filter) Weights() []float64 { return f.weights }

// Seen returns the number of samples so far.
func (f *Filter) Seen() int { return f.seen }

// Predict returns the guess for the inputs x, whose number is a multiple of [Lanes].
func (f *Filter) Predict(x []float64) float64 { return dotLanes(x, f.weights[:len(x)]) }

// Learn adds the sample that the inputs x should have given y. Its weight w is best
// the inverse of its variance. Inputs past the end of x are zero. It reports whether the weights have changed.
func (f *Filter) Learn(x []float64, y, w float64) bool {
	n := len(f.weights)
	accumulate(f.normal[:len(x)*n], f.right[:len(x)], x, n, y, w)
	f.seen++
	if f.seen < f.due {
		return false
	}
	f.due += min(1+f.seen/8, f.pace.Interval)
	f.fit(len(x))
	return true
}

// fit solves for the first m weights by ridge regression, and lets the past fade.
func (f *Filter) fit(m int) {
	n := len(f.weights)
	if f.factor == nil {
		f.factor = make([]float64, n*n)
	}
	for a := range m {
		row := f.normal[a*n:][:a+1]
		copy(f.factor[a*m:], row)
		f.factor[a*m+a] += f.pace.Ridge
		f.weights[a] = f.right[a]
		f.right[a] = fade(f.right[a], f.pace.Decay)
		for b, v := range row {
			row[b] = fade(v, f.pace.Decay)
		}
	}
	Factorize(f.factor, m)
	Solve(f.factor, f.weights[:m])
}

// fade returns v·decay, or zero before that turns subnormal, which is slow.
func fade(v, decay float64) float64 {
	if -1e-30 < v && v < 1e-30 {
		return 0
	}
	return float64(v * decay)
}
