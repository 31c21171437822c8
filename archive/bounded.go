package archive

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
)

// ErrBounded reports an error-bounded archive where one of critical values is needed.
var ErrBounded = errors.New("the archive is error-bounded, and holds no pairs")

// Bounds describe an error-bounded archive.
type Bounds struct {
	// Keep is the part kept on the complex itself, also for a cochain.
	Keep codec.Keep

	// The limits are those of [codec.Limits]. Listed means that it had a Scale.
	MaxError, KeptError codec.Bound
	LocalError          float64
	Listed, BySize      bool

	// UsesPlaces means that the vertices must be where they were.
	UsesPlaces bool
}

// A Request says how [Encode] is to store a signal.
type Request struct {
	codec.Options
	codec.Limits
	Origin
}

// Encode returns the error-bounded archive of s, and the signal that
// [Archive.Reconstruct] will make of it. If c is a dual, s is a cochain.
func Encode(ctx context.Context, e morse.Engine, c *chain.Complex, s *chain.Signal, r Request) (*Archive, *chain.Signal, error) {
	if err := c.CheckSignal(s); err != nil {
		return nil, nil, err
	}
	a := &Archive{conditions: encodeConditions(r.Conditions)}
	a.header = Header{Cochain: c.IsDual(), Origin: r.Origin, Degree: c.PrimalDegree(s.Degree), Width: s.Width, Size: c.Size(s.Degree), Names: s.Names}
	h := &a.header
	if err := errors.Join(h.checkSize(), h.checkOrigin()); err != nil {
		return nil, nil, err
	}
	coder, err := codec.New(ctx, e, c, s.Degree, r.Options)
	if err != nil {
		return nil, nil, err
	}
	result, err := coder.Encode(ctx, s, r.Limits)
	if err != nil {
		return nil, nil, err
	}
	h.setBounds(&Bounds{
		Keep: r.Keep.Primal(c), MaxError: r.MaxError, KeptError: r.Kept(), LocalError: r.LocalError,
		Listed: r.Scale != nil, BySize: r.BySize, UsesPlaces: result.UsesPlaces,
	})
	a.complex, a.values = complexPrint(c.Primal()), result.Data
	a.secondStream = result.Version > 1
	a.places, a.inner, h.Weighted = h.metricPrints(c.Primal())
	a, err = Parse(a.encode())
	return a, result.Decoded, err
}

func (h *Header) setBounds(b *Bounds) {
	h.Bounds = b
	if b.Keep == codec.Cycles {
		h.Keep = morse.Cycles
	}
}

// Options returns what an error-bounded archive conserves on c, which must be
// its complex as for [Archive.Compressed].
func (a *Archive) Options(c *chain.Complex) (codec.Options, error) {
	if a.header.Bounds == nil {
		return codec.Options{}, errors.New("the archive is not error-bounded")
	}
	if err := a.belongsTo(c); err != nil {
		return codec.Options{}, err
	}
	r := reader{rest: a.conditions}
	return codec.Options{Keep: a.header.Bounds.Keep.Primal(c), Conditions: r.conditions(a.header.Size)}, r.err
}

// Reconstruct returns the signal of an archive of either kind on c, which must
// be its complex as for [Archive.Compressed].
func (a *Archive) Reconstruct(ctx context.Context, e morse.Engine, c *chain.Complex) (*chain.Signal, error) {
	h := a.header
	if h.Bounds == nil {
		z, err := a.Compressed(c)
		if err != nil {
			return nil, err
		}
		return e.Reconstruct(ctx, c, z)
	}
	options, err := a.Options(c)
	if err != nil {
		return nil, err
	}
	if h.Array != nil {
		return a.arraySignal(ctx)
	}
	coder, err := codec.New(ctx, e, c, c.PrimalDegree(h.Degree), options)
	var s *chain.Signal
	if err == nil {
		s, err = coder.Decode(ctx, a.values, h.Width)
	}
	if errors.Is(err, codec.ErrMismatch) {
		return nil, fmt.Errorf("%w: its values do not decode to their checksum", ErrDamaged)
	}
	if err != nil {
		return nil, err
	}
	s.Names = slices.Clone(h.Names)
	return s, nil
}

// The byte that starts the bounds holds the kept part in its two lowest bits, and these.
const (
	listedScale = 4 << iota
	scaleBySize
	ownKeptError
	hasConditions
	unknownBounds
)

func (a *Archive) appendBounds(b []byte) []byte {
	bounds := a.header.Bounds
	ownKept := bounds.KeptError != codec.Limits{MaxError: bounds.MaxError}.Kept()
	b = append(b, byte(uint64(bounds.Keep)|flag(listedScale, bounds.Listed)|flag(scaleBySize, bounds.BySize)|
		flag(ownKeptError, ownKept)|flag(hasConditions, len(a.conditions) > 0)))
	b = appendName(b, bounds.MaxError.String())
	if ownKept {
		b = appendName(b, bounds.KeptError.String())
	}
	if bounds.LocalError > 0 {
		b = appendName(b, codec.Bound{Value: bounds.LocalError}.String())
	}
	if len(a.conditions) > 0 {
		b = appendName(b, string(a.conditions))
	}
	return b
}

func (a *Archive) parseBounds(r *reader, flags uint64) {
	mode := r.fixed(1)
	r.require(mode < unknownBounds, "it has unknown flags")
	b := &Bounds{Keep: codec.Keep(mode & 3), Listed: mode&listedScale != 0, BySize: mode&scaleBySize != 0, UsesPlaces: flags&usesPlaces != 0}
	b.MaxError = r.bound()
	b.KeptError = codec.Limits{MaxError: b.MaxError}.Kept()
	if mode&ownKeptError != 0 {
		b.KeptError = r.bound()
	}
	if flags&localError != 0 {
		local := r.bound()
		r.require(local.Value > 0 && !local.Percent, "its local error is not a positive number")
		b.LocalError = local.Value
	}
	if mode&hasConditions != 0 {
		a.conditions = r.take(r.count())
	}
	a.header.setBounds(b)
	a.values, a.secondStream = r.rest, flags&secondStream != 0
}

func (r *reader) bound() codec.Bound {
	b, err := codec.ParseBound(string(r.take(r.count())))
	r.require(err == nil, "a bound is not a number")
	return b
}
