// Package array holds arrays of numbers as NumPy does: bytes with a type, a
// shape and an order. An array is a signal on the vertices of a grid, which
// package cubical builds where it is needed.
package array

import (
	"fmt"
	"slices"

	"github.com/morsel/morsel/internal/sys/mem"
)

// An Array has an element for each index within its shape.
type Array struct {
	Type  Type
	Shape []int

	// Fortran means that the first axis runs fastest in Data, and not the last.
	Fortran bool
	Data    []byte

	// Names is nil, or has the name of the signal. Several names make a signal
	// of each index of the last axis, like the colours of an image.
	Names []string
}

// Len returns the number of elements that the shape calls for, or −1 if it has
// a negative length or over 2⁴⁰ elements.
func (a *Array) Len() int {
	n := 1.0
	for _, length := range a.Shape {
		if n *= float64(length); length < 0 || n > 1<<40 {
			return -1
		}
	}
	return int(n)
}

// Check returns an error unless the fields of a agree. The other methods need that.
func (a *Array) Check() error {
	switch {
	case a.Type.Size() == 0:
		return fmt.Errorf("the array's type %q is not boolean, integer or a float of up to 64 bits", a.Type)
	case a.Len()*a.Type.Size() != len(a.Data):
		return fmt.Errorf("an array of shape %v and type %v does not take %d bytes", a.Shape, a.Type, len(a.Data))
	case len(a.Names) > 1 && (a.Fortran || len(a.Shape) == 0 || a.Shape[len(a.Shape)-1] != len(a.Names)):
		return fmt.Errorf("the array's %d names need a last axis of that length, which runs fastest", len(a.Names))
	}
	return nil
}

// Grid returns the shape of the grid on which a holds signals, and their number.
func (a *Array) Grid() (shape []int, width int) {
	if len(a.Names) > 1 {
		return a.Shape[:len(a.Shape)-1], len(a.Names)
	}
	return a.Shape, 1
}

// Bits returns the bits of the element at position i of Data. Those of a signed
// integer are its two's complement in 64 bits.
func (a *Array) Bits(i int) (bits uint64) {
	size := a.Type.Size()
	for k, b := range a.Data[i*size:][:size] {
		bits |= uint64(b) << a.Type.shift(k, size)
	}
	if unused := 64 - 8*size; a.Type.Kind() == 'i' {
		return uint64(int64(bits<<unused) >> unused)
	}
	return bits
}

// SetBits is the inverse of [Array.Bits].
func (a *Array) SetBits(i int, bits uint64) {
	size := a.Type.Size()
	for k := range size {
		a.Data[i*size+k] = byte(bits >> a.Type.shift(k, size))
	}
}

// Values returns the elements with the last axis running fastest. Integers
// beyond 2⁵³ are rounded.
func (a *Array) Values() []float64 {
	values := mem.Make[float64](a.Len())
	if !a.Fortran {
		for i := range values {
			values[i] = a.Type.Value(a.Bits(i))
		}
		return values
	}
	index, strides, stride := make([]int, len(a.Shape)), make([]int, len(a.Shape)), 1
	for axis, n := range a.Shape {
		strides[axis], stride = stride, stride*n
	}
	position := 0
	for i := range values {
		values[i] = a.Type.Value(a.Bits(position))
		for axis, n := range slices.Backward(a.Shape) {
			index[axis]++
			if index[axis] < n {
				position += strides[axis]
				break
			}
			index[axis], position = 0, position-(n-1)*strides[axis]
		}
	}
	return values
}
