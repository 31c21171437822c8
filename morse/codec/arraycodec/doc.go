// Package arraycodec compresses arrays with a bound on the error of every
// element, in the array's own type and without building its grid.
//
// It takes the limits of package codec. On a grid, keeping the cocycles of a
// signal on the vertices is keeping its sum, and keeping its cycles is keeping
// every value within the kept error. NaN, infinities and fill values are gaps:
// they come back bit for bit, and count in no range and no sum.
//
// The method is multilevel interpolation as in SZ3 (Zhao et al., ICDE 2021), with
// weights that are learned from the decoded values. Its bytes decode to the same
// bits on every architecture. Package archive stores them with the array's shape and type.
package arraycodec
