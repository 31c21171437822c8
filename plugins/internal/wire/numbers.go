package wire

import (
	"encoding/binary"
	"unsafe"

	"github.com/morsel/morsel/backend"
)

// An element is a type whose memory is its encoding on a little-endian machine.
type element interface {
	int32 | float64 | backend.Pair
}

var littleEndian = binary.NativeEndian.Uint16([]byte{1, 0}) == 1

func put[T element](a *Arrays, s []T) {
	var zero T
	array := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(zero)))
	if !littleEndian {
		array, _ = binary.Append(nil, binary.LittleEndian, s) // elements have a fixed size
	}
	a.list = append(a.list, array)
}

func take[T element](a *Arrays) []T {
	if len(a.list) == 0 {
		a.fail("too few arrays")
	}
	if a.err != nil {
		return nil
	}
	var zero T
	array, size := a.list[0], int(unsafe.Sizeof(zero))
	a.list = a.list[1:]
	if len(array)%size != 0 {
		a.fail("array of %d bytes with elements of %d", len(array), size)
	}
	if len(array) == 0 || a.err != nil {
		return nil
	}
	p := unsafe.Pointer(unsafe.SliceData(array))
	if uintptr(p)%unsafe.Alignof(zero) != 0 || !littleEndian {
		s := make([]T, len(array)/size)
		_, _ = binary.Decode(array, binary.LittleEndian, s) // the sizes agree
		return s
	}
	return unsafe.Slice((*T)(p), len(array)/size)
}

// PutInts appends an i32 array.
func (a *Arrays) PutInts(s []int32) { put(a, s) }

// Ints takes an i32 array.
func (a *Arrays) Ints() []int32 { return take[int32](a) }

// PutPairs appends pairs as an i32 array.
func (a *Arrays) PutPairs(s []backend.Pair) { put(a, s) }

// Pairs takes an i32 array as pairs.
func (a *Arrays) Pairs() []backend.Pair { return take[backend.Pair](a) }

// PutFloats appends an f64 array.
func (a *Arrays) PutFloats(s []float64) { put(a, s) }

// OptionalFloats takes an f64 array of n numbers, or an empty one as nil.
func (a *Arrays) OptionalFloats(n int) []float64 {
	if a.More() && len(a.list[0]) == 0 {
		n = 0
	}
	return a.Floats(n)
}

// Floats takes an f64 array of n numbers.
func (a *Arrays) Floats(n int) []float64 {
	s := take[float64](a)
	if len(s) != n {
		a.fail("%d numbers instead of %d", len(s), n)
		return nil
	}
	return s
}
