package codec

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/morsel/morsel/internal/entropy"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/codec/internal/grid"
	"github.com/morsel/morsel/morse/codec/internal/predict"
)

// A header is what the signals of a set share.
type header struct {
	method         predict.Method
	listed, bySize bool // how the bound is scaled
}

// openStream writes h and the scale of the rows, or reads them.
func (c *Coder) openStream(ctx context.Context, bits *entropy.Coder, sites siteSource, h header, scale []float64) (*stream, error) {
	h.method = predict.Method(bits.Raw(uint64(h.method), 2))
	values, residuals, err := c.models(ctx, sites, h.method)
	if err != nil {
		return nil, err
	}
	s := newStream(c.plan, bits, values, residuals)
	if bits.Flag(h.listed) {
		s.codeScale(scale)
	} else if bits.Flag(h.bySize) {
		sizes, err := Sizes(c.complex, c.degree)
		if err != nil {
			return nil, ErrMismatch
		}
		s.scale = pick(sizes, c.order)
	}
	return s, nil
}

// codeScale stores each row's scale rounded down to a quarter of an octave, as
// the difference from that of its nearest neighbour.
func (s *stream) codeScale(scale []float64) {
	const shift = 50 // which leaves the exponent and two bits
	levels := mem.Make[int64](len(s.order))
	s.scale = mem.Make[float64](len(s.order))
	changes, base := entropy.NewSequence(), int64(math.Float64bits(1)>>shift)
	for row := s.held; row < len(levels); row++ {
		if scale != nil {
			levels[row] = int64(math.Float64bits(scale[row]) >> shift)
		}
		site, ok := s.valuePredictor.Nearest(row - s.held)
		if ok {
			base = levels[s.held+site]
		}
		levels[row] = base + changes.Code(s.bits, levels[row]-base)
		s.scale[row] = math.Float64frombits(uint64(levels[row]) << shift)
	}
}

// codeHeld stores values exactly: as all zero, or each as its difference from the one before.
func (s *stream) codeHeld(values []float64) {
	if s.bits.Flag(!slices.ContainsFunc(values, func(v float64) bool { return math.Float64bits(v) != 0 })) {
		clear(values)
		return
	}
	g, changes := grid.Fit(values).Code(s.bits), entropy.NewSequence()
	var index int64
	for i, v := range values {
		index += changes.Code(s.bits, g.Index(v)-index)
		values[i] = g.Value(index)
	}
}

const checksumBits = 32

// checksum ends a stream. It is that of the decoded values, so it vouches for
// the decoder's arithmetic as well as for the bytes.
func checksum(values []float64) uint64 {
	const batch = 1024
	h, buffer := xxhash.New(), make([]byte, 0, 8*batch)
	for part := range slices.Chunk(values, batch) {
		for _, v := range part {
			buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(v))
		}
		_, _ = h.Write(buffer) // a hash never fails
		buffer = buffer[:0]
	}
	return h.Sum64() >> (64 - checksumBits)
}
