// Package csr is the default backend: compressed sparse storage whose memory
// and time follow the number of entries. Importing the package registers it
// as "csr".
//
// # Storage
//
// An operator ∂ is kept in up to three forms, each built on first use:
//
//   - The compressed columns of a [backend.Matrix], which it is opened with
//     and exports.
//   - A CSR matrix of github.com/james-bowman/sparse that holds ∂ᵀ and shares
//     the values of the first form. Every product runs on that package's
//     kernels, those of the conjugate gradients too.
//   - For elimination, a workspace in which each entry is linked between its
//     row and its column, since a compressed matrix cannot take new entries.
//
// Cholesky factors and multigrid start from the first form; see
// [Backend.Factor]. [FromSparse] and [ToSparse] exchange matrices with the
// sparse package.
package csr
