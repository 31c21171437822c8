package arraycodec

import (
	"context"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"slices"

	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/internal/entropy"
	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/morse/codec"
	"github.com/morsel/morsel/morse/codec/internal/grid"
	"github.com/morsel/morsel/morse/verify"
)

const (
	// margin keeps an error clear of its bound, however a user rounds in checking it.
	margin = 1 - 0x1p-16

	// maxBound keeps steps and sums of errors finite.
	maxBound = 0x1p990

	// A coder takes so many bytes for each element, beside the array itself.
	bytesPerElement = 40
)

// errLonger ends an attempt that cannot beat an earlier one.
var errLonger = errors.New("the code is longer than another")

// A Result is an encoded array.
type Result struct {
	Data    []byte
	Decoded *array.Array // what [Decode] makes of Data
	Report
}

// Encode compresses a within the limits, and checks the outcome as [Measure] does.
// The data is never longer than that for no error, nor than a's own and a checksum.
func Encode(ctx context.Context, a *array.Array, keep codec.Keep, l codec.Limits) (*Result, error) {
	if err := headroom.Check(int64(a.Len()) * bytesPerElement); err != nil {
		return nil, err
	}
	s, err := newSurvey(a, keep, l)
	if err != nil {
		return nil, err
	}
	// The shortest of three counts: the bytes as they are, the code within the limits, and the
	// lossless code. The last costs little time, since it stops as soon as it is the longer.
	fitted, best := s.fitGrid(), &Result{Data: a.Data, Decoded: a}
	for _, lossless := range []bool{false, true} {
		if !lossless && !s.allowsChange() || a.Len() == 0 {
			continue
		}
		c := s.encoder(fitted, lossless)
		c.limit = len(best.Data)
		if err := c.code(ctx); errors.Is(err, errLonger) {
			continue
		} else if err != nil {
			return nil, err
		}
		// A short array may have no values of its type with the right sum.
		data, report := c.bits.Bytes(), s.measure(c.out)
		if len(data) < len(best.Data) && len(verify.Failed(report.Checks, 0)) == 0 {
			best = &Result{data, c.out, report}
		}
	}
	if best.Checks == nil {
		best.Report = s.measure(a)
	}
	best.Data = binary.LittleEndian.AppendUint32(slices.Clip(best.Data), crc32.ChecksumIEEE(best.Decoded.Data))
	return best, nil
}

// Decode returns the array that data holds. It takes all but the elements from like.
// Its error wraps [codec.ErrMismatch] if they are not those that were encoded.
func Decode(ctx context.Context, data []byte, like *array.Array) (*array.Array, error) {
	if err := like.CheckLayout(); err != nil {
		return nil, err
	} else if len(data) < crc32.Size {
		return nil, codec.ErrMismatch
	}
	if err := headroom.Check(int64(like.Len()) * bytesPerElement); err != nil {
		return nil, err
	}
	a := *like
	a.Data = make([]byte, a.Len()*a.Type.Size())
	code, checksum := data[:len(data)-crc32.Size], binary.LittleEndian.Uint32(data[len(data)-crc32.Size:])
	if len(code) >= len(a.Data) { // which no code is
		copy(a.Data, code)
	} else {
		_, width := a.Grid()
		c := &coder{
			bits: entropy.NewDecoder(code), limit: math.MaxInt, alphabet: alphabet{Type: a.Type},
			out: &a, gap: make([]bool, a.Len()), signals: make([]allowance, width),
		}
		if err := c.code(ctx); err != nil {
			return nil, err
		}
	}
	if crc32.ChecksumIEEE(a.Data) != checksum {
		return nil, codec.ErrMismatch
	}
	return &a, nil
}

// A coder writes or reads one array. Both directions run the same code.
type coder struct {
	bits  *entropy.Coder
	limit int // the length at which an encoder gives up

	alphabet
	lattice
	signals []allowance
	gap     []bool
	palette []int64 // if not nil, the only ranks that occur

	original []int64 // the ranks to encode, or nil
	ranks    []int64 // as they come back
	out      *array.Array
}

// allowsChange reports whether some value may come back as another.
func (s *survey) allowsChange() bool {
	return slices.ContainsFunc(s.signals, func(a allowance) bool { return a.max >= 1 || a.max > 0 && !s.alphabet.whole })
}

// fitGrid returns the coarsest grid that holds an array of floats.
func (s *survey) fitGrid() grid.Grid {
	if s.Type.Kind() != 'f' {
		return grid.Grid{}
	}
	values := make([]float64, 0, len(s.gap))
	for i, gap := range s.gap {
		if !gap {
			values = append(values, s.Type.Value(s.Bits(i)))
		}
	}
	return grid.Fit(values)
}

func (s *survey) encoder(fitted grid.Grid, lossless bool) *coder {
	out := *s.Array
	out.Data = slices.Clone(s.Data)
	c := &coder{bits: entropy.NewEncoder(), out: &out, gap: s.gap, signals: slices.Clone(s.signals), original: make([]int64, len(s.gap))}
	// Only a grid tells −0 from 0.
	c.alphabet = alphabet{Type: s.Type, whole: s.alphabet.whole && (!lossless || s.Type.Kind() != 'f'), grid: fitted, low: math.MaxInt64, high: math.MinInt64}
	for i, gap := range s.gap {
		if !gap {
			c.original[i] = c.rank(s.Bits(i))
			c.low, c.high = min(c.low, c.original[i]), max(c.high, c.original[i])
		}
	}
	if lossless {
		c.choosePalette()
	}
	for j := range c.signals {
		switch a := &c.signals[j]; {
		case lossless:
			*a = allowance{}
		case c.whole:
			a.local *= margin
		default:
			a.max, a.local = min(a.max*margin, maxBound), a.local*margin
		}
	}
	return c
}

func (c *coder) code(ctx context.Context) error {
	c.alphabet.code(c.bits)
	elements := c.alphabet
	c.codePalette()
	for j := range c.signals {
		a := &c.signals[j]
		a.max = c.codeShort(a.max)
		a.local = c.codeShort(a.local)
	}
	c.lattice = newLattice(c.out)
	c.codeGaps()
	c.ranks = make([]int64, len(c.gap))
	if err := c.codeValues(ctx); err != nil {
		return err
	}
	for j := range c.signals {
		c.codeSum(j)
	}
	for i, rank := range c.ranks {
		if c.palette != nil {
			rank = c.palette[min(max(rank, c.low), c.high)]
		}
		if !c.gap[i] {
			c.out.SetBits(i, elements.element(rank))
		}
	}
	return nil
}

// short rounds v towards zero, to the upper half of its bits.
func short(v float64) float64 { return math.Float64frombits(math.Float64bits(v) >> 32 << 32) }

// codeShort codes short(v).
func (c *coder) codeShort(v float64) float64 {
	return math.Float64frombits(c.bits.Raw(math.Float64bits(v)>>32, 32) << 32)
}
