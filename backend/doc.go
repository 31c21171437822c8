// Package backend defines how a boundary operator is stored while cells are
// paired away, and keeps the registry of implementations.
//
// # Conventions
//
// An operator maps upper cells, its columns, to lower cells, its rows. A cell
// spans a run of consecutive coordinates, as told by a [Layout]: one for an
// ordinary complex, and any number, zero included, for a sheaf. The block of a
// lower and an upper cell has a row for each coordinate of the lower cell and
// is stored row by row, whichever side it is read from.
//
// Cells keep their positions for the life of an [Operator]. An eliminated cell
// has no faces and no cofaces, and is a face or coface of no other cell.
//
// A set of k vectors is one slice with the k values of each coordinate side by
// side, like the data of a gonum matrix with k columns.
//
// # Writing a backend
//
// A [Backend] need only store scalars: [Open] supplies block cells on top of
// it. Faster paths are the optional interfaces [Blocker], [Limiter],
// [Prefetcher], [Factorizer], [Runner] and [Solver]. Package backendtest checks
// an implementation against this contract, and package plugins serves one from
// a separate process.
package backend
