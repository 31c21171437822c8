// Package morsel is the root of Morsel, which compresses signals on chain
// complexes by discrete Morse theory and keeps a chosen part of their Hodge
// decomposition exactly. It exports nothing itself.
//
// Build a complex with package chain or read one with chain/format, choose a
// backend such as backend/csr, and compress with package morse, or within a bound
// on each value with morse/codec. Package hodge decomposes signals, sheaf builds
// cellular sheaves, and archive stores results.
package morsel
