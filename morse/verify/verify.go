// Package verify measures the guarantees of a retraction and of a compressed
// signal. Products with boundaries are taken from the complex itself and Hodge
// parts from package hodge, not from the factors and solvers under test.
package verify

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/morse"
)

// A Check is the measurement of one guarantee.
type Check struct {
	Name  string `json:"name"`
	Claim string `json:"claim"`

	// Residual is relative, and zero in exact arithmetic. It is always finite.
	Residual float64 `json:"residual"`

	// Skipped says why the guarantee was not measured, if it was not.
	Skipped string `json:"skipped,omitempty"`
}

// A meter takes measurements, and keeps the first error. After one, its maps
// give zeros of the right size.
type meter struct {
	ctx     context.Context
	complex *chain.Complex
	random  *rand.Rand
	checks  []Check
	err     error
}

func newMeter(ctx context.Context, c *chain.Complex, seed uint64) *meter {
	return &meter{ctx: ctx, complex: c, random: rand.New(rand.NewPCG(seed, 0))}
}

// note records a residual over its scale. A check keeps the worst of them.
func (m *meter) note(name, claim string, residual, scale float64) {
	if residual != 0 {
		residual /= scale
	}
	if !(residual < math.MaxFloat64) {
		residual = math.MaxFloat64
	}
	for i := range m.checks {
		if check := &m.checks[i]; check.Name == name {
			check.Residual = max(check.Residual, residual)
			return
		}
	}
	m.checks = append(m.checks, Check{Name: name, Claim: claim, Residual: residual})
}

// equal notes how far x is from y, in each vector relative to the largest value
// among the two and the terms from which they were computed.
func (m *meter) equal(name, claim string, x, y *chain.Signal, terms ...*chain.Signal) {
	scale := make([]float64, x.Width)
	for _, s := range append(terms, x, y) {
		for j, v := range largest(s) {
			scale[j] = max(scale[j], v)
		}
	}
	for j, v := range largest(plus(x, -1, y)) {
		m.note(name, claim, v, scale[j])
	}
}

// probe returns a random vector.
func (m *meter) probe(degree, size int) *chain.Signal {
	x := chain.NewSignal(degree, make([]float64, size))
	for i := range x.Values {
		x.Values[i] = m.random.NormFloat64()
	}
	return x
}

// apply returns the image of x, which lies in the given degree.
func (m *meter) apply(f *morse.Map, degree int, x *chain.Signal) (y *chain.Signal) {
	if m.err == nil {
		y, m.err = f.Apply(m.ctx, x)
	}
	if m.err != nil {
		rows, _ := f.Dims()
		return zero(degree, rows, x.Width)
	}
	return y
}

// boundary returns ∂x in c, and the size of the terms that went into it.
func boundary(c *chain.Complex, x *chain.Signal) (y, terms *chain.Signal) {
	d := c.Boundary(x.Degree)
	y = zero(x.Degree-1, d.Rows, x.Width)
	spmat.Mul(y.Values, d, x.Values, x.Width)
	return y, scaled(x, small.MaxAbs(d.Value))
}

// scaled returns the largest value of each vector of x, times a factor.
func scaled(x *chain.Signal, factor float64) *chain.Signal {
	s := &chain.Signal{Width: x.Width, Values: largest(x)}
	for j := range s.Values {
		s.Values[j] *= factor
	}
	return s
}

// largest returns the largest magnitude in each vector of x.
func largest(x *chain.Signal) []float64 {
	sizes := make([]float64, x.Width)
	for i, v := range x.Values {
		sizes[i%x.Width] = max(sizes[i%x.Width], math.Abs(v))
	}
	return sizes
}

func zero(degree, size, width int) *chain.Signal {
	return &chain.Signal{Degree: degree, Width: width, Values: make([]float64, size*width)}
}

// plus returns x + a·y.
func plus(x *chain.Signal, a float64, y *chain.Signal) *chain.Signal {
	sum := &chain.Signal{Degree: x.Degree, Width: x.Width, Values: make([]float64, len(x.Values))}
	for i, v := range x.Values {
		sum.Values[i] = v + a*y.Values[i]
	}
	return sum
}
