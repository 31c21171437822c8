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
