// Package foam reads the meshes of OpenFOAM, and reads and writes its fields.
//
// It takes the files of openfoam.com, openfoam.org and foam-extend: text or
// binary, gzipped or not, with labels and scalars of 32 or 64 bits in either byte
// order. [Case.FindMesh] finds the mesh of a field, and [SplitCollated] the
// subdomains in a collated file.
//
// A [Mesh] of any polyhedra is a complex of dimension 3 whose points, faces and
// cells keep OpenFOAM's numbers. A face points out of its owner, so a face flux
// is a signal of degree 2, and ∂₃ᵀ gives the net flux out of each cell.
//
// A [Field] is a signal and a frame. The frame is all else that the file says,
// in a few bytes, and [Mesh.WriteField] joins it with new values.
//
// Directives such as #include are kept but not followed, so the values must be in
// the file itself, as every solver writes them.
package foam
