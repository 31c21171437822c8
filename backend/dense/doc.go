// Package dense is the backend that stores an operator as one gonum matrix.
// It suits small complexes and those that fill in completely, and serves as a
// plain reference for the others.
//
// Importing the package registers it as "dense".
package dense
