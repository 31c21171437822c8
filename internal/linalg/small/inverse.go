package small

import "math"

// Quick sets v.Inverse, and nothing else, to the inverse of the n×n block a.
// It returns the reciprocal of the inverse's largest magnitude, which is within
// a factor n of the smallest singular value of a, or zero if a is singular.
// Blocks up to 3×3 use Cramer's rule, which suits well-conditioned blocks only.
func (v *Inverter) Quick(a []float64, n int) float64 {
	if n < 1 || n > 3 {
		smallest, _ := v.Invert(a, n)
		if smallest == 0 {
			return 0
		}
		return 1 / MaxAbs(v.Inverse)
	}
	if cap(v.Inverse) < 9 {
		v.Inverse = make([]float64, 9)
	}
	v.Inverse = v.Inverse[:n*n]
	inv := v.Inverse
	var det float64
	switch n {
	case 1:
		inv[0], det = 1, a[0]
	case 2:
		inv[0], inv[1], inv[2], inv[3] = a[3], -a[1], -a[2], a[0]
		det = a[0]*a[3] - a[1]*a[2]
	case 3:
		a, inv := (*[9]float64)(a), (*[9]float64)(inv)
		inv[0], inv[1], inv[2] = a[4]*a[8]-a[5]*a[7], a[2]*a[7]-a[1]*a[8], a[1]*a[5]-a[2]*a[4]
		inv[3], inv[4], inv[5] = a[5]*a[6]-a[3]*a[8], a[0]*a[8]-a[2]*a[6], a[2]*a[3]-a[0]*a[5]
		inv[6], inv[7], inv[8] = a[3]*a[7]-a[4]*a[6], a[1]*a[6]-a[0]*a[7], a[0]*a[4]-a[1]*a[3]
		det = a[0]*inv[0] + a[1]*inv[3] + a[2]*inv[6]
	}
	largest := MaxAbs(inv)
	// The adjugate of a 3×3 block of rank one is rounding residue, and so is
	// any quotient by it.
	const leastAdjugate = 1e-4
	size := MaxAbs(a[:n*n])
	if det == 0 || n == 3 && largest < leastAdjugate*size*size {
		return 0
	}
	scale := 1 / det
	for i := range inv {
		inv[i] *= scale
	}
	return math.Abs(det) / largest
}
