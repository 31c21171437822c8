package legacy

import (
	"context"
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
)

const (
	faceDegree = 2
	cellDegree = 3
)

// A Coding describes a field that is stored within a bound. The stored bytes are
// three parts, of which the first two follow their lengths: the frame, the values
// that were taken out of its patches, and the data of package codec.
type Coding struct {
	Degree int  `json:"degree"`
	Width  int  `json:"width"`
	Gzip   bool `json:"gzip"`

	// Ranges has each component's minimum and maximum. A flux has none.
	Ranges []interval `json:"ranges"`

	// Knees has, for a positive field, the value of each component below which it
	// was coded by its logarithm.
	Knees []float64 `json:"knees"`

	// Closed has the positions of the patches, other than walls, through which no flux passes.
	Closed []int `json:"closed"`

	Values uint64  `json:"values,string"` // the checksum of the decoded values
	Error  float64 `json:"error"`         // the largest change
}

// An interval is a least and a greatest value.
type interval [2]float64

func (r interval) clamp(v float64) float64 { return min(max(v, r[0]), r[1]) }

// isFlux reports whether the values were coded so as to keep each cell's balance.
// All others were treated as cell fields are, also a vector on the faces.
func (c *Coding) isFlux() bool { return c.Degree == faceDegree && c.Width == 1 }

var errCoding = errors.New("the field does not decode")

// Decode returns the field that the stored bytes stand for.
func (d *Decoder) Decode(ctx context.Context, c *Coding, stored []byte) (*foam.Field, error) {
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
	coder, err := d.coder(ctx, c)
	if err != nil {
		return nil, err
	}
	s, err := coder.Decode(ctx, data, c.Width)
	if err != nil {
		return nil, err
	}
	for j, r := range c.Ranges {
		for i := j; i < len(s.Values); i += s.Width {
			if j < len(c.Knees) {
				s.Values[i] = unbend(s.Values[i]) * c.Knees[j]
			}
			s.Values[i] = r.clamp(s.Values[i])
		}
	}
	if sumValues(s) != c.Values {
		return nil, errCoding
	}
	frame, err = putPatchValues(d.mesh, frame, patches, s)
	return &foam.Field{Signal: s, Frame: frame}, err
}

// unbend returns t from 1 up, and (1 + (t − 1)/N)ᴺ below it, with N = 2²⁰. That is
// nearly exp(t − 1), but needs only squaring, which gives the same bits everywhere.
func unbend(t float64) float64 {
	const squarings = 20
	if t >= 1 {
		return t
	}
	x := 1 + float64((t-1)/(1<<squarings))
	for range squarings {
		x *= x
	}
	return x
}

// cutCounted returns the part that starts b and what follows it, or nothing.
func cutCounted(b []byte) (part, rest []byte) {
	length, n := binary.Uvarint(b)
	if n <= 0 || length > uint64(len(b)-n) {
		return nil, nil
	}
	return b[n:][:length], b[n:][length:]
}

// sumValues returns the checksum of the values as float64, with −0 as 0.
func sumValues(s *chain.Signal) uint64 {
	sum := xxhash.New()
	var b []byte
	for batch := range slices.Chunk(s.Values, 1024) {
		b = b[:0]
		for _, v := range batch {
			b = binary.LittleEndian.AppendUint64(b, math.Float64bits(v+0))
		}
		_, _ = sum.Write(b) // a hash never fails
	}
	return sum.Sum64()
}
