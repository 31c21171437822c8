package pack

import (
	"context"
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/cmd/morsel/internal/flux"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
)

// A coding describes a field that is stored within a bound. The stored bytes are
// three parts, of which the first two follow their lengths: the frame, the values
// that were taken out of its patches, and the codec's data.
type coding struct {
	Mesh   uint64 `json:"mesh,string"`
	Degree int    `json:"degree"`
	Width  int    `json:"width"`
	Gzip   bool   `json:"gzip,omitempty"`

	Ranges []interval `json:"ranges,omitempty"` // of each component of a cell field
	Knees  compander  `json:"knees,omitempty"`
	Closed []int      `json:"closed,omitempty"` // patches, for a flux

	Values uint64  `json:"values,string"` // the checksum of the decoded values
	Error  float64 `json:"error"`         // the largest change
}

// isFlux reports whether the values are coded so as to keep each cell's balance.
// All others are treated as cell fields are, also a vector on the faces.
func (c *coding) isFlux() bool { return c.Degree == faceDegree && c.Width == 1 }

// finish turns the values that the codec gives back into those of the field.
func (c *coding) finish(s *chain.Signal) {
	c.Knees.expand(s)
	clampCells(s, c.Ranges)
}

// isCodable reports whether a field is of a kind that is stored within a bound. A
// point field is not, since it must agree with the points of a moving mesh.
func isCodable(f *foam.Field) bool {
	s := f.Signal
	return !f.Uniform && len(s.Values) > 0 && (s.Degree == cellDegree || s.Degree == faceDegree)
}

// encode returns the stored bytes of a field, once it has checked what they decode to.
func (m *mesh) encode(ctx context.Context, engine morse.Engine, f *foam.Field, l codec.Limits) (*coding, []byte, error) {
	c := &coding{Mesh: m.sum, Degree: f.Signal.Degree, Width: f.Signal.Width}
	var s *chain.Signal
	var own codec.Limits
	var a allowance
	if c.isFlux() {
		c.Closed = flux.Closed(m.Mesh, f.Signal)
		s, own = m.prepareFlux(f.Signal, l)
	} else {
		a = allow(f.Signal, l.MaxError)
		c.Ranges = a.ranges
		s, own, c.Knees = prepareCells(f.Signal, a)
	}
	coder, err := m.coder(ctx, engine, c)
	if err != nil {
		return nil, nil, err
	}
	result, err := coder.Encode(ctx, s, own)
	if err != nil {
		return nil, nil, err
	}
	c.finish(result.Decoded)
	frame, patches := f.Frame, []byte(nil)
	if c.Degree == cellDegree {
		frame, patches, err = m.takePatchValues(f, result.Decoded, a)
		if err != nil {
			return nil, nil, err
		}
	}
	back := &foam.Field{Signal: result.Decoded}
	back.Frame, err = m.putPatchValues(frame, patches, result.Decoded)
	if err != nil {
		return nil, nil, err
	}
	c.Values = sumValues(back.Signal)
	c.Error, err = m.check(c, f, back, l)
	return c, slices.Concat(counted(frame), counted(patches), result.Data), err
}

var errCoding = errors.New("the field does not decode")

func (m *mesh) decode(ctx context.Context, c *coding, stored []byte) (*foam.Field, error) {
	if c.Mesh != m.sum {
		return nil, errors.New("the field was coded on another mesh than the one in the pack")
	}
	frame, rest := cutCounted(stored)
	patches, data := cutCounted(rest)
	const widest = 9 // a tensor
	ranges := c.Width
	if c.isFlux() {
		ranges = 0
	}
	if c.Degree != cellDegree && c.Degree != faceDegree || c.Width > widest || len(c.Ranges) != ranges || len(c.Knees) > ranges {
		return nil, errCoding
	}
	coder, err := m.coder(ctx, morse.Engine{}, c)
	if err != nil {
		return nil, err
	}
	s, err := coder.Decode(ctx, data, c.Width)
	if err != nil {
		return nil, err
	}
	c.finish(s)
	if sumValues(s) != c.Values {
		return nil, errCoding
	}
	frame, err = m.putPatchValues(frame, patches, s)
	return &foam.Field{Signal: s, Frame: frame}, err
}

// field decodes an entry of a piece, and returns its mesh too.
func (t task) field(ctx context.Context, p *piece, e *entry) (*mesh, *foam.Field, error) {
	stored, err := p.stored(e)
	if err != nil {
		return nil, nil, err
	}
	m, err := t.mesh(ctx, regionOf(e.Path))
	if err != nil {
		return nil, nil, err
	}
	f, err := m.decode(ctx, e.Coding, stored)
	if err != nil {
		return nil, nil, p.damaged(e, err)
	}
	return m, f, nil
}

func counted(part []byte) []byte {
	return append(binary.AppendUvarint(nil, uint64(len(part))), part...)
}

// cutCounted returns the part that starts b and what follows it, or nothing.
func cutCounted(b []byte) (part, rest []byte) {
	length, n := binary.Uvarint(b)
	if n <= 0 || length > uint64(len(b)-n) {
		return nil, nil
	}
	return b[n:][:length], b[n:][length:]
}

// sumValues returns the XXH64 of the values as little-endian float64, with −0 as 0.
func sumValues(s *chain.Signal) uint64 {
	d := newDigester()
	var b []byte
	for batch := range slices.Chunk(s.Values, 1024) {
		b = b[:0]
		for _, v := range batch {
			b = binary.LittleEndian.AppendUint64(b, math.Float64bits(v+0))
		}
		_, _ = d.Write(b) // a hash never fails
	}
	return d.digest().Sum
}
