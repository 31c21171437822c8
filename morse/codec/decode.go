package codec

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/codec/internal/entropy"
	"github.com/morsel/morsel/morse/codec/internal/grid"
	"github.com/morsel/morsel/morse/codec/internal/predict"
)

// ErrMismatch reports bytes that do not decode to the values that were encoded.
var ErrMismatch = errors.New("the data is damaged, or was encoded for another complex or with other options")

// Decode returns the set of width signals in data, which [Coder.Encode] made for
// the same complex, places, weights and options. Otherwise it fails with [ErrMismatch].
func (c *Coder) Decode(ctx context.Context, data []byte, width int) (*chain.Signal, error) {
	if c == nil || c.plan == nil {
		return nil, errNoCoder
	}
	if width < 1 || int64(width) > 1<<31/int64(max(c.size(), 1)) {
		return nil, fmt.Errorf("cannot decode %d signals of %d values", width, c.size())
	}
	if err := headroom.Check(8 * int64(width) * int64(c.size())); err != nil {
		return nil, err
	}
	c.progress("analysing the complex", 0, 0)
	in, err := c.openStream(ctx, entropy.NewDecoder(data), header{}, nil)
	if err != nil {
		return nil, err
	}
	s, decoded := c.newSignal(width), mem.Make[float64](c.size())
	for j := range width {
		c.progress("decoding", j, width)
		if err := in.codeSignal(ctx, decoded, precision{}, nil); err != nil {
			return nil, err
		}
		c.setColumn(s, j, decoded)
	}
	if in.bits.Raw(0, checksumBits) != checksum(s.Values) || c.checkSignal(s) != nil {
		return nil, ErrMismatch
	}
	return s, nil
}

// A header is what the signals of a set share.
type header struct {
	method         predict.Method
	listed, bySize bool // how the bound is scaled
	ownShare       float64
}

// openStream writes h and the scale of the rows, or reads them.
func (c *Coder) openStream(ctx context.Context, bits *entropy.Coder, h header, scale []float64) (*stream, error) {
	h.method = predict.Method(bits.Raw(uint64(h.method), 2))
	if !c.values.Allows(h.method) {
		return nil, ErrMismatch
	}
	values, residuals, err := c.models(ctx, h.method)
	if err != nil {
		return nil, err
	}
	s := newStream(c.plan, bits, values, residuals)
	if bits.Flag(h.ownShare > 0) {
		s.ownShare = codeShort(bits, h.ownShare)
	}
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

// codeSignal writes or reads one signal. To write, decoded starts as the signal.
func (s *stream) codeSignal(ctx context.Context, decoded []float64, p precision, q quantiser) error {
	p = p.code(s.bits)
	if s.fixed > 0 {
		s.codeFixed(decoded[:s.fixed])
	}
	return s.sweep(ctx, decoded, len(decoded), p, q)
}

// codeFixed stores values exactly, each as its difference from the one before.
func (s *stream) codeFixed(values []float64) {
	if s.bits.Flag(!slices.ContainsFunc(values, func(v float64) bool { return math.Float64bits(v) != 0 })) {
		clear(values)
		return
	}
	g := grid.Fit(values).Code(s.bits)
	model, expected := entropy.NewIntegers(), 1.0
	var index int64
	for i, v := range values {
		change := model.Code(s.bits, g.Index(v)-index, expected)
		expected = follow(expected, change)
		index += change
		values[i] = g.Value(index)
	}
}

const checksumBits = 32

// checksum ends a stream. It is that of the decoded values, so it vouches for
// the decoder's arithmetic as well as for the bytes.
func checksum(values []float64) uint64 {
	h, buffer := xxhash.New(), make([]byte, 0, 8*1024)
	for batch := range slices.Chunk(values, 1024) {
		for _, v := range batch {
			buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(v))
		}
		_, _ = h.Write(buffer) // a hash never fails
		buffer = buffer[:0]
	}
	return h.Sum64() >> (64 - checksumBits)
}

func (c *Coder) newSignal(width int) *chain.Signal {
	return &chain.Signal{Degree: c.signalDegree, Width: width, Values: mem.Make[float64](width * c.size())}
}

// column returns signal j of a set in the order of the rows.
func (c *Coder) column(s *chain.Signal, j int) []float64 {
	rows := mem.Make[float64](len(c.order))
	for row, i := range c.order {
		rows[row] = s.Values[int(i)*s.Width+j]
	}
	return rows
}

func (c *Coder) setColumn(s *chain.Signal, j int, rows []float64) {
	for row, i := range c.order {
		s.Values[int(i)*s.Width+j] = rows[row]
	}
}

func (c *Coder) progress(stage string, done, total int) {
	if c.engine.Progress != nil {
		c.engine.Progress(stage, done, total)
	}
}
