// Package sheaf holds cellular sheaves, and presents them as the chain
// complexes that packages hodge and morse work on.
//
// # Conventions
//
// A sheaf gives each cell of a regular cell complex a stalk, a real vector
// space of any dimension with an inner product. It gives each face τ of a cell
// σ a restriction F(τ→σ) from the stalk of τ to that of σ. The coboundary is
//
//	(δx)(σ) = Σ [σ:τ] F(τ→σ) x(τ),
//
// summed over the faces of σ with their incidence signs, and the restrictions
// must commute, so that δδ = 0. The boundary of [Sheaf.Complex] is the adjoint
// ∂ = δ†, which is the transpose where the inner products are the standard ones.
//
// A signal of degree n lists the coordinates of the stalks of the n-cells, cell
// after cell, in the order in which the cells were given.
//
// # Making a sheaf
//
// [New] takes cells and maps, and [ReadFile] takes JSON or a g2o pose graph.
// [Constant] and [Connection] build on an ordinary complex. [Flat], [Noisy],
// [Random] and [Mobius] make examples, and [Options] admit maps that were
// rounded. Sheaves never change once made, and are safe for concurrent use.
package sheaf
