package geometry

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// An error-bounded archive decodes only under the same bits of its inner product.
// Go may fuse a product into the sum that follows it, on some processors and not
// on others, unless the product is converted. So these stand in for those of
// package r3, and every other product that goes into a mass matrix is converted too.

func scale(a float64, v r3.Vec) r3.Vec {
	return r3.Vec{X: float64(a * v.X), Y: float64(a * v.Y), Z: float64(a * v.Z)}
}

// addScaled returns u + a·v.
func addScaled(u r3.Vec, a float64, v r3.Vec) r3.Vec { return r3.Add(u, scale(a, v)) }

func dot(u, v r3.Vec) float64 { return float64(u.X*v.X) + float64(u.Y*v.Y) + float64(u.Z*v.Z) }

func cross(u, v r3.Vec) r3.Vec {
	return r3.Vec{
		X: float64(u.Y*v.Z) - float64(u.Z*v.Y),
		Y: float64(u.Z*v.X) - float64(u.X*v.Z),
		Z: float64(u.X*v.Y) - float64(u.Y*v.X),
	}
}

func length(v r3.Vec) float64 { return math.Sqrt(dot(v, v)) }

func unit(v r3.Vec) r3.Vec { return scale(1/length(v), v) }

func mean(points []r3.Vec, among []int32) r3.Vec {
	var sum r3.Vec
	for _, i := range among {
		sum = r3.Add(sum, points[i])
	}
	return scale(1/float64(len(among)), sum)
}

// reciprocal returns the base whose vector i has the product 1 with vector i of
// the given base, and 0 with the others.
func reciprocal(base [3]r3.Vec) (dual [3]r3.Vec) {
	for i := range base {
		normal := cross(base[(i+1)%3], base[(i+2)%3])
		dual[i] = scale(1/dot(normal, base[i]), normal)
	}
	return dual
}
