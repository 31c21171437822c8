// Package alpha builds the Delaunay triangulation and the alpha complexes of
// points in the plane.
//
// The alpha complex of radius r is the part of the Delaunay triangulation that
// has the shape of the union of the discs of radius r around the points. It is
// a simplicial complex, in the order and orientation of package simplicial, and
// its vertex i is point i.
//
// The triangulation rests on exact signs, so any finite points will do. Where
// four or more lie on a circle, one of the valid triangulations is chosen, the
// same in every run. Points on one line give a path. A point that repeats an
// earlier one hangs on it by a single edge, which leaves the homology as it is.
package alpha
