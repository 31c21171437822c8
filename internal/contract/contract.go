// Package contract holds the argument checks that all operators share.
package contract

import (
	"errors"
	"fmt"
)

// ErrClosed reports the use of an operator after Close.
var ErrClosed = errors.New("operator is closed")

// Cells returns an error unless every cell is one of n.
func Cells(cells []int32, n int) error {
	for _, c := range cells {
		if uint(c) >= uint(n) {
			return fmt.Errorf("cell %d is out of range: there are %d", c, n)
		}
	}
	return nil
}

// Pair returns an error unless the cells are among uppers and lowers.
func Pair(upper, lower int32, uppers, lowers int) error {
	if uint(upper) >= uint(uppers) || uint(lower) >= uint(lowers) {
		return fmt.Errorf("pair (%d, %d) is out of range: there are %d upper and %d lower cells", upper, lower, uppers, lowers)
	}
	return nil
}

// Product returns an error unless dst and x fit a product with k vectors.
func Product(dst, x []float64, k, rows, cols int, transpose bool) error {
	if transpose {
		rows, cols = cols, rows
	}
	if k < 1 || len(dst) != rows*k || len(x) != cols*k {
		return fmt.Errorf("%d values to %d is no product of a %d×%d matrix with %d vectors", len(x), len(dst), rows, cols, k)
	}
	return nil
}
