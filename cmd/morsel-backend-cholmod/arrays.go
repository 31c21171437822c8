//go:build cholmod && cgo

package main

// #include <stdint.h>
import "C"

// indices returns a copy of s, which is not empty, in the 64 bits that let a
// factor have more than 2³¹ entries.
func indices(s []int32) *C.int64_t {
	wide := make([]C.int64_t, len(s))
	for i, v := range s {
		wide[i] = C.int64_t(v)
	}
	return &wide[0]
}

func doubles(s []float64) *C.double { return (*C.double)(&s[0]) }

// transpose sets dst to the transpose of src, a matrix with that many columns.
// SuiteSparse has vectors one after another, and Morsel side by side.
func transpose(dst, src []float64, cols int) {
	rows := len(src) / cols
	for i := range rows {
		for j, v := range src[i*cols:][:cols] {
			dst[j*rows+i] = v
		}
	}
}
