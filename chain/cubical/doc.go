// Package cubical builds the cubical complex of a grid of any dimension.
//
// The vertices are the entries of an array in row-major order, the last axis
// running fastest, so the pixels of an image or the values of an array are a
// signal of degree 0 as they stand. Neighbours along an axis are joined by an
// edge, and squares and cubes fill in.
//
// The cells of a degree are ordered lexicographically by their sorted vertices.
// A cell is the product of its edges at its least vertex, fastest axis first.
// Up to dimension 3, this is the order and orientation of package polyhedral.
// A cell lists the vertices of its bottom face and then those of its top face,
// except that a square lists them around its boundary.
//
// The cells may together have 2³⁰ corners, which admits 10,000² pixels and 256³
// voxels. Above four dimensions, they may have 2²⁵ plus 1024 for each vertex.
package cubical
