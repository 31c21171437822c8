// Package mem helps with arrays that are far larger than the processor's
// caches and are read in no particular order.
package mem

import "unsafe"

// large is the size in bytes from which one huge page costs less than the faults
// of small ones.
const large = 256 << 10

// Make is make([]T, n) for a type without pointers. A large slice is backed by
// huge pages where the system offers them, which spares most page faults and
// most misses of the address translation cache.
func Make[T comparable](n int) []T {
	s := make([]T, n)
	var zero T
	size := uintptr(n) * unsafe.Sizeof(zero)
	if size >= large {
		adviseHuge(unsafe.Pointer(&s[0]), size)
	}
	return s
}

// Filled is like Make with every element set to v.
func Filled[T comparable](n int, v T) []T {
	s := Make[T](n)
	for i := range s {
		s[i] = v
	}
	return s
}

// Prefetch starts loading s[i] into the cache for each i in index, without
// waiting for it. An index out of range is harmless.
func Prefetch[T comparable](s []T, index []int32) {
	var zero T
	prefetch(unsafe.Pointer(unsafe.SliceData(s)), unsafe.Sizeof(zero), index)
}

// Clone returns a copy of s in storage from Make.
func Clone[T comparable](s []T) []T {
	c := Make[T](len(s))
	copy(c, s)
	return c
}

// PrefetchRows is like Prefetch for the width values from s[i*stride].
func PrefetchRows(s []float64, stride, width int, index []int32) {
	const perLine = 8
	for first := 0; first < min(width, len(s)); first += perLine {
		prefetch(unsafe.Pointer(&s[first]), uintptr(stride)*8, index)
	}
}
