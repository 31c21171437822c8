package archive

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/internal/files/atomicfile"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
)

// The reasons for which an archive is refused. Errors wrap one of them.
var (
	ErrFormat  = errors.New("not a Morsel archive")
	ErrVersion = errors.New("unknown archive version")
	ErrDamaged = errors.New("the archive is damaged")
	ErrComplex = errors.New("the archive belongs to another complex")
	ErrWeights = errors.New("the weights do not match the archive")
	ErrPlaces  = errors.New("the vertices are not where they were when the archive was made")
)

var errNoComplex = errors.New("the complex is nil")

// A Header describes the content of an archive.
type Header struct {
	Keep     morse.Keep
	Lift     morse.Lift
	Complete bool

	// There are Width signals of that Degree, each of Size coordinates, of
	// which Dropped are not stored. Names is nil if no signal has a name.
	Degree, Width int
	Size, Dropped int
	Names         []string

	// Weighted means that reconstruction needs an inner product other than the
	// standard one.
	Weighted bool

	// Cochain means that the signal was compressed on the [chain.Complex.Dual]
	// of its complex. Degree and Keep are those on the complex itself.
	Cochain bool

	Origin

	// Bounds is nil unless the archive is error-bounded. Such an archive drops
	// no coordinate, and has no lift.
	Bounds *Bounds

	// Array is nil unless the archive is that of an array, which opens alone.
	// It has no Data: [Archive.Array] decodes those.
	Array *array.Array
}

// UsesInner reports whether the reconstruction depends on the inner product of
// the signal's degree. It never depends on that of another.
func (h Header) UsesInner() bool {
	keptByBoundary := morse.Cocycles // the part that the fixed map alone tells
	if h.Cochain {
		keptByBoundary = morse.Cycles
	}
	if h.Bounds != nil {
		return h.Bounds.Keep <= codec.Cycles && h.Keep != keptByBoundary
	}
	return h.Keep != keptByBoundary || h.Lift == morse.Orthogonal
}

func (h Header) checkSize() error {
	if h.Width < 1 || int64(h.Width)*int64(max(h.Size, 1)) > maxValues {
		return fmt.Errorf("an archive holds from one signal up to %d values, not %d signals of %d", maxValues, h.Width, h.Size)
	}
	return nil
}

// partnerDegree returns the degree with which the signal's is paired.
func (h Header) partnerDegree() int {
	if h.Keep == morse.Cycles {
		return h.Degree - 1
	}
	return h.Degree + 1
}

// An Archive is a compressed signal in its stored form. It never changes, and
// is safe for concurrent use.
type Archive struct {
	header                 Header
	complex, places, inner uint64 // fingerprints
	dropped, partners      set
	conditions, values     []byte
	secondStream           bool   // whether values is a stream of the codec's version 2
	data                   []byte // all of the above, encoded
}

// New returns the archive of z, which was compressed on c. If c is a dual, the
// archive is that of a cochain.
func New(c *chain.Complex, z *morse.Compressed) (*Archive, error) { return NewFrom(c, z, Origin{}) }

// NewFrom is [New] for a signal that has an origin to record.
func NewFrom(c *chain.Complex, z *morse.Compressed, origin Origin) (*Archive, error) {
	if c == nil {
		return nil, errNoComplex
	}
	if z == nil || z.Values == nil {
		return nil, errors.New("the compressed signal has no values")
	}
	s, primal := c.PrimalSignal(z.Values), c.Primal()
	a := &Archive{complex: complexPrint(primal), dropped: encodeSet(z.Dropped), partners: encodeSet(z.Partners)}
	a.header = Header{
		Keep: z.Keep.Primal(c), Lift: z.Lift, Complete: z.Complete, Cochain: c.IsDual(), Origin: origin,
		Degree: s.Degree, Width: s.Width, Size: len(z.Dropped), Dropped: a.dropped.members, Names: s.Names,
	}
	h := &a.header
	switch {
	case h.Keep != morse.Cocycles && h.Keep != morse.Cycles, h.Lift != morse.Orthogonal && h.Lift != morse.Morse:
		return nil, errors.New("the compressed signal has an unknown mode or lift")
	case h.Degree < 0 || !a.hasSizesOf(primal):
		return nil, errors.New("the compressed signal does not have the sizes of the complex")
	case h.checkSize() != nil:
		return nil, h.checkSize()
	case a.partners.members != h.Dropped, len(s.Values) != (h.Size-h.Dropped)*h.Width, s.Names != nil && len(s.Names) != h.Width:
		return nil, errors.New("the sets, values and names of the compressed signal do not agree in number")
	case slices.ContainsFunc(s.Values, notFinite):
		return nil, errors.New("the compressed signal has a value that is not finite")
	}
	if err := h.checkOrigin(); err != nil {
		return nil, err
	}
	a.places, a.inner, h.Weighted = h.metricPrints(primal)
	a.values = encodeValues(s.Values)
	return Parse(a.encode())
}

// ReadFile parses the archive at path. The file may be gzipped, and "-" is
// standard input. An error names the file.
func ReadFile(ctx context.Context, path string) (*Archive, error) {
	data, err := textio.ReadFile(ctx, path, nil)
	if err != nil {
		return nil, err
	}
	a, err := Parse(data)
	return a, textio.In(textio.Name(path), err)
}

// WriteFile writes a to path whole, or leaves what was there untouched.
func (a *Archive) WriteFile(ctx context.Context, path string) error {
	return atomicfile.Write(ctx, path, func(w io.Writer) error {
		_, err := w.Write(a.data)
		return err
	})
}

// Bytes returns the archive as it is stored. The caller must not change them.
func (a *Archive) Bytes() []byte { return a.data }

// Header returns the description of a's content.
func (a *Archive) Header() Header {
	h := a.header
	h.Names, h.Field = slices.Clone(h.Names), h.Field.clone()
	h.Array = cloneLayout(h.Array)
	if h.Bounds != nil {
		h.Bounds = new(*h.Bounds)
	}
	return h
}

// Compressed returns the signal for [morse.Engine.Reconstruct] on c, which must
// be the archive's own complex, with the inner product that the lift needs.
// For the archive of a cochain, c must be the dual of that complex.
func (a *Archive) Compressed(c *chain.Complex) (*morse.Compressed, error) {
	if err := a.belongsTo(c); err != nil {
		return nil, err
	}
	return a.decode(c)
}

// belongsTo returns an error unless c is all that reconstruction needs.
func (a *Archive) belongsTo(c *chain.Complex) error {
	if err := a.checkComplex(c); err != nil {
		return err
	}
	switch {
	case a.header.Cochain && !c.IsDual():
		return fmt.Errorf("%w: it holds a cochain, which needs the dual", ErrComplex)
	case !a.header.Cochain && c.IsDual():
		return fmt.Errorf("%w: it holds a chain, not a cochain", ErrComplex)
	}
	return a.checkMetric(c.Primal())
}

// Retraction returns the stored matching as by [morse.Engine.Restore], ready
// for other signals. The inner products of c are free, and c may be the
// archive's complex or its dual.
func (a *Archive) Retraction(ctx context.Context, e morse.Engine, c *chain.Complex) (*morse.Retraction, error) {
	if err := a.checkComplex(c); err != nil {
		return nil, err
	}
	z, err := a.decode(c)
	if err != nil {
		return nil, err
	}
	return e.Restore(ctx, c, z)
}

func (a *Archive) hasSizesOf(c *chain.Complex) bool {
	return a.dropped.size == c.Size(a.header.Degree) && a.partners.size == c.Size(a.header.partnerDegree())
}

// checkComplex returns an error unless on is the archive's complex or its dual.
func (a *Archive) checkComplex(on *chain.Complex) error {
	if on == nil {
		return errNoComplex
	}
	h, c := a.header, on.Primal()
	switch {
	case h.Bounds != nil && h.Size != c.Size(h.Degree):
		return fmt.Errorf("%w, which has size %d in degree %d, not %d", ErrComplex, h.Size, h.Degree, c.Size(h.Degree))
	case h.Bounds == nil && !a.hasSizesOf(c):
		return fmt.Errorf("%w, which has sizes %d and %d in degrees %d and %d, not %d and %d", ErrComplex,
			a.dropped.size, a.partners.size, h.Degree, h.partnerDegree(), c.Size(h.Degree), c.Size(h.partnerDegree()))
	case h.Array != nil:
		return a.checkGrid(c)
	case a.complex != complexPrint(c) && a.complex != nativePrint(c):
		return fmt.Errorf("%w, with other boundaries or another order of cells", ErrComplex)
	}
	return nil
}

// decode expands the pairs and values on a complex that has passed checkComplex.
func (a *Archive) decode(on *chain.Complex) (*morse.Compressed, error) {
	h := a.Header()
	if h.Bounds != nil {
		return nil, ErrBounded
	}
	return &morse.Compressed{
		Keep: h.Keep.Primal(on), Lift: h.Lift, Complete: h.Complete,
		Values:  &chain.Signal{Degree: on.PrimalDegree(h.Degree), Width: h.Width, Values: decodeValues(a.values), Names: h.Names},
		Dropped: a.dropped.marks(), Partners: a.partners.marks(),
	}, nil
}
