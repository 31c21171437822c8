package geometry

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// whitney fills in the mass matrix of a simplex T of dimension d. Whitney forms
// are linear, and for linear u and v with the values uᵢ and vᵢ at the vertices,
//
//	∫ u·v = |T| (Σ uᵢ·vᵢ + Σ uᵢ · Σ vᵢ) / ((d+1)(d+2)).
func (e *element) whitney() {
	k, corners := len(e.carriers), len(e.vertices)
	gradients := e.barycentricGradients()
	width := corners + 1 // the values at the vertices, and their sum
	e.values = zeroed(e.values, k*width)
	for i, carrier := range e.carriers {
		u := e.values[i*width:][:width]
		e.whitneyForm(u, carrier, gradients)
		for _, value := range u[:corners] {
			u[corners] = r3.Add(u[corners], value)
		}
	}
	factor := e.size(e.cell) / float64(corners*(corners+1))
	for i := range k {
		for j := range i + 1 {
			for p := range width {
				e.mass[i*k+j] += float64(factor * dot(e.values[i*width+p], e.values[j*width+p]))
			}
		}
	}
}

// whitneyForm sets u to the values of a carrier's form at the vertices.
func (e *element) whitneyForm(u []r3.Vec, carrier int32, gradients [maxDim + 1]r3.Vec) {
	switch e.n {
	case 0: // the barycentric coordinate λ, as the first component
		u[slices.Index(e.vertices, carrier)].X = 1
	case 1: // λ_tail ∇λ_head − λ_head ∇λ_tail
		tail, head := slices.Index(e.vertices, e.ends[carrier][0]), slices.Index(e.vertices, e.ends[carrier][1])
		u[tail], u[head] = gradients[head], scale(-1, gradients[tail])
	case 2: // x − apex, scaled to a flux of 1 through the face opposite the apex
		var buffer [6]int32
		base := e.closure(buffer[:0], cell{2, int(carrier)}, 0)
		opposite := slices.IndexFunc(e.vertices, func(v int32) bool { return !slices.Contains(base, v) })
		apex := e.centre[0][e.vertices[opposite]]
		flux := dot(r3.Sub(e.centre[2][carrier], apex), e.span[2][carrier])
		for p, v := range e.vertices {
			u[p] = scale(1/flux, r3.Sub(e.centre[0][v], apex))
		}
	}
}

// barycentricGradients returns ∇λ for each vertex, where the forms need them.
func (e *element) barycentricGradients() (gradients [maxDim + 1]r3.Vec) {
	if e.n != 1 {
		return gradients
	}
	var sides [3]r3.Vec
	for p, v := range e.vertices[1:] {
		sides[p] = r3.Sub(e.centre[0][v], e.centre[0][e.vertices[0]])
	}
	if e.degree == 2 {
		sides[2] = unit(e.span[2][e.index])
	}
	dual := reciprocal(sides)
	for p, gradient := range dual[:e.degree] {
		gradients[p+1] = gradient
		gradients[0] = r3.Sub(gradients[0], gradient)
	}
	return gradients
}
