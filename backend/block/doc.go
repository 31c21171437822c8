// Package block is the backend for cellular sheaves. It stores one dense block
// for each incidence between two cells, whatever their dimensions.
//
// Importing the package registers it as "block". The blocks lie in one pool
// whose gaps are reused, so elimination allocates only when the pool grows.
// A pair costs one block product for each block that it changes, and blocks of
// dimension 2, 3 and 4 have kernels of their own.
//
// A cell may have up to 4096 coordinates, and the blocks of one operator may
// take up to 4 GiB. An operator without block cells needs no pool, and is
// stored exactly as package csr stores it.
package block
