// Package npy reads and writes NumPy's formats for arrays of real numbers: .npy
// for one, and .npz for several or for a sparse matrix of SciPy.
//
// It does not use codeberg.org/sbinet/npyio, which at v0.14.0 panics on a
// malformed header, allocates whatever a header claims and refuses version 3.
package npy

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"regexp"
	"strconv"
	"strings"

	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/internal/files/textio"
)

const magic = "\x93NUMPY"

var (
	errNotReal = errors.New("not boolean, integer or a float of up to 64 bits")

	typeEntry  = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([<>|=]?)([^'"]*)['"]|\[)`)
	orderEntry = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeEntry = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
)

// An Array is an array whose header is sound and whose data is all there.
type Array struct {
	array.Array
	Name string // in a .npz file

	// IsInteger tells that the type is one of integers.
	IsInteger bool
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
	a := &Array{Array: array.Array{Type: array.Type(cmp.Or(strings.Trim(kind[1], "="), "<") + kind[2]), Fortran: order[1] == "True", Data: data}}
	if a.Type.Size() == 0 {
		return nil, fmt.Errorf("the array's type %s is %w", textio.Quote(kind[0][len("'descr':"):]), errNotReal)
	}
	a.IsInteger = a.Type.Kind() == 'i' || a.Type.Kind() == 'u'
	need := float64(a.Type.Size())
	for word := range strings.FieldsSeq(strings.NewReplacer(",", " ", "L", " ").Replace(shape[1])) {
		n, err := strconv.Atoi(word)
		if err != nil || n < 0 || len(a.Shape) == array.MaxAxes {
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

// Rounding returns a warning if [array.Array.Values] does not give a exactly.
func (a *Array) Rounding() []string {
	for i := 0; a.IsInteger && a.Type.Size() == 8 && i < len(a.Data)/8; i++ {
		magnitude := a.Bits(i)
		if a.Type.Value(magnitude) < 0 {
			magnitude = -magnitude
		}
		if bits.Len64(magnitude)-bits.TrailingZeros64(magnitude) > 53 {
			return []string{"as a signal, whole numbers beyond 2⁵³ are rounded; an array that is compressed with --max-error and reconstructed alone keeps them"}
		}
	}
	return nil
}
