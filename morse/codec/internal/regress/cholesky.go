package regress

import "math"

// Dot returns the sum of the products of a and the start of b, added from left to right.
func Dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, v := range a {
		sum += float64(v * b[i])
	}
	return sum
}

// Factorize overwrites the lower triangle of the n×n matrix a, stored by rows,
// with its Cholesky factor L, whose diagonal it stores as reciprocals. A row
// that depends on the earlier ones gets a zero there, and is left out of solves.
func Factorize(a []float64, n int) {
	const dependent = 1e-13
	for j := range n {
		// Lⱼⱼ² = aⱼⱼ − Σₖ Lⱼₖ², and below it Lᵢⱼ = (aᵢⱼ − Σₖ LᵢₖLⱼₖ)/Lⱼⱼ, for k < j.
		// Going by columns makes the sums of one step independent of each other.
		pivot := a[j*n:][:j+1]
		rest := pivot[j] - Dot(pivot[:j], pivot)
		if rest > dependent*pivot[j] {
			pivot[j] = 1 / math.Sqrt(rest)
		} else {
			pivot[j] = 0
		}
		for i := j + 1; i < n; i++ {
			row := a[i*n:][:j+1]
			row[j] = float64((row[j] - Dot(row[:j], pivot)) * pivot[j])
		}
	}
}

// Solve overwrites x with (LLᵀ)⁻¹x, for l from [Factorize].
func Solve(l, x []float64) {
	n := len(x)
	for i := range n {
		x[i] = float64((x[i] - Dot(x[:i], l[i*n:])) * l[i*n+i])
	}
	for i := n - 1; i >= 0; i-- {
		x[i] = float64(x[i] * l[i*n+i])
		for j, v := range l[i*n : i*n+i] {
			x[j] -= float64(v * x[i])
		}
	}
}
