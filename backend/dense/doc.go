// Package dense is the backend that stores an operator as one gonum matrix.
// It suits small complexes and those that fill in completely, and serves as a
// plain reference for the others.
//
// It solves linear systems by gonum's LU and Cholesky factorizations, up to
// 4,096 unknowns, and leaves larger ones to Morsel's own solvers. An operator
// may have up to 2²⁷ entries, which take 1 GiB.
//
// Importing the package registers it as "dense".
package dense
