// Package array holds arrays of numbers as NumPy does: bytes with a type, a
// shape and an order. An array is a signal on the vertices of a grid, which
// package cubical builds where it is needed.
package array

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/sys/mem"
)

// MaxAxes is the most axes that an array may have, as in NumPy.
const MaxAxes = 64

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
		n *= float64(length)
		if length < 0 || n > 1<<40 {
			return -1
		}
	}
	return int(n)
}

// Check returns an error unless the fields of a agree. The methods that read Data need that.
func (a *Array) Check() error {
	err := a.CheckLayout()
	if err == nil && a.Len()*a.Type.Size() != len(a.Data) {
		return fmt.Errorf("the array %v takes %d bytes, not %d", a, a.Len()*a.Type.Size(), len(a.Data))
	}
	return err
}

// CheckLayout is [Array.Check] for all but Data.
func (a *Array) CheckLayout() error {
	switch {
	case a.Type.Size() == 0:
		return fmt.Errorf("the array's type %q is not boolean, integer or a float of up to 64 bits", a.Type)
	case a.Len() < 0 || len(a.Shape) > MaxAxes:
		return fmt.Errorf("the array's shape %v is not valid", a.Shape)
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
func (a *Array) Bits(i int) uint64 {
	size := a.Type.size()
	var word uint64
	if element := a.Data[i*size:]; len(element) >= 8 {
		word = binary.LittleEndian.Uint64(element)
	} else {
		word = binary.LittleEndian.Uint64(append(slices.Clip(element), make([]byte, 8)...))
	}
	// Bring the element to the top of the word, and then down with or without its sign.
	unused := 64 - 8*size
	if a.Type[0] == '>' {
		word = bits.ReverseBytes64(word)
	} else {
		word <<= unused
	}
	if a.Type.Kind() == 'i' {
		return uint64(int64(word) >> unused)
	}
	return word >> unused
}

// SetBits is the inverse of [Array.Bits].
func (a *Array) SetBits(i int, word uint64) {
	size := a.Type.size()
	if a.Type[0] == '>' {
		word = bits.ReverseBytes64(word) >> (64 - 8*size)
	}
	for k := range size {
		a.Data[i*size+k] = byte(word >> (8 * k))
	}
}

// Values returns the elements with the last axis running fastest. Integers
// beyond 2⁵³ are rounded.
func (a *Array) Values() []float64 {
	values := mem.Make[float64](len(a.Data) / max(a.Type.Size(), 1))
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

// Signal returns the [Array.Values] as signals on the vertices of the [Array.Grid].
func (a *Array) Signal() *chain.Signal {
	_, width := a.Grid()
	return &chain.Signal{Width: width, Values: a.Values(), Names: slices.Clone(a.Names)}
}

// String describes a without its elements, as in "<f4 [100 200]".
func (a *Array) String() string {
	if a.Fortran {
		return fmt.Sprintf("%s %v in Fortran order", a.Type, a.Shape)
	}
	return fmt.Sprintf("%s %v", a.Type, a.Shape)
}
