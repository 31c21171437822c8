// Package morse reduces chain complexes, and compresses the signals on them, by
// algebraic discrete Morse theory.
//
// All work starts from an [Engine], which names the backend to compute on.
// [Engine.Compress] and [Engine.Reconstruct] are the short path.
//
// # Conventions
//
// A [Pair] joins an upper cell α with a face β whose block ∂[β,α] can be
// inverted. A [Matching] is a sequence of pairs, each valid in the complex that
// the earlier ones leave. Cells in no pair are critical, and keep their order.
//
// A matching gives a [Retraction]: chain maps Ψ onto the complex of critical
// cells and Φ back, with ΨΦ = 1, and a homotopy h with ΦΨ − 1 = ∂h + h∂. These
// depend only on the sets A and B of upper and lower cells in each degree:
// h is −∂[B,A]⁻¹ from B to A and zero elsewhere. The reduced complex has the
// inner product restricted to its cells.
//
// A signal s of degree n is compressed to Ψs by pairing n-cells with
// (n+1)-cells. Its reconstruction ΦΨs differs from it by a boundary, so its
// gradient and harmonic parts are kept. The dual mode pairs n-cells with
// (n−1)-cells and uses the adjoints, Φ†s and Ψ†Φ†s, which keeps the curl and
// harmonic parts. The loss is the norm of the difference, and for a set of
// signals the sum of those norms.
//
// Cells of a sheaf are paired whole where a block is square and well
// conditioned. What is left is split into coordinates, and elimination with
// pivoting then reveals the rank of each block. Signals never leave the
// user's basis.
//
// The theory is that of S. Ebli, C. Hacker and K. Maggs, "Morse Theoretic
// Signal Compression and Reconstruction on Chain Complexes".
package morse
