// Package sweep finds the Morse matching that an order of the cells induces.
//
// A signal lives on the rows of a matrix D whose columns span the changes that
// are allowed, and every allowed change is orthogonal to the columns of a matrix
// C of conservation laws. For edges these are the boundaries of triangles and
// the net flows at vertices. Sweeping through the rows, as persistent homology
// sweeps through a filtration (Edelsbrunner, Letscher and Zomorodian,
// "Topological persistence and simplification", 2002), pairs each row with
//
//   - a column of D that starts there, so that the row can be changed without
//     touching an earlier one, or
//   - a column of C that ends there, so that the row follows from earlier ones.
//
// The rows that are left are critical.
package sweep

// maxEntries is the length beyond which a column is passed over. That bounds the
// work for a row, and at worst leaves a row critical.
const maxEntries = 96
