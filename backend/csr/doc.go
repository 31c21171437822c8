// Package csr is the default backend: compressed sparse storage whose memory
// and time follow the number of entries.
//
// Importing the package registers it as "csr". It exchanges matrices with
// github.com/james-bowman/sparse through [FromSparse] and [ToSparse].
// Elimination runs in a pooled workspace of its own, indexed by rows and by
// columns, that is built on first use.
package csr
