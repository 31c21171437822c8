package predict

import "math"

// A Vector is a place or a direction in space.
type Vector [3]float64

// Dot returns the scalar product of a and b.
func (a *Vector) Dot(b *Vector) float64 {
	return float64(a[0]*b[0]) + float64(a[1]*b[1]) + float64(a[2]*b[2])
}

// Length returns the Euclidean length of a.
func (a *Vector) Length() float64 { return math.Sqrt(a.Dot(a)) }

// Add adds f·b to a.
func (a *Vector) Add(f float64, b *Vector) {
	a[0] += float64(f * b[0])
	a[1] += float64(f * b[1])
	a[2] += float64(f * b[2])
}

// Minus returns a − b.
func (a *Vector) Minus(b *Vector) Vector { return Vector{a[0] - b[0], a[1] - b[1], a[2] - b[2]} }

// Cross returns the vector product of a and b.
func (a *Vector) Cross(b *Vector) Vector {
	return Vector{
		float64(a[1]*b[2]) - float64(a[2]*b[1]),
		float64(a[2]*b[0]) - float64(a[0]*b[2]),
		float64(a[0]*b[1]) - float64(a[1]*b[0]),
	}
}

func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, v := range a {
		sum += float64(v * b[i])
	}
	return sum
}

// factorize overwrites the lower triangle of the n×n matrix a, stored by rows,
// with its Cholesky factor L, whose diagonal it stores as reciprocals. A row
// that depends on the earlier ones gets a zero there, and is left out of solves.
func factorize(a []float64, n int) {
	const dependent = 1e-13
	for i := range n {
		row := a[i*n : i*n+i+1]
		for j := range i {
			row[j] = float64((row[j] - dot(row[:j], a[j*n:])) * a[j*n+j])
		}
		rest := row[i] - dot(row[:i], row)
		if rest > dependent*row[i] {
			row[i] = 1 / math.Sqrt(rest)
		} else {
			row[i] = 0
		}
	}
}

// solve overwrites x with (LLᵀ)⁻¹x, for l from factorize.
func solve(l, x []float64) {
	n := len(x)
	for i := range n {
		x[i] = float64((x[i] - dot(x[:i], l[i*n:])) * l[i*n+i])
	}
	for i := n - 1; i >= 0; i-- {
		x[i] = float64(x[i] * l[i*n+i])
		for j, v := range l[i*n : i*n+i] {
			x[j] -= float64(v * x[i])
		}
	}
}
