// Package chain holds based chain complexes over the reals, their inner
// products and the signals on them.
//
// Degree n of a [Complex] is a list of cells, each of which spans a run of
// coordinates: one for a mesh or a network, and the stalk's dimension for a
// sheaf. The boundary ∂ₙ has a column for each coordinate of degree n and a row
// for each of degree n−1. A degree outside 0 to Dim is empty, not an error.
//
// Complexes and inner products never change once made, and are safe for
// concurrent use. Slices and matrices that they return share their storage and
// must not be changed.
//
// The subpackages build complexes from simplices, polygons, grids and points,
// and read them from files.
package chain
