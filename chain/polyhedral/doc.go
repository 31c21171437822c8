// Package polyhedral builds complexes from meshes of points, segments,
// polygons, tetrahedra, pyramids, prisms and hexahedra, in any mixture. Each
// element is a cell in its own right, and missing faces are added. A mesh need
// not be a manifold or connected.
//
// # Order and orientation
//
// The cells of a degree are ordered lexicographically by their sorted vertices.
// Polygons on the same vertices follow the order of their vertex lists, and
// solids that of their faces.
//
// An edge runs from its lower vertex to its higher. A polygon starts at its
// least vertex and goes on to the lesser of that vertex's neighbours. A solid
// is oriented so that its first face in cell order has a negative coefficient.
// On simplices, all of this agrees with package simplicial. An [Index] tells
// which cell an element became, and whether its orientation was reversed.
//
// # Repeated and degenerate elements
//
// An element that is listed twice counts once, from whichever vertex and in
// whichever direction. An element with repeated vertices is what it collapses
// to: the quadrilateral a b c c is a triangle, the triangle a a b is an edge,
// and a hexahedron may be a prism. A polygon may pass through a vertex or along
// an edge twice, as one with a hole does.
package polyhedral
