package mesh

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/morsel/morsel/chain/polyhedral"
	"github.com/morsel/morsel/internal/files/textio"
)

// A Type is the type of a stored number. Text does not depend on it.
type Type uint8

// The types.
const (
	Int8 Type = iota
	Int16
	Int32
	Int64
	Uint8
	Uint16
	Uint32
	Uint64
	Float32 Type = 10
	Float64 Type = 11
)

// Size returns the number of bytes of a binary number.
func (t Type) Size() int { return 1 << (t % 4) }

// A Stream reads a file of text lines and runs of numbers, which are text too
// unless Order is set. Binary numbers start after the current line, and
// [Stream.Sync] goes back to lines. The first fault sticks, as in the scanner.
type Stream struct {
	*textio.Scanner
	Order binary.ByteOrder

	ctx   context.Context
	size  int // of the file
	used  int // binary bytes that the scanner has yet to take
	turns int
}

// NewStream returns a stream that stands before the first line. Unless the file
// has binary parts, it is decoded as text.
func NewStream(ctx context.Context, data []byte, hasBinary bool) (*Stream, error) {
	if !hasBinary {
		var err error
		data, err = textio.Decode(data)
		if err != nil {
			return nil, err
		}
	}
	if len(bytes.TrimSpace(data)) == 0 {
		return nil, errors.New("file is empty")
	}
	return StreamOf(ctx, data, 1), nil
}

// StreamOf returns a stream on a part of a file that needs no decoding, and
// starts at the given line.
func StreamOf(ctx context.Context, part []byte, line int) *Stream {
	return &Stream{Scanner: textio.Chunk{Text: part, Line: line}.Scanner(), ctx: ctx, size: len(part)}
}

// OK reports whether reading can go on. Now and then it looks at the context.
func (s *Stream) OK() bool {
	s.turns++
	if s.turns%4096 == 0 {
		s.Fail(s.ctx.Err())
	}
	return s.Scanner.Err() == nil
}

// Failf records a fault at the current line, or byte of a binary file.
func (s *Stream) Failf(format string, args ...any) {
	if s.Order != nil {
		format = fmt.Sprintf("byte %d: %s", s.size-s.Left(), format)
	}
	s.Scanner.Failf(format, args...)
}

// Err returns the first fault, without a line if the file is binary.
func (s *Stream) Err() error {
	err := s.Scanner.Err()
	at, ok := errors.AsType[*textio.Error](err)
	if ok && s.Order != nil {
		return at.Err
	}
	return err
}

// Left returns the number of bytes that are left.
func (s *Stream) Left() int {
	if s.Order != nil {
		return max(len(s.Rest())-s.used, 0)
	}
	return len(s.Rest()) + len(s.Text())
}

// Sync ends a run of binary numbers.
func (s *Stream) Sync() {
	if s.used > 0 {
		s.Take(s.used)
		s.used = 0
	}
}

// Bytes returns the next n binary bytes, or nil if there are fewer.
func (s *Stream) Bytes(n int) []byte {
	rest := s.Rest()
	if n < 0 || n > len(rest)-s.used {
		s.Failf("file ends where more data is expected")
		return nil
	}
	s.used += n
	return rest[s.used-n : s.used]
}

// Claim returns the number of things that a file announces, having checked that
// it is long enough for them if each has that many numbers of at least type t.
func (s *Stream) Claim(n int64, noun string, numbers int, t Type) int {
	each, room := 2*max(numbers, 1), s.Left()+1
	if s.Order != nil {
		each, room = t.Size()*max(numbers, 1), s.Left()
	}
	switch {
	case n < 0:
		s.Failf("claims %d %s", n, noun)
	case n > int64(room/each):
		s.Failf("claims %d %s, but the rest of the file can hold at most %d", n, noun, room/each)
	case n > polyhedral.MaxCorners:
		s.Failf("claims %d %s, and the limit is %d", n, noun, polyhedral.MaxCorners)
	default:
		return int(n)
	}
	return 0
}

// bits returns the next binary number as it is stored.
func (s *Stream) bits(t Type) uint64 {
	switch b := s.Bytes(t.Size()); len(b) {
	case 1:
		return uint64(b[0])
	case 2:
		return uint64(s.Order.Uint16(b))
	case 4:
		return uint64(s.Order.Uint32(b))
	case 8:
		return s.Order.Uint64(b)
	}
	return 0
}

// Integer returns the next number, which must be whole.
func (s *Stream) Integer(t Type) int64 {
	switch {
	case s.Order == nil:
		return s.Int()
	case t < Uint8:
		unused := 64 - 8*t.Size()
		return int64(s.bits(t)<<unused) >> unused
	case t < Float32:
		return int64(min(s.bits(t), math.MaxInt64))
	}
	v := s.Value(t)
	if v != math.Trunc(v) || math.Abs(v) >= 1<<53 {
		s.Failf("%v is not an integer", v)
		return 0
	}
	return int64(v)
}

// Value returns the next number, which need not be finite.
func (s *Stream) Value(t Type) float64 {
	switch {
	case s.Order == nil:
		word := s.Word()
		if word == nil {
			return s.Float() // fails with the right words
		}
		v, ok := textio.ParseAnyFloat(word)
		if !ok {
			s.Failf("%s is not a number", textio.Quote(word))
		}
		return v
	case t == Float32:
		return float64(math.Float32frombits(uint32(s.bits(t))))
	case t == Float64:
		return math.Float64frombits(s.bits(t))
	case t == Uint64:
		return float64(s.bits(t))
	}
	return float64(s.Integer(t))
}

// Coordinate returns the next number, which must be finite.
func (s *Stream) Coordinate(t Type) float64 {
	if s.Order == nil {
		return s.Float()
	}
	v := s.Value(t)
	if v-v != 0 {
		s.Failf("a coordinate is %v", v)
	}
	return v
}

// Point returns the next three coordinates.
func (s *Stream) Point(t Type) [3]float64 {
	return [3]float64{s.Coordinate(t), s.Coordinate(t), s.Coordinate(t)}
}

// Vertex returns v, having checked that it is one of n vertices numbered from 0.
func (s *Stream) Vertex(v int64, n int) int32 {
	if v < 0 || v >= int64(n) {
		s.Failf("vertex %d is not among the %d vertices, which are numbered from 0", v, n)
		return 0
	}
	return int32(v)
}

// EndLine fails if the current line of text has another word.
func (s *Stream) EndLine() {
	if s.More() {
		s.Failf("unexpected %s at the end of the line", textio.Quote(s.Text()))
	}
}
