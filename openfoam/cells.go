package openfoam

import (
	"math"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/morse/codec"
)

// wallShare is the part of R that the coder gives to the cell beside a wall, and
// nearly that to a computed value on it. A wall's shear is the product of the two, a
// viscosity and a difference of velocities, and so stays within R. So does its heat flux.
const wallShare = 0.5

// cellTolerances returns what to code for a field other than a flux, and within what.
// Followers says whether the patch values will be coded too.
func (t *terms) cellTolerances(masses, shearScales []float64, followers bool) (*chain.Signal, []codec.Tolerance) {
	s, all := t.withoutNoise(), make([]codec.Tolerance, len(t.components))
	for j := range all {
		c, tolerance := &t.components[j], &all[j]
		*tolerance = codec.Tolerance{MaxError: c.bound, KeptError: c.kept, LocalError: c.local, Digits: t.digits()}
		// Rounding one value to float32 must not move the integral by more than is allowed.
		coarse := t.Single && s.Degree == cellDegree && 0x1p-21*max(-c.span[0], c.span[1])*slices.Max(masses) > c.kept
		if c.noise || c.bound == 0 || coarse {
			tolerance.MaxError = 0
			tolerance.Down, tolerance.Up = make([]float64, len(c.values)), make([]float64, len(c.values))
			continue
		}
		if s.Degree == cellDegree {
			tolerance.Masses = masses
		}
		if c.positive {
			tolerance.Relative |= codec.Positive
		}
		if c.fraction {
			tolerance.Relative |= codec.Fraction
		}
		if c.pointwise {
			tolerance.Relative = codec.Magnitude
		}
		tolerance.Up = t.allowed(j, wallShare, followers)
		for cell, size := range shearScales {
			tolerance.Up[cell] = vec.Clamp(c.share(size/8), 0, tolerance.Up[cell]) // since several neighbours add up
		}
		c.keepVoids(tolerance)
		c.span.confine(c.values, tolerance)
		if s.Width == 1 {
			c.pinPlateaus(tolerance)
		}
	}
	if s.Width == symmetricWidth && s.Degree == cellDegree {
		keepSemiDefinite(s, all)
	}
	return s, all
}

// keepVoids holds the values that are all but 0 to the floor of the local bound, if they fill a
// region. A source term is so where its phase is absent, and a solver divides it by that phase.
func (c *component) keepVoids(t *codec.Tolerance) {
	if c.local == 0 || c.positive || c.fraction {
		return
	}
	var void []int
	for i, v := range c.values {
		if math.Abs(v) < 1e-6*c.bound {
			void = append(void, i)
		}
	}
	t.Zeros = 100*len(void) > len(c.values)
	if !t.Zeros {
		return
	}
	for _, i := range void {
		t.Up[i] = min(t.Up[i], c.share(0))
	}
}

// confine sets how far values may fall and rise to how far they may change, as Up has it, within s.
func (s span) confine(values []float64, t *codec.Tolerance) {
	t.Range, t.Down = (*[2]float64)(&s), make([]float64, len(values))
	for i, v := range values {
		t.Down[i], t.Up[i] = vec.Clamp(v-s[0], 0, t.Up[i]), vec.Clamp(s[1]-v, 0, t.Up[i])
	}
}

// withoutNoise returns the field's signal, with each component that is noise made constant.
func (t *terms) withoutNoise() *chain.Signal {
	s := t.Signal
	for j, c := range t.components {
		if !c.noise {
			continue
		}
		if s == t.Signal {
			s = &chain.Signal{Degree: s.Degree, Width: s.Width, Values: slices.Clone(s.Values), Names: s.Names}
		}
		for i := j; i < len(s.Values); i += s.Width {
			s.Values[i] = vec.Clamp(0, c.span[0], c.span[1])
		}
	}
	return s
}

// pinPlateaus leaves no room to the values that lie exactly on a plateau: either end of
// the span if several share it, and 0 and 1 in a fraction. So pure air stays pure.
func (c *component) pinPlateaus(t *codec.Tolerance) {
	var pinned []float64
	if c.fraction {
		pinned = []float64{0, 1}
	}
	for _, end := range c.span {
		stray := c.fraction && min(math.Abs(end), math.Abs(1-end)) < 2*c.own(end) // and so no plateau of its own
		if first := slices.Index(c.values, end); !stray && slices.Contains(c.values[first+1:], end) {
			pinned = append(pinned, end)
		}
	}
	for i := 0; i < len(c.values) && len(pinned) > 0; i++ {
		if slices.Contains(pinned, c.values[i]) {
			t.Down[i], t.Up[i] = 0, 0
		}
	}
}

// A symmetric tensor is stored as xx, xy, xz, yy, yz, zz.
const symmetricWidth = 6

var (
	diagonal    = [3]int{0, 3, 5}
	offDiagonal = [3]struct{ at, row, column int }{{1, 0, 1}, {2, 0, 2}, {4, 1, 2}}
)

// Tensors that are semi-definite to within these shares of their trace count as that.
// The second is for those that were written as text.
var roundingOfTensors = [2]float64{1e-12, 1e-5}

// isSemiDefinite reports whether a + shift·I is so, by Sylvester's criterion.
func isSemiDefinite(a []float64, shift float64) bool {
	scale := max(math.Abs(a[0]), math.Abs(a[3]), math.Abs(a[5]), shift) // against overflow
	if scale == 0 {
		return a[1] == 0 && a[2] == 0 && a[4] == 0
	}
	xx, yy, zz := (a[0]+shift)/scale, (a[3]+shift)/scale, (a[5]+shift)/scale
	xy, xz, yz := a[1]/scale, a[2]/scale, a[4]/scale
	// These are the pivots of Gaussian elimination, which unlike a determinant do not cancel.
	yy, yz, zz = yy-xy*xy/xx, yz-xy*xz/xx, zz-xz*xz/xx
	return xx > 0 && yy > 0 && zz-yz*yz/yy > 0
}

func trace(a []float64) float64 { return a[0] + a[3] + a[5] }

// keepSemiDefinite narrows the limits of each semi-definite tensor A, so that any values within them are.
//
// Let dᵢ² = Aᵢᵢ, and let the correlations Aᵢⱼ/dᵢdⱼ have eigenvalues of at least λ. If the
// errors have |eᵢⱼ| ≤ ηdᵢdⱼ and eᵢᵢ ≥ (2η − λ)dᵢ², then by Gershgorin's theorem they lower
// no eigenvalue by more than λ. A tensor with λ near 0 gets its room by a diagonal that
// must rise, though by less than K, so that the integrals can be kept.
func keepSemiDefinite(s *chain.Signal, t []codec.Tolerance) {
	for cell := range len(s.Values) / s.Width {
		a := s.Values[cell*s.Width:][:s.Width]
		if !isSemiDefinite(a, roundingOfTensors[1]*trace(a)) {
			continue
		}
		var d, r [3]float64
		rise := 1.0 // the least share of its square by which a dᵢ can
		for i, at := range diagonal {
			d[i] = math.Sqrt(max(a[at], 0))
			if d[i] > 0 {
				rise = min(rise, min(t[at].Up[cell], t[at].KeptError)/a[at])
			}
		}
		if rise < 0x1p-45 || rise < 0x1p-18 && t[0].Digits == codec.Single {
			rise = 0 // which would be lost in rounding
		}
		for k, o := range offDiagonal {
			if size := d[o.row] * d[o.column]; size > 0 {
				r[k] = vec.Clamp(a[o.at]/size, -1, 1)
			}
		}
		// The eigenvalues add up to 3, so the larger two have a product of at most 9/4.
		lambda := max(1+2*r[0]*r[1]*r[2]-r[0]*r[0]-r[1]*r[1]-r[2]*r[2], 0) * 4 / 9
		eta := max(lambda, rise/2) / 4
		for i, at := range diagonal {
			t[at].Down[cell] = min(t[at].Down[cell], (lambda-2*eta)*d[i]*d[i])
		}
		for _, o := range offDiagonal {
			room := eta * d[o.row] * d[o.column]
			t[o.at].Down[cell], t[o.at].Up[cell] = min(t[o.at].Down[cell], room), min(t[o.at].Up[cell], room)
		}
	}
}
