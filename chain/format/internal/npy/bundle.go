package npy

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// A Bundle is the content of a .npy or a .npz file: either arrays or a sparse matrix.
type Bundle struct {
	Arrays   []*Array
	Sparse   *backend.Matrix
	Warnings []string
}

// Sniff reports whether data starts like a .npy or a .npz file.
func Sniff(data []byte) bool { return SniffArray(data) || SniffBundle(data) }

// SniffBundle reports whether data is a zip archive whose first member is an array.
func SniffBundle(data []byte) bool {
	const nameLength, name = 26, 30 // offsets in a member's header
	if !textio.IsZip(data) || len(data) < name {
		return false
	}
	end := min(name+int(binary.LittleEndian.Uint16(data[nameLength:])), len(data))
	return bytes.HasSuffix(data[:end], []byte(".npy"))
}

// Load returns what a .npy or a .npz file holds, which is something.
func Load(ctx context.Context, data []byte) (*Bundle, error) {
	if !textio.IsZip(data) {
		a, err := open(data)
		return &Bundle{Arrays: []*Array{a}}, err
	}
	z, err := textio.OpenZip(data)
	if err != nil {
		return nil, err
	}
	b, layout := new(Bundle), ""
	for _, member := range z.File {
		content, err := textio.ReadMember(ctx, member)
		if err != nil {
			return nil, err
		}
		name := strings.TrimSuffix(member.Name, ".npy")
		a, err := open(content)
		switch {
		case err == nil:
			a.Name, b.Arrays = name, append(b.Arrays, a)
		case errors.Is(err, errNotReal) && name == "format":
			_, text, _ := cutHeader(content)
			layout = strings.ReplaceAll(string(text), "\x00", "") // bytes or UTF-32
		case errors.Is(err, errNotReal):
			b.Warnings = append(b.Warnings, fmt.Sprintf("array %s is left out: %v", textio.Quote(name), err))
		default:
			return nil, fmt.Errorf("array %s: %w", textio.Quote(name), err)
		}
	}
	switch {
	case layout != "" && b.Find("shape") != nil:
		m, err := b.sparse(layout)
		return &Bundle{Sparse: m}, err
	case b.Arrays == nil:
		return nil, errors.New("holds no array of real numbers")
	}
	return b, nil
}

// LoadOne returns the array of a file that has just one.
func LoadOne(ctx context.Context, data []byte) (*Array, error) {
	b, err := Load(ctx, data)
	if err != nil {
		return nil, err
	}
	return b.Only()
}

// Only returns the one array of b.
func (b *Bundle) Only() (*Array, error) {
	switch {
	case b.Sparse != nil:
		return nil, errors.New("holds a sparse matrix where an array is expected")
	case len(b.Arrays) > 1:
		return nil, fmt.Errorf("holds the arrays %s where one is expected; save that one alone", table.List(b.Names()))
	}
	return b.Arrays[0], nil
}

// Names returns the names of the arrays.
func (b *Bundle) Names() []string {
	names := make([]string, len(b.Arrays))
	for i, a := range b.Arrays {
		names[i] = a.Name
	}
	return names
}

// Find returns the first array that has one of the names, in any case, or nil.
func (b *Bundle) Find(names ...string) *Array {
	for _, a := range b.Arrays {
		if slices.Contains(names, strings.ToLower(a.Name)) {
			return a
		}
	}
	return nil
}

// Matrix returns the sparse matrix, or else the one array as a matrix.
func (b *Bundle) Matrix() (*backend.Matrix, error) {
	if b.Sparse != nil {
		return b.Sparse, nil
	}
	a, err := b.Only()
	if err != nil {
		return nil, err
	}
	if len(a.Shape) != 2 || slices.Contains(a.Shape, 0) {
		return nil, fmt.Errorf("an array of shape %v is not a matrix with entries", a.Shape)
	}
	return spmat.From(mat.NewDense(a.Shape[0], a.Shape[1], a.Values()))
}
