package geometry

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// leastPenalty keeps the matrix definite where a dual cell has no size. It is a
// share of what each carrier would get if all were alike.
const leastPenalty = 0.1

// mimetic fills in the mass matrix of a polygon or polyhedron T, for forms on
// its edges or faces. Let P take a cochain to its mean vector, N take a constant
// vector to its cochain, and D hold the size of each dual cell over that of its
// carrier. The matrix is
//
//	|T| PᵀP + (I − NP)ᵀ D (I − NP).
//
// The first term is exact for constant fields, and the second weighs the rest.
func (e *element) mimetic() {
	k, size := len(e.carriers), e.size(e.cell)
	duals := e.dualSpans()
	penalties := make([]float64, k)
	for f, carrier := range e.carriers {
		own := length(e.span[e.n][carrier])
		penalties[f] = max(length(duals[f]), leastPenalty*size/own/float64(k)) / own
	}
	means := e.meansOf(duals)
	for i := range k {
		for j := range i + 1 {
			e.mass[i*k+j] = size * dot(means[i], means[j])
		}
	}
	rest := make([]float64, k) // a row of I − NP
	for f, carrier := range e.carriers {
		for i := range rest {
			rest[i] = -dot(e.span[e.n][carrier], means[i])
		}
		rest[f]++
		for i := range k {
			for j := range i + 1 {
				e.mass[i*k+j] += float64(penalties[f] * rest[i] * rest[j])
			}
		}
	}
}

// dualSpans returns, for each carrier, the piece of its barycentric dual cell
// that lies in the element, as a vector that points the carrier's way.
func (e *element) dualSpans() []r3.Vec {
	e.values = zeroed(e.values, len(e.carriers))
	duals, centre := e.values, e.centre[e.degree][e.index]
	if e.degree == 1 {
		duals[0] = unit(e.span[1][e.index])
		return duals
	}
	faces, signs := e.faces(e.cell)
	for p, f := range faces {
		arm := r3.Sub(e.centre[e.degree-1][f], centre)
		if e.degree == 2 {
			duals[p] = scale(signs[p], cross(unit(e.span[2][e.index]), arm))
			continue
		}
		outward := signs[p] * math.Copysign(1, e.volume[e.index])
		if e.n == 2 {
			duals[p] = scale(outward, arm)
			continue
		}
		edges, turns := e.faces(cell{2, int(f)})
		for q, edge := range edges {
			i, _ := slices.BinarySearch(e.carriers, edge)
			triangle := cross(arm, r3.Sub(e.centre[1][edge], centre))
			duals[i] = addScaled(duals[i], outward*turns[q]/2, triangle)
		}
	}
	return duals
}

// meansOf turns the dual spans into the columns of P, the mean of each form over
// the element. On a simplex those are the means of the Whitney forms.
//
// P is G⁻¹ times the dual spans, with G = Σ dual spanᵀ, so that PN = I. By
// Stokes's theorem G is |T| I, unless T is a solid with warped faces.
func (e *element) meansOf(duals []r3.Vec) []r3.Vec {
	if e.degree < maxDim {
		for i, dual := range duals {
			duals[i] = scale(1/e.size(e.cell), dual)
		}
		return duals
	}
	var columns [3]r3.Vec // of G
	for i, carrier := range e.carriers {
		span := e.span[e.n][carrier]
		for a, x := range [3]float64{span.X, span.Y, span.Z} {
			columns[a] = addScaled(columns[a], x, duals[i])
		}
	}
	rows := reciprocal(columns) // of G⁻¹
	for i, dual := range duals {
		duals[i] = r3.Vec{X: dot(rows[0], dual), Y: dot(rows[1], dual), Z: dot(rows[2], dual)}
	}
	return duals
}
