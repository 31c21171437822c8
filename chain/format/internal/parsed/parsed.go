// Package parsed holds what the reader of every format returns.
//
// A reader is a function of a context and the bytes of a file, which are
// expanded but not decoded. It reports faults with textio.Errorf, and package
// format adds the file's name to them and to the warnings.
package parsed

import (
	"context"
	"errors"
	"fmt"
	"image"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/chain/format/internal/keys"
)

// ErrDataAlone reports a file that [Details.ReadData] is for.
var ErrDataAlone = errors.New("holds data without a mesh; give it as the signal, and the file with its mesh as the complex")

// A File is the content of a file that describes a complex.
type File struct {
	Complex *chain.Complex

	// Fields are the signals that the file stores, in file order. They may
	// hold values that are not finite: a field is checked when it is chosen.
	Fields []Field

	// Array, if not nil, stands in for the complex and the fields.
	Array *array.Array

	// Warnings tell of whatever was dropped or assumed.
	Warnings []string

	Details
}

// Details are what some formats know beyond the complex and its fields.
type Details struct {
	// Listing, if not nil, returns the cells of degree n as the file lists and
	// orients them. It may return nil unless the file lists them all.
	Listing func(ctx context.Context, n int) ([]keys.Match, error)

	// Links tells that the listing is one of links, whose flows add up on an edge.
	Links bool

	// Ends are the keys, as package table spells them, of the columns that
	// held the ends of the links.
	Ends []string

	// Signs has, for a field on elements, −1 for each cell whose values were
	// negated because the file orients it the other way, and 1 for the others.
	Signs map[*chain.Signal][]float64

	// Gaps tells, by a field's name, where it first lacks a value.
	Gaps map[string]error

	// Image has the size and colours of an image.
	Image *image.Config

	// ReadData, if not nil, reads a file of the same format that has fields
	// for this one's cells and no cells of its own.
	ReadData func(ctx context.Context, data []byte) (*File, error)
}

// A Field is a named signal, with a vector for each of its components.
type Field struct {
	Name   string
	Signal *chain.Signal
}

// Warnf adds a warning.
func (f *File) Warnf(format string, args ...any) {
	f.Warnings = append(f.Warnings, fmt.Sprintf(format, args...))
}
