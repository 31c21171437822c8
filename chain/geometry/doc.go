// Package geometry gives the cochains of a mesh their meaning in space: inner
// products that stand for ∫ u·v, and the way between vector fields and cochains.
//
// A cochain of degree k holds the integrals of a k-form over the k-cells: values
// at vertices, circulations along edges, fluxes through faces and amounts in
// solids. The inner products are meant for the [chain.Complex.Dual].
//
// A mesh has cells up to degree 3 and a place for each vertex. It may be planar,
// a surface in space or a volume, and its cells may be any polygons and
// polyhedra. Its elements are the cells that are no other cell's face. Each
// element adds its own mass matrix, in its own dimension, so a vertex that no
// cell uses has weight 1.
//
// # Inner products
//
// On a simplex, the matrix is that of the Whitney forms, which are the lowest
// Lagrange, Nédélec and Raviart–Thomas elements. On other elements it is the
// mimetic finite-difference matrix, which is exact for constant fields. On
// rectangles and boxes that is the diagonal matrix of finite volumes and of
// Yee's scheme: the size of the dual cell over that of the cell.
package geometry
