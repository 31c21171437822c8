package archive

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/morse/codec"
	"github.com/morsel/morsel/morse/codec/arraycodec"
)

// The byte that starts an array holds the kept part in its two lowest bits, and these.
const (
	maxInPercent = 4 << iota
	keptInPercent
	fortranOrder
	unknownArray
)

// EncodeArray returns the error-bounded archive of an array, which opens alone
// with [Archive.Array]. The zero value of keep conserves the array's sum.
func EncodeArray(ctx context.Context, a *array.Array, keep codec.Keep, l codec.Limits) (*Archive, *arraycodec.Result, error) {
	if int64(a.Len()) > maxValues {
		return nil, nil, fmt.Errorf("an archive holds up to %d values, not %d", maxValues, a.Len())
	}
	result, err := arraycodec.Encode(ctx, a, keep, l)
	if err != nil {
		return nil, nil, err
	}
	b := []byte{byte(uint64(keep) | flag(maxInPercent, l.MaxError.Percent) | flag(keptInPercent, l.Kept().Percent) | flag(fortranOrder, a.Fortran))}
	// The limits have one length, so that no archive is longer than the lossless one.
	for _, limit := range []float64{l.MaxError.Value, l.Kept().Value, l.LocalError} {
		b = le.AppendUint64(b, math.Float64bits(limit))
	}
	b = binary.AppendUvarint(append(b, a.Type...), uint64(len(a.Shape)))
	for _, length := range a.Shape {
		b = binary.AppendUvarint(b, uint64(length))
	}
	b = binary.AppendUvarint(b, uint64(len(a.Names)))
	for _, name := range a.Names {
		b = appendName(b, name)
	}
	stored, err := Parse(seal(holdsArray, b, result.Data))
	return stored, result, err
}

func (a *Archive) parseArray(r *reader) {
	mode := r.fixed(1)
	r.require(mode < unknownArray, "it has unknown flags")
	b := &Bounds{Keep: codec.Keep(mode & 3)}
	b.MaxError.Percent, b.KeptError.Percent = mode&maxInPercent != 0, mode&keptInPercent != 0
	for _, limit := range []*float64{&b.MaxError.Value, &b.KeptError.Value, &b.LocalError} {
		*limit = math.Float64frombits(r.fixed(8))
		r.require(*limit >= 0 && !notFinite(*limit), "a bound is not a number")
	}
	layout := &array.Array{Type: array.Type(r.take(3)), Fortran: mode&fortranOrder != 0}
	for n := r.count(); n > 0 && r.err == nil; n-- {
		layout.Shape = append(layout.Shape, r.count())
	}
	for n := r.count(); n > 0 && r.err == nil; n-- {
		layout.Names = append(layout.Names, string(r.take(r.count())))
	}
	r.require(layout.CheckLayout() == nil, "its array has no valid type, shape and names")
	r.require(int64(layout.Len()) <= maxValues, "it claims an array that is over the limit of 2³¹ values")
	h := &a.header
	h.Width = max(len(layout.Names), 1)
	h.Array, h.Names, h.Size = layout, layout.Names, layout.Len()/h.Width
	h.setBounds(b)
	a.values = r.rest
}

func cloneLayout(a *array.Array) *array.Array {
	if a == nil {
		return nil
	}
	return &array.Array{Type: a.Type, Shape: slices.Clone(a.Shape), Fortran: a.Fortran, Names: slices.Clone(a.Names)}
}

// Array returns the array of an archive from [EncodeArray], with its shape and type.
func (a *Archive) Array(ctx context.Context) (*array.Array, error) {
	if a.header.Array == nil {
		return nil, errors.New("the archive holds a signal and not an array, so it needs its complex")
	}
	back, err := arraycodec.Decode(ctx, a.values, cloneLayout(a.header.Array))
	if errors.Is(err, codec.ErrMismatch) {
		return nil, fmt.Errorf("%w: its values do not decode to their checksum", ErrDamaged)
	}
	return back, err
}

// checkGrid returns an error unless c is the grid of the archive's array.
func (a *Archive) checkGrid(c *chain.Complex) error {
	if shape, _ := a.header.Array.Grid(); a.header.Size > 1 && !cubical.IsGrid(c, shape) {
		return fmt.Errorf("%w: the grid of shape %v", ErrComplex, shape)
	}
	return nil
}

// arraySignal returns the archive's array as a signal on its grid.
func (a *Archive) arraySignal(ctx context.Context) (*chain.Signal, error) {
	back, err := a.Array(ctx)
	if err != nil {
		return nil, err
	}
	s := back.Signal()
	if slices.ContainsFunc(s.Values, notFinite) {
		return nil, errors.New("the array has NaN or infinities, which no signal can hold; reconstruct it alone, without a complex")
	}
	return s, nil
}
