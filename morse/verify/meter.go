package verify

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/morse"
)

// A value is a computed signal with a model of its rounding error, as in
// stochastic arithmetic: the error is about the unit roundoff times noise.
// Each step takes the noise along, and adds random numbers as large as its result.
type value struct {
	*chain.Signal
	noise *chain.Signal
}

// A meter computes with values and takes measurements. It keeps the first
// error, after which its maps give zeros of the right size.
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
		if m.checks[i].Name == name {
			m.checks[i].Residual = max(m.checks[i].Residual, residual)
			return
		}
	}
	m.checks = append(m.checks, Check{Name: name, Claim: claim, Residual: residual})
}

// vanishes notes how far each vector of x is from zero, relative to its noise.
func (m *meter) vanishes(name, claim string, x value) {
	scales := largest(x.noise)
	for j, v := range largest(x.Signal) {
		m.note(name, claim, v, scales[j])
	}
}

func (m *meter) equal(name, claim string, x, y value) { m.vanishes(name, claim, m.plus(x, -1, y)) }

// rounded returns x with the given noise, which it changes, plus that of x itself.
func (m *meter) rounded(x, noise *chain.Signal) value {
	sizes := largest(x)
	for i := range noise.Values {
		noise.Values[i] += sizes[i%x.Width] * (2*m.random.Float64() - 1)
	}
	return value{x, noise}
}

// given returns an input as a value.
func (m *meter) given(x *chain.Signal) value {
	return m.rounded(x, zero(x.Degree, len(x.Values)/x.Width, x.Width))
}

// probe returns a random vector.
func (m *meter) probe(degree, size int) value {
	x := zero(degree, size, 1)
	for i := range x.Values {
		x.Values[i] = m.random.NormFloat64()
	}
	return m.given(x)
}

// linear returns the image of x under a linear function.
func (m *meter) linear(x value, f func(*chain.Signal) *chain.Signal) value {
	return m.rounded(f(x.Signal), f(x.noise))
}

// apply returns the image of x, which lies in the given degree.
func (m *meter) apply(f *morse.Map, degree int, x value) value {
	return m.linear(x, func(x *chain.Signal) (y *chain.Signal) {
		if m.err == nil {
			y, m.err = f.Apply(m.ctx, x)
		}
		if m.err != nil {
			rows, _ := f.Dims()
			return zero(degree, rows, x.Width)
		}
		return y
	})
}

// boundary returns ∂x.
func (m *meter) boundary(x value) value {
	d := m.complex.Boundary(x.Degree)
	return m.linear(x, func(x *chain.Signal) *chain.Signal {
		y := zero(x.Degree-1, d.Rows, x.Width)
		spmat.Mul(y.Values, d, x.Values, x.Width)
		return y
	})
}

// coboundary returns ∂ᵀx.
func (m *meter) coboundary(x value) value {
	d := m.complex.Boundary(x.Degree + 1)
	return m.linear(x, func(x *chain.Signal) *chain.Signal {
		y := zero(x.Degree+1, d.Cols, x.Width)
		spmat.MulT(y.Values, d, x.Values, x.Width)
		return y
	})
}

// weighed returns Wx, for the Gram matrix W of its degree.
func (m *meter) weighed(x value) value {
	return m.linear(x, func(x *chain.Signal) *chain.Signal {
		y := zero(x.Degree, len(x.Values)/x.Width, x.Width)
		m.complex.Inner(x.Degree).Mul(y.Values, x.Values, x.Width)
		return y
	})
}

// plus returns x + a·y.
func (m *meter) plus(x value, a float64, y value) value {
	return m.rounded(plus(x.Signal, a, y.Signal), plus(x.noise, a, y.noise))
}

// at returns the marked coordinates of x, to be judged by all of its noise.
func (x value) at(marks []bool) value {
	return value{&chain.Signal{Width: x.Width, Values: spmat.Gather(x.Values, x.Width, spmat.Where(marks, true))}, x.noise}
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
	sum := &chain.Signal{Degree: x.Degree, Width: x.Width, Values: slices.Clone(x.Values)}
	vec.Axpy(sum.Values, a, y.Values)
	return sum
}
