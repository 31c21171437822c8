package archive

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/files/atomicfile"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/morse"
)

// The reasons for which an archive is refused. Errors wrap one of them.
var (
	ErrFormat  = errors.New("not a Morsel archive")
	ErrVersion = errors.New("unknown archive version")
	ErrDamaged = errors.New("the archive is damaged")
	ErrComplex = errors.New("the archive belongs to another complex")
	ErrWeights = errors.New("the weights do not match the archive")
)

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
}

// UsesInner reports whether the reconstruction depends on the inner product of
// the signal's degree. It never depends on that of another.
func (h Header) UsesInner() bool { return h.Keep == morse.Cycles || h.Lift == morse.Orthogonal }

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
	header            Header
	complex, inner    uint64 // fingerprints
	dropped, partners set
	values            []byte
	data              []byte // all of the above, encoded
}

// New returns the archive of z, which was compressed on c.
func New(c *chain.Complex, z *morse.Compressed) (*Archive, error) {
	if z == nil || z.Values == nil {
		return nil, errors.New("the compressed signal has no values")
	}
	s := z.Values
	a := &Archive{complex: complexPrint(c), dropped: encodeSet(z.Dropped), partners: encodeSet(z.Partners)}
	a.header = Header{
		Keep: z.Keep, Lift: z.Lift, Complete: z.Complete,
		Degree: s.Degree, Width: s.Width, Size: len(z.Dropped), Dropped: a.dropped.members, Names: s.Names,
	}
	h := &a.header
	switch {
	case h.Keep != morse.Cocycles && h.Keep != morse.Cycles, h.Lift != morse.Orthogonal && h.Lift != morse.Morse:
		return nil, errors.New("the compressed signal has an unknown mode or lift")
	case h.Degree < 0 || !a.hasSizesOf(c):
		return nil, errors.New("the compressed signal does not have the sizes of the complex")
	case h.Width < 1 || int64(h.Width)*int64(max(h.Size, 1)) > maxValues:
		return nil, fmt.Errorf("an archive holds from one signal up to %d values, not %d signals of %d", maxValues, h.Width, h.Size)
	case a.partners.members != h.Dropped, len(s.Values) != (h.Size-h.Dropped)*h.Width, s.Names != nil && len(s.Names) != h.Width:
		return nil, errors.New("the sets, values and names of the compressed signal do not agree in number")
	case slices.ContainsFunc(s.Values, notFinite):
		return nil, errors.New("the compressed signal has a value that is not finite")
	}
	if h.UsesInner() {
		a.inner, h.Weighted = innerPrint(c.Inner(h.Degree))
	}
	return Parse(a.encode(s.Values))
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
	h.Names = slices.Clone(h.Names)
	return h
}

// Compressed returns the signal for [morse.Engine.Reconstruct] on c, which must
// be the archive's own complex, with the inner product that the lift needs.
func (a *Archive) Compressed(c *chain.Complex) (*morse.Compressed, error) {
	z, err := a.decode(c)
	if err != nil || !a.header.UsesInner() {
		return z, err
	}
	n := a.header.Degree
	switch inner, weighted := innerPrint(c.Inner(n)); {
	case a.header.Weighted && !weighted:
		return nil, fmt.Errorf("%w: it was made with weights in degree %d, and needs them", ErrWeights, n)
	case weighted && !a.header.Weighted:
		return nil, fmt.Errorf("%w: it was made without weights in degree %d", ErrWeights, n)
	case inner != a.inner:
		return nil, fmt.Errorf("%w: it was made with other weights in degree %d", ErrWeights, n)
	}
	return z, nil
}

// Retraction returns the stored matching as by [morse.Engine.Restore], ready
// for other signals. The inner products of c are free.
func (a *Archive) Retraction(ctx context.Context, e morse.Engine, c *chain.Complex) (*morse.Retraction, error) {
	z, err := a.decode(c)
	if err != nil {
		return nil, err
	}
	return e.Restore(ctx, c, z)
}

func (a *Archive) hasSizesOf(c *chain.Complex) bool {
	return a.dropped.size == c.Size(a.header.Degree) && a.partners.size == c.Size(a.header.partnerDegree())
}

// decode expands the archive once it is known to be that of c.
func (a *Archive) decode(c *chain.Complex) (*morse.Compressed, error) {
	h := a.Header()
	if !a.hasSizesOf(c) {
		return nil, fmt.Errorf("%w, which has sizes %d and %d in degrees %d and %d, not %d and %d", ErrComplex,
			a.dropped.size, a.partners.size, h.Degree, h.partnerDegree(), c.Size(h.Degree), c.Size(h.partnerDegree()))
	}
	if a.complex != complexPrint(c) {
		return nil, fmt.Errorf("%w, with other boundaries or another order of cells", ErrComplex)
	}
	return &morse.Compressed{
		Keep: h.Keep, Lift: h.Lift, Complete: h.Complete,
		Values:  &chain.Signal{Degree: h.Degree, Width: h.Width, Values: decodeValues(a.values), Names: h.Names},
		Dropped: a.dropped.marks(), Partners: a.partners.marks(),
	}, nil
}
