// Package hodge computes Laplacians, Hodge decompositions and Hodge bases of
// based chain complexes, with any inner products and with cells of any
// dimension.
//
// # Conventions
//
// With Wₙ the inner product of degree n, the adjoint of the boundary is
// ∂ₙ† = Wₙ⁻¹ ∂ₙᵀ Wₙ₋₁. The Laplacian Δₙ is the sum of its down part ∂ₙ†∂ₙ and
// its up part ∂ₙ₊₁∂ₙ₊₁†. Each degree is the orthogonal sum of
//
//	gradient  Im ∂ₙ†
//	harmonic  Ker Δₙ
//	curl      Im ∂ₙ₊₁
//
// The names come from flows on edges, and are used in every degree. So on
// vertices, what is not harmonic is curl. Norms and orthogonality are always
// those of the degree's inner product. A degree without cells is ordinary.
//
// # Methods and sizes
//
// A [Solver] splits signals and finds harmonic bases by sparse least squares,
// on [Options.Backend] if that solves linear systems. The package's own
// solvers use multigrid where the boundary is like a graph's, as on the
// vertices and the top cells of a mesh, and take near-linear time there.
// Elsewhere they use conjugate gradients or a sparse Cholesky factor, whichever
// is estimated to cost less. On a mesh without holes, and on a volume with a mass
// matrix, one solve gives all three parts.
//
// The error of a part can reach the tolerance times the condition number of the
// weighted boundary. A solve that rounding stops short of the tolerance
// succeeds, and [Decomposition.Warnings] says so if a weak direction was left
// in the harmonic part. Any other that misses it fails with [ErrConvergence].
// Very uneven weights can hide such a direction from the residual, so they are
// also tried on a signal whose parts are known.
//
// [Laplacian.Lowest] finds the low end of a spectrum, also by sparse methods.
// [NewBasis] finds all of it by dense singular value decompositions, up to
// [MaxDense] coordinates in a degree.
package hodge
