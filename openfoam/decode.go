package openfoam

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/sys/par"
	"github.com/morsel/morsel/morse/codec"
)

// A Decoded is a field as it comes back, with what the coder has learned from it. That
// makes it a reference for other fields, so it must not be changed.
type Decoded struct {
	*foam.Field
	description     *foam.Description
	signal, patches *codec.Known // the second is nil without computed patch values
	faces           []int32      // of those
	bareFrame       []byte       // without them

	flux par.Lazy[*codec.Known] // see [Coder.asFlux]
}

// Size returns about the bytes that d takes.
func (d *Decoded) Size() int64 {
	size := d.signal.Size() + 3*int64(len(d.Frame))
	if d.patches != nil {
		size += d.patches.Size()
	}
	if d.isVector() {
		size += 8 * int64(len(d.Signal.Values)) // once it is taken as a flux, with about three faces to a cell
	}
	return size
}

var errForeign = errors.New("the field or one of its references is not on the cells or faces of this mesh")

// isForeign reports whether d cannot be a reference on this mesh.
func (c *Coder) isForeign(d *Decoded) bool {
	return d == nil || d.signal == nil || checkFit(c.mesh, d.Field) != nil
}

// frame returns what other frames may be stored as the differences from, or nil if d is.
func (d *Decoded) frame() []byte {
	if d == nil {
		return nil
	}
	return d.bareFrame
}

// Decode returns the field that [Coder.Encode] made data of, given the same references.
// Otherwise it fails with [codec.ErrMismatch].
func (c *Coder) Decode(ctx context.Context, data []byte, references ...*Decoded) (*Decoded, error) {
	if !c.isMade() {
		return nil, errNoMesh
	}
	position, n := binary.Uvarint(data)
	if n <= 0 || position > uint64(len(references)) {
		return nil, codec.ErrMismatch
	}
	var sections [3][]byte
	rest := data[n:]
	for i := range sections {
		length, n := binary.Uvarint(rest)
		if n <= 0 || length > uint64(len(rest)-n) {
			return nil, codec.ErrMismatch
		}
		sections[i], rest = rest[n:][:length], rest[n:][length:]
	}
	var numbers []int
	for list := sections[0]; len(list) > 0; {
		number, n := binary.Uvarint(list)
		if n <= 0 || number >= 1<<31 {
			return nil, codec.ErrMismatch
		}
		numbers, list = append(numbers, int(number)), list[n:]
	}
	frame, err := c.mesh.UndiffFrame(sections[1], slices.Concat([]*Decoded{nil}, references)[position].frame())
	if err != nil {
		return nil, errors.Join(codec.ErrMismatch, err)
	}
	field, err := c.mesh.EmptyField(frame)
	if err != nil {
		return nil, errors.Join(codec.ErrMismatch, err)
	}
	width := field.Signal.Width
	return c.code(ctx, frame, numbers, references, func(coder *codec.Coder, _ int, p codec.Prior) (*codec.Known, error) {
		return coder.DecodeGiven(ctx, sections[2], width, p)
	}, func(coder *codec.Coder, p codec.Prior) (*codec.Known, error) {
		return coder.DecodeGiven(ctx, rest, width, p)
	})
}

// code takes the steps that encoding and decoding share, from a frame without its computed
// patch values. The two functions write or read the signal and those values.
func (c *Coder) code(ctx context.Context, frame []byte, numbers []int, references []*Decoded,
	signal func(coder *codec.Coder, degree int, p codec.Prior) (*codec.Known, error),
	patches func(coder *codec.Coder, p codec.Prior) (*codec.Known, error),
) (d *Decoded, err error) {
	d = &Decoded{bareFrame: frame}
	if d.Field, err = c.mesh.EmptyField(frame); err != nil {
		return nil, err
	}
	if d.description, err = c.mesh.Describe(frame); err != nil {
		return nil, err
	}
	var closed []int
	parts := 0
	if isFlux(d.Signal) {
		closed = numbers
	} else if len(numbers) > 0 {
		parts = numbers[0]
	}
	if slices.ContainsFunc(references, c.isForeign) || parts > len(references) || d.Signal.Degree != cellDegree && d.Signal.Degree != faceDegree {
		return nil, errForeign
	}
	coder, degree, err := c.coderOf(ctx, d.Signal, closed)
	if err != nil {
		return nil, err
	}
	if d.signal, err = signal(coder, degree, c.prior(d, references, parts)); err != nil {
		return nil, err
	}
	d.Signal.Values = d.signal.Values

	blank, _, err := takePatchValues(c.mesh, d.Field)
	if err != nil || len(blank.faces) == 0 {
		return d, err
	}
	d.faces = blank.faces
	if coder, err = c.patchCoder(ctx, d.faces); err != nil {
		return nil, err
	}
	if d.patches, err = patches(coder, c.patchPrior(d, references)); err != nil {
		return nil, err
	}
	if d.Frame, err = putPatchValues(c.mesh, frame, d.patches.Signal); err != nil {
		return nil, err
	}
	d.description, err = c.mesh.Describe(d.Frame)
	return d, err
}
