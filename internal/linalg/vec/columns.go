package vec

import "math"

// Column copies vector j of the k vectors in x to dst.
func Column(dst, x []float64, k, j int) {
	for i := range dst {
		dst[i] = x[i*k+j]
	}
}

// SetColumn copies x to vector j of the k vectors in dst.
func SetColumn(dst, x []float64, k, j int) {
	for i, v := range x {
		dst[i*k+j] = v
	}
}

// Scale multiplies x by a.
func Scale(x []float64, a float64) {
	for i := range x {
		x[i] *= a
	}
}

// ScaleRows sets row i of the k vectors in dst to factors[i] times that of x.
func ScaleRows(dst, factors, x []float64, k int) {
	if k == 1 {
		for i, f := range factors {
			dst[i] = f * x[i]
		}
		return
	}
	for i, f := range factors {
		for p := i * k; p < (i+1)*k; p++ {
			dst[p] = f * x[p]
		}
	}
}

// Magnitude returns a power of two near the largest magnitude in x, and 1 if
// x is zero. Dividing x by it is exact and makes it safe to square. The result
// is NaN if a value is not finite.
func Magnitude(x []float64) float64 {
	const exponent = 0x7ff << 52
	var largest uint64
	for _, v := range x {
		largest = max(largest, math.Float64bits(v)<<1)
	}
	bits := largest >> 1 & exponent
	switch {
	case largest == 0:
		return 1
	case bits == exponent:
		return math.NaN()
	default:
		return min(max(math.Float64frombits(bits), 0x1p-1022), 0x1p1022)
	}
}
