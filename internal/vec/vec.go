// Package vec holds the vector kernels behind products with many signals.
package vec

// Axpy adds a times x to dst, which has the same length.
func Axpy(dst []float64, a float64, x []float64) {
	for i, v := range x {
		dst[i] += a * v
	}
}
