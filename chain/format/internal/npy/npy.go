// Package npy reads and writes NumPy's formats for arrays of real numbers: .npy
// for one, and .npz for several or for a sparse matrix of SciPy.
//
// It does not use codeberg.org/sbinet/npyio, which at v0.14.0 panics on a
// malformed header, allocates whatever a header claims and refuses version 3.
package npy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/sys/mem"
)

const (
	magic   = "\x93NUMPY"
	maxAxes = 64 // as in NumPy
)

var (
	errNotReal = errors.New("not boolean, integer or a float of up to 64 bits")

	typeEntry  = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([<>|=]?)([^'"]*)['"]|\[)`)
	orderEntry = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeEntry = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
)

// An Array is an array whose header is sound and whose data is all there.
type Array struct {
	Name  string // in a .npz file
	Shape []int

	// IsInteger tells that the type is one of integers.
	IsInteger bool

	data    []byte
	size    int // of an element
	decode  func([]byte) float64
	fortran bool
}

// SniffArray reports whether data starts like a .npy file.
func SniffArray(data []byte) bool { return bytes.HasPrefix(data, []byte(magic)) }

// open checks the array in data, without allocating for its values.
func open(data []byte) (*Array, error) {
	header, data, err := cutHeader(data)
	if err != nil {
		return nil, err
	}
	kind, order, shape := typeEntry.FindStringSubmatch(header), orderEntry.FindStringSubmatch(header), shapeEntry.FindStringSubmatch(header)
	if kind == nil || order == nil || shape == nil {
		return nil, errors.New("the array's header lacks descr, fortran_order or shape")
	}
	a := &Array{data: data, fortran: order[1] == "True"}
	a.decode = decoder(kind[2], kind[1] == ">")
	if a.decode == nil {
		return nil, fmt.Errorf("the array's type %s is %w", textio.Quote(kind[0][len("'descr':"):]), errNotReal)
	}
	a.size, a.IsInteger = int(kind[2][1]-'0'), kind[2][0] == 'i' || kind[2][0] == 'u'
	need := float64(a.size)
	for word := range strings.FieldsSeq(strings.NewReplacer(",", " ", "L", " ").Replace(shape[1])) {
		n, err := strconv.Atoi(word)
		if err != nil || n < 0 || len(a.Shape) == maxAxes {
			return nil, fmt.Errorf("the array's shape %s is not valid", textio.Quote(shape[1]))
		}
		a.Shape, need = append(a.Shape, n), need*float64(n)
	}
	if need != float64(len(data)) {
		return nil, fmt.Errorf("an array of shape %v takes %.0f bytes, but %d follow the header", a.Shape, need, len(data))
	}
	return a, nil
}

func cutHeader(data []byte) (header string, rest []byte, err error) {
	if !SniffArray(data) {
		return "", nil, errors.New("does not start like a NumPy array")
	}
	errShort := errors.New("file ends within the array's header")
	if len(data) < 12 {
		return "", nil, errShort
	}
	size := uint64(binary.LittleEndian.Uint32(data[8:]))
	switch version := data[6]; version {
	case 1:
		size, rest = size&0xffff, data[10:]
	case 2, 3:
		rest = data[12:]
	default:
		return "", nil, fmt.Errorf("version %d of the NumPy format is not known", version)
	}
	if size > uint64(len(rest)) {
		return "", nil, errShort
	}
	return string(rest[:size]), rest[size:], nil
}

// decoder returns the function that reads one element, or nil for an unknown type.
func decoder(kind string, bigEndian bool) func([]byte) float64 {
	var o binary.ByteOrder = binary.LittleEndian
	if bigEndian {
		o = binary.BigEndian
	}
	return map[string]func([]byte) float64{
		"b1": func(b []byte) float64 { return float64(min(b[0], 1)) },
		"u1": func(b []byte) float64 { return float64(b[0]) },
		"u2": func(b []byte) float64 { return float64(o.Uint16(b)) },
		"u4": func(b []byte) float64 { return float64(o.Uint32(b)) },
		"u8": func(b []byte) float64 { return float64(o.Uint64(b)) },
		"i1": func(b []byte) float64 { return float64(int8(b[0])) },
		"i2": func(b []byte) float64 { return float64(int16(o.Uint16(b))) },
		"i4": func(b []byte) float64 { return float64(int32(o.Uint32(b))) },
		"i8": func(b []byte) float64 { return float64(int64(o.Uint64(b))) },
		"f2": func(b []byte) float64 { return half(o.Uint16(b)) },
		"f4": func(b []byte) float64 { return float64(math.Float32frombits(o.Uint32(b))) },
		"f8": func(b []byte) float64 { return math.Float64frombits(o.Uint64(b)) },
	}[kind]
}

// half returns the value of an IEEE 754 float of 16 bits.
func half(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// Values returns the elements with the last axis running fastest.
func (a *Array) Values() []float64 {
	values := mem.Make[float64](len(a.data) / a.size)
	if !a.fortran {
		for i := range values {
			values[i] = a.decode(a.data[i*a.size:])
		}
		return values
	}
	index, strides, stride := make([]int, len(a.Shape)), make([]int, len(a.Shape)), a.size
	for axis, n := range a.Shape {
		strides[axis], stride = stride, stride*n
	}
	offset := 0
	for i := range values {
		values[i] = a.decode(a.data[offset:])
		for axis, n := range slices.Backward(a.Shape) {
			index[axis]++
			if index[axis] < n {
				offset += strides[axis]
				break
			}
			index[axis], offset = 0, offset-(n-1)*strides[axis]
		}
	}
	return values
}
